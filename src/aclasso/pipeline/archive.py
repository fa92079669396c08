"""Packing a finished study into one zip file from which it can be run again, for `aclasso archive`.

The archive is meant for a journal's check of reproducibility. It holds the config, the workflow, the package, the
versions of the libraries, and the summaries, figures and pages to compare with.
"""

import os
import platform
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import aclasso
from aclasso.errors import InputError
from aclasso.pipeline.cache.lock import lock_results
from aclasso.pipeline.cache.provenance import ARCHIVED, changed_stages
from aclasso.pipeline.cache.record import recorded_study
from aclasso.pipeline.cache.survey import Survey
from aclasso.pipeline.plan.products import Products
from aclasso.pipeline.plan.study import Plan
from aclasso.pipeline.template import template_folder
from aclasso.plugins.dependencies import edited_sources, own_files
from aclasso.plugins.params import as_written
from aclasso.support.files import atomic, checksum

_SOURCE = Path(aclasso.__file__).parent.parent
_OF_THE_WORKFLOW = ("Snakefile", "workflow", "profiles", "envs")
_RESULTS = ("study.json", "report.html", "summary", "figures", "tables", "datasets")
_README = """\
# A study made with aclasso {version}

To run it again, with Python {python} on Linux, in the folder that holds this file:

```bash
python3 -m venv .venv
.venv/bin/pip install --requirement requirements.txt
.venv/bin/snakemake --cores 2
```

That writes `{results}/report.html`. The scores in `{results}/summary/scores.csv` should be those in
`{archived}/summary/scores.csv`, except for the CPU times. The run says so if its code or libraries differ.

| path | content |
| --- | --- |
| `config/config.yaml` | The study. |
| `{archived}/` | Its page, summaries, figures and tables, as they were. `summary/protocol.md` describes the design. |
| `Snakefile`, `workflow/`, `profiles/`, `envs/`, `src/` | The workflow and the package, which need no installing. |
| `requirements.txt` | The libraries, at the versions that were used. |

Any other files are the study's own code and inputs.
"""


class Archived(NamedTuple):
    """What `write_archive` packed, and what it left out."""

    n_files: int
    missing: list[str]  # the study's files that a reader must get elsewhere


def write_archive(results: Path, out: Path, with_data: bool) -> Archived:
    """Write the archive of the study in `results` to `out`.

    The data files go in only `with_data`. A file whose path is absolute or leaves the study's folder never does.
    """
    out = out.absolute()
    with ExitStack() as stack:
        record = stack.enter_context(recorded_study(results))
        folder, plan = Path(record.config.results), Plan(record.config, record.modules)
        stack.callback(lock_results(folder))
        _require_current(plan, record.files)
        own, data = _files_of_the_study(plan)
        wanted = [*own, *(data if with_data else ())]
        files = {name: path for part in _OF_THE_WORKFLOW for name, path in _below(_workflow_root() / part, Path(part))}
        files |= dict(_package())
        files |= {name: path for part in _RESULTS for name, path in _below(folder / part, ARCHIVED / part)}
        files |= {name: path for one in filter(_is_inside, wanted) for name, path in _below(Path(one), _relative(one))}
        missing = [one for one in (*own, *data) if one not in wanted or not _is_inside(one)]
        texts = _texts(plan, missing)
        with (
            atomic(out) as scratch,
            zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as file,
        ):
            for name, text in texts.items():
                file.writestr(name, text)
            for name in sorted(files.keys() - texts.keys()):
                file.write(files[name], name)
    return Archived(len(files.keys() | texts.keys()), missing)


def _require_current(plan: Plan, recorded: Any) -> None:
    """Refuse a study that is unfinished, or whose code or data has changed since it ran.

    An archive must hold the code that gave its results.
    """
    if recorded is None:
        raise InputError(
            f"{plan.results} is from an earlier release, whose code is not here. Run the study again first."
        )
    if edited := [file for code in _codes(plan.config.as_plain()) for file in edited_sources(code)]:
        raise InputError(f"{edited[0]} has been edited since the study ran. Run it again first.")
    if stages := changed_stages(plan, recorded):
        raise InputError(
            f"The code or the data of the stage {stages[0]} has changed since the study ran. Run it again first."
        )
    if Survey([*plan.jobs, *Products(plan)], bytes_in_full=0).to_do:
        raise InputError("The study is not finished. Run it to its end first.")


def _codes(value: Any, key: str = "") -> Iterator[dict[str, Any]]:
    """Yield each record of the versions and sources behind a user's code, wherever the config has one."""
    if isinstance(value, dict) and key in ("code", "code_of"):
        yield from (value, *(one for name, one in value.items() if isinstance(one, dict) and name != "sources"))
    elif isinstance(value, dict) and key not in ("written", "params", "settings"):
        yield from (code for name, item in value.items() for code in _codes(item, name))
    elif isinstance(value, list):
        yield from (code for item in value for code in _codes(item))


def _files_of_the_study(plan: Plan) -> tuple[list[str], list[str]]:
    """Return two lists of the user's files: the code and other inputs that are always wanted, and the data files."""
    keys = [key for code in _codes(plan.config.as_plain()) for key in code.get("sources", ())]
    own = [key if Path(key).exists() else key.rpartition(":")[0] for key in keys]
    own += [str(file) for module in plan.modules.values() for file in own_files(module)]
    entries = [entry for entry in plan.config.written["scenarios"].values() if entry]
    own += [entry["cases"] for entry in entries if isinstance(entry.get("cases"), str)]
    own += [one.options["covariance"] for one in plan.settings if "covariance" in one.options]
    data: list[str] = []
    for job in (*plan.jobs, *Products(plan)):
        for role, paths in job.files.items():
            (own if role == "files" else data).extend(path for path in paths if not Path(path, "conda-meta").is_dir())
    return list(dict.fromkeys(own)), [path for path in dict.fromkeys(data) if path not in own]


def _relative(path: str) -> Path:
    return Path(os.path.normpath(path))


def _is_inside(path: str) -> bool:
    """Return whether a path is relative and stays inside the study's folder.

    Any other would lead elsewhere once the archive is unpacked.
    """
    return not Path(path).is_absolute() and ".." not in _relative(path).parts


def _workflow_root() -> Path:
    """Return the folder whose workflow goes into the archive.

    A study that imports the workflow as a module has none of its own, and gets the package's.
    """
    return Path() if Path("workflow/rules/common.smk").is_file() else template_folder()


def _below(source: Path, name: Path) -> Iterator[tuple[str, Path]]:
    """Yield each file at or below `source`, with its name in the archive. Caches and markers stay out."""
    for path in sorted([source, *source.glob("**/*")]):
        parts = path.relative_to(source).parts
        if path.is_file() and not any(part == "__pycache__" or part.startswith(".") for part in parts):
            yield name.joinpath(*parts).as_posix(), path


def _package() -> Iterator[tuple[str, Path]]:
    """Yield the package's source files and its licence, each with its name in the archive."""
    for package in ("aclasso", "snakemake_logger_plugin_aclasso"):
        files = _below(_SOURCE / package, Path("src", package))
        yield from ((name, path) for name, path in files if not name.startswith("src/aclasso/template/"))
    for file in distribution("aclasso").files or ():
        if file.name == "LICENSE":
            yield "src/aclasso/LICENSE", Path(file.locate())


def _texts(plan: Plan, missing: list[str]) -> dict[str, str]:
    """Return the files that are written for the archive: its README, the config and the pinned requirements."""
    config = plan.config.written
    results = config["results"] if _is_inside(config["results"]) and Path(config["results"]) != ARCHIVED else "results"
    python = ".".join(platform.python_version_tuple()[:2])
    readme = _README.format(version=aclasso.__version__, python=python, results=results, archived=ARCHIVED)
    if missing:
        readme += "\nThese files are not in the archive. Put them at these paths first. Each has its SHA-256:\n\n"
        readme += "".join(f"    {checksum(path)}  {path}\n" for path in missing)
    libraries = [name for code in _codes(plan.config.as_plain()) for name in code]
    return {
        "README.md": readme,
        "config/config.yaml": yaml.dump(as_written(config | {"results": results}), Dumper=_Dumper, sort_keys=False),
        "requirements.txt": "".join(f"{pin}\n" for pin in _pins(["aclasso", *libraries])),
    }


class _Dumper(yaml.SafeDumper):
    """A YAML writer that quotes any text that a config's reader would take for a number or for nothing."""

    def represent_text(self, text: str) -> yaml.ScalarNode:
        is_a_word = text[:1].isalpha() and text not in ("None", "NaN", "Infinity")
        return self.represent_scalar("tag:yaml.org,2002:str", text, None if is_a_word else '"')


_Dumper.add_representer(str, _Dumper.represent_text)


def _pins(names: Iterable[str]) -> list[str]:
    """Return `name==version` for each of these installed libraries and all that they require, except aclasso."""
    found, waiting = dict[str, str](), [(name, "") for name in names]
    seen = set(waiting)
    while waiting:
        name, extra = waiting.pop()
        with suppress(PackageNotFoundError, ValueError):
            installed = distribution(name)
            found[canonicalize_name(name)] = installed.version
            for needed in map(Requirement, installed.requires or ()):
                if not needed.marker or needed.marker.evaluate({"extra": extra}):
                    new = {(needed.name, one) for one in ("", *needed.extras)} - seen
                    waiting += new
                    seen |= new
    return [f"{name}=={version}" for name, version in sorted(found.items()) if name != "aclasso"]
