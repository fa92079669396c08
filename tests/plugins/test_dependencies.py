"""Which file a name leads to, and which files count in its digest."""

from pathlib import Path

import pytest

from aclasso.errors import InputError
from aclasso.plugins.dependencies import versions_behind, versions_of_scripts
from aclasso.plugins.functions import arguments_of

OTHERS = ["constants.py", "lib/tools.py", "lib/deep/inner.py"]


def write(path, text=""):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


@pytest.mark.parametrize(
    ("body", "counted"),
    [
        ("return 'constants'", []),
        ("import tools", []),
        ("import importlib; importlib.import_module('constants')", ["constants.py"]),
        ("__import__('lib.tools')", ["lib/tools.py"]),
        ("import importlib; importlib.import_module(f'{name}')", [*OTHERS, "mine.py"]),
        ("import importlib; importlib.import_module(name.module)", [*OTHERS, "mine.py"]),
        ("import sys; sys.path.append(name); import inner", ["lib/deep/inner.py"]),
        ("import site; site.addsitedir(name); from deep import inner", ["lib/deep/inner.py"]),
        ("import runpy; runpy.run_path(name / 'deep' / 'inner.py')", ["lib/deep/inner.py"]),
    ],
)
def test_what_counts_of_the_files_of_a_study(body, counted):
    for path in [*OTHERS, "env/pyvenv.cfg", "env/inner.py", ".hidden/inner.py"]:
        write(path)
    write("mine.py", f"def f(name):\n    'Unlike lib/tools.py'\n    {body}")
    assert set(versions_behind("mine.f")["sources"]) == {"mine.py:f", *counted}


def test_what_a_script_in_r_sources_counts():
    write("r/fit.R", '# not unused.R\nsource("r/one.R")')
    write("r/one.R", 'source(file.path(here, "two words.R"))')
    write("r/two words.R")
    write("unused.R")
    assert set(versions_of_scripts([Path("r/fit.R")])["sources"]) == {"r/fit.R", "r/one.R", "r/two words.R"}


@pytest.mark.parametrize("file", ["random.py", "numpy.py", "my code/v1.2/it-self.py", "lab/stages.py"])
def test_a_file_runs_whatever_its_name(file):
    write(file, "def f(from_this_file): pass")
    assert list(arguments_of(f"{Path(file).absolute()}:f").by_name) == list(arguments_of(f"{file}:f").by_name)
    assert list(arguments_of(f"{file}:f").by_name) == ["from_this_file"]


def test_two_files_of_one_name_each_import_their_own_neighbour():
    for folder in ("one-1", "two-2"):
        write(f"{folder}/mine.py", "from helper import f")
        write(f"{folder}/helper.py", f"def f({folder[:3]}): pass")
    assert [list(arguments_of(f"{folder}/mine.py:f").by_name) for folder in ("one-1", "two-2")] == [["one"], ["two"]]


@pytest.mark.parametrize(
    ("path", "message"), [("../mine.py:f", r"no file '\.\./mine\.py'"), ("mine.f", "died, with exit code -6")]
)
def test_a_file_that_cannot_be_loaded_is_named(path, message):
    write("mine.py", "import os; os.abort()")
    with pytest.raises(InputError, match=message):
        arguments_of(path)
