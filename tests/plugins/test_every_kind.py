"""Every kind of a user's code, against every way in which it may misbehave."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from running import TINY, Here
from wording import says

from aclasso.pipeline.cache.retry import forget_failures

MINE = '''
import csv, importlib, json, multiprocessing, os, random, subprocess, sys, time, warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

def note(*values):
    with open("notes.txt", "a") as file:
        print(json.dumps(values), file=file)

def burn(seconds):
    began = time.process_time()
    while time.process_time() < began + seconds:
        pass

def complain(_):
    warnings.warn("a child is uneasy")

def leave_children():
    for escapes in (False, True):
        note(subprocess.Popen(["sleep", "300"], start_new_session=escapes).pid)

def act(how, extra=None):
    """Misbehave, and return a number on which the result depends."""
    if how in FAILURES and not Path("mended").exists() and (draw := np.random.random()) < 0.5:
        note(draw)
        FAILURES[how]()
    elif how == "draws":
        note(np.random.random(), random.random())
    elif how == "unseeded":
        return np.random.default_rng().random()
    elif how == "warns":
        for _ in range(2):
            warnings.warn("this looks\\nodd")
        warnings.warn("for developers", DeprecationWarning)
        print("It converged, with no warning.")
    elif how == "unconverged":
        warnings.warn("the algorithm did not converge")
    elif how == "child_warns":
        with multiprocessing.get_context("fork").Pool(1) as pool:
            pool.map(complain, [1])
    elif how in ("fork", "spawn"):
        with ProcessPoolExecutor(1, multiprocessing.get_context(how)) as pool:
            pool.submit(burn, 0.3).result()
    elif how == "joblib":
        from joblib import Parallel, delayed
        Parallel(2)(delayed(burn)(0.15) for _ in range(2))
    elif how.startswith("leaves"):
        leave_children()
        {"leaves": int, "leaves_and_dies": os.abort, "leaves_and_waits": lambda: time.sleep(300)}[how]()
    elif how == "typed":
        note(repr(extra))
    elif how == "imports":
        sys.path.insert(0, str(Path(__file__).parent / "lib"))
        import tools
        note(tools.K, importlib.import_module("constants").K)
    return 0.5

FAILURES = {
    "raises": lambda: 1 / 0,
    "exits": lambda: sys.exit(3),
    "interrupts": lambda: signal_itself(),
    "crashes": os.abort,
    "waits": lambda: time.sleep(300),
}

def signal_itself():
    raise KeyboardInterrupt

def stage(X, how, extra=None):
    return np.full(X.shape[1], act(how, extra))

def measure(how, extra=None):
    return act(how, extra)

def generator(n, how, extra=None):
    shift, X = act(how, extra), np.random.randn(n, 5)
    return X, shift + X[:, 0] + np.random.randn(n), np.arange(5) < 1

class estimator:
    def __init__(self, how, extra=None):
        self.how, self.extra = how, extra
    def fit(self, X, y):
        self.level = act(self.how, self.extra)
    def predict(self, X):
        return np.full(len(X), self.level)

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    settings = dict(csv.reader((folder / "settings.csv").open()))
    level = act(settings["how"], eval(settings.get("extra", "None")))
    (folder / "predictions.csv").write_text("y\\n" + f"{level}\\n" * 1000)
'''
SCENARIO = TINY | {"p": 10}
pytestmark = pytest.mark.parametrize("kind", ["stage", "measure", "generator", "estimator", "script"])


@pytest.fixture(autouse=True)
def mine(in_an_empty_folder):
    Path("mine.py").write_text(MINE)


def config(kind, how, file="mine.py", timeout=None, extra=None, sigma=2, **others):
    entry = {"params": {"how": how} | ({"extra": extra} if extra else {})} | ({"timeout": timeout} if timeout else {})
    path = f"{file}:{kind}"
    own = {
        "stage": {"methods": {"mine": {"like": "acgl", "select": path} | entry}},
        "measure": {"measures": {"mine": {"function": path} | entry}},
        "generator": {"scenarios": {"s": {"generator": path, "n": 20, "sigma": sigma} | entry}},
        "estimator": {"methods": {"mine": {"estimator": path} | entry}},
        "script": {"methods": {"mine": {"script": file} | entry}},
    }
    return {"scenarios": {"s": SCENARIO | {"sigma": sigma}}, "replicates": 2} | own[kind] | others


def notes():
    """Return what the code has noted since the last time, without the repeats of a first replicate."""
    lines = Path("notes.txt").read_text().splitlines()
    Path("notes.txt").unlink()
    return list(map(json.loads, dict.fromkeys(lines)))


def are_gone(processes, seconds=10):
    deadline = time.monotonic() + seconds
    while any(map(psutil.pid_exists, processes)) and time.monotonic() < deadline:
        time.sleep(0.05)
    return not any(map(psutil.pid_exists, processes))


def test_global_generators_follow_from_the_seed_the_setting_and_the_replicate(kind):
    def draws(results, **changes):
        scores = Here(**config(kind, "draws", results=results, **changes)).run().scores()
        assert scores["warning"].isna().all()
        return {value for pair in notes() for value in pair}

    first = draws("a")
    assert len(first) == 4 and draws("b", batch_size=1) == first
    assert first.isdisjoint(draws("c", seed=1)) and first.isdisjoint(draws("d", sigma=3))


def test_code_that_cannot_be_repeated_is_noticed(kind):
    page = Here(**config(kind, "unseeded")).page()
    assert page.count("The study cannot be repeated: mine.py") == 1 and "rng" in page
    assert "gave a warning" not in page


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ("raises", "ZeroDivisionError"),
        pytest.param("exits", "3", marks=pytest.mark.slow),
        pytest.param("interrupts", "KeyboardInterrupt", marks=pytest.mark.slow),
        ("crashes", "exit code -6"),
        pytest.param("waits", "timeout of 1.5 s", marks=pytest.mark.slow),
    ],
)
def test_a_failure_costs_its_replicate_alone_and_can_be_retried(kind, how, message):
    asked = config(kind, how, timeout=1.5 if how == "waits" else None, replicates=6)
    study = Here(**asked).run()
    failures = study.scores()["failure"].dropna()
    assert 0 < len(failures) == len(notes()) < 6 and all(message in failure for failure in failures)
    assert (study.scores()["status"] == "failed").sum() == (0 if kind == "measure" else len(failures))
    Path("mended").touch()
    assert not study.configure(**asked).planned()
    assert forget_failures(study.results)
    scores = study.configure(**asked).run().scores()
    assert scores["failure"].isna().all() and scores["test_error"].notna().all() and not forget_failures(study.results)


@pytest.mark.parametrize(
    ("how", "warning", "status"),
    [
        ("warns", "UserWarning: this looks", "ok"),
        ("child_warns", "UserWarning: a child is uneasy", "ok"),
        ("unconverged", "UserWarning: the algorithm did not converge", "not converged"),
    ],
)
def test_warnings_are_kept_and_counted(kind, how, warning, status):
    study = Here(**config(kind, how))
    page, scores = study.page(), study.scores()
    assert scores["status"].tolist() == [status] * 2
    assert [cell.count(warning) for cell in scores["warning"]] == [1, 1] and "converged" not in scores["warning"][0]
    assert says(page, "2 fits", "warning") and says(page, "2 of 2", "mine.py")
    assert kind == "script" or "developers" not in page  # Python shows those of a script, as it does at a prompt.


@pytest.mark.parametrize("how", ["fork", *(pytest.param(how, marks=pytest.mark.slow) for how in ("spawn", "joblib"))])
def test_it_may_use_processes_whose_time_counts(kind, how):
    scores = Here(**config(kind, how)).run().table("scores")
    assert scores["status"].tolist() == ["ok"] * 2 and scores[["failure", "warning"]].isna().all(axis=None)
    if kind not in ("measure", "generator"):  # Those are no part of a method's time.
        assert scores["cpu_seconds"].min() > 0.27


@pytest.mark.parametrize("how", ["leaves_and_dies", "leaves_and_waits"])
def test_its_children_end_with_it(kind, how):
    study = Here(**config(kind, how, timeout=1.5, replicates=1))
    for job in study.to_do():
        study.run_job(job)
    if kind == "script" and how == "leaves_and_dies":  # The worker that ran the script lives until the job ends.
        study.configure()
    children = [child for (child,) in notes()]
    assert len(children) == 2 and are_gone(children, seconds=0)


@pytest.mark.slow
def test_its_children_end_when_the_job_is_killed(kind):
    run = f"from running import Here; Here(**{config(kind, 'leaves_and_waits')!r}).run()"
    path = os.pathsep.join(filter(None, [str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH")]))
    with subprocess.Popen([sys.executable, "-c", run], env=os.environ | {"PYTHONPATH": path}) as job:
        while job.poll() is None and not (Path("notes.txt").exists() and Path("notes.txt").read_text().count("\n") > 1):
            time.sleep(0.1)
        below = [process.pid for process in psutil.Process(job.pid).children(recursive=True)]
        job.send_signal(signal.SIGKILL)
    assert {child for (child,) in notes()} < set(below) and are_gone(below[1:])


def test_arguments_keep_their_types_and_their_order(kind):
    extra = {"z": 1.0, 2: "two", 0.5: [1, None], True: {"b": "=1", "a": False}}
    Here(**config(kind, "typed", extra=extra)).run()
    assert notes() == [[repr(extra)]]


def test_the_file_that_is_named_runs_with_what_it_imports(kind, monkeypatch):
    for folder, number in ((Path(), 1), (Path("study"), 0)):
        (folder / "lib").mkdir(parents=True)
        (folder / "constants.py").write_text(f"K = {number}")
        (folder / "lib/tools.py").write_text(f"K = {number}")
    Path("study/mine.py").write_text("raise SystemExit('the wrong file')")
    monkeypatch.chdir("study")
    study = Here(**(asked := config(kind, "imports", file="../mine.py"))).run()
    assert notes() == [[1, 1]]
    for edited, seen in (("../lib/tools.py", [2, 1]), ("../constants.py", [2, 2])):
        assert not study.configure(**asked).planned()
        Path(edited).write_text("K = 2")
        study.configure(**asked).run()
        assert notes() == [seen]


def test_a_file_deep_inside_params_is_watched(kind):
    Path("weights.txt").write_text("1")
    study = Here(**(asked := config(kind, "nothing", extra={"a": [{"b": ["weights.txt"]}]}))).run()
    assert not study.configure(**asked).planned()
    Path("weights.txt").write_text("2")
    assert study.configure(**asked).planned()["score"] == 1
