"""Running one job: this keeps its log, and turns faults into messages."""

import argparse
import ast
import gc
import json
import os
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout, suppress
from functools import partial
from io import StringIO
from pathlib import Path
from typing import Any

from aclasso.errors import InputError
from aclasso.pipeline.cache.stamps import write_stamp

STARTED, FINISHED, FAILED = "Started", "Finished", "Failed:"


def use_one_thread() -> None:
    """Call this before NumPy loads. A job's threads go to its folds, and the last digits must not depend on them."""
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = "1"


def read_feed(feed: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """The rule's `settings` as Python prints them, and its `paths` as JSON. Each is one line."""

    class Numbers(ast.NodeTransformer):
        def visit_Name(self, node: ast.Name) -> ast.Constant:
            return ast.Constant(float(node.id))  # Python prints inf and nan, but does not read them.

    settings, paths = feed.rstrip("\n").split("\n")
    return ast.literal_eval(Numbers().visit(ast.parse(settings, mode="eval"))), json.loads(paths)


def run_job(words: list[str], feed: str) -> str | None:
    """Run the job of this command line, and return the message of a failure."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rule")
    parser.add_argument("module", help="one with `run(job)`, or with the function of a stage")
    parser.add_argument("--fingerprint", required=True)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--log", type=Path, required=True)
    arguments = parser.parse_args(words)
    use_one_thread()

    _append(arguments.log, f"{STARTED} {time.ctime()} on {os.uname().nodename}\n")
    printed, failure = StringIO(), None
    try:
        with redirect_stdout(printed), redirect_stderr(printed):
            _run(arguments, feed)
    except InputError as error:
        failure = str(error)
    except MemoryError:
        failure = "Out of memory. Lower batch_size, or give the job more memory."
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        printed.write(traceback.format_exc())
        failure = f"{type(error).__name__}: {error}. The traceback is in {arguments.log}."
    last_line = f"{FAILED} {failure}" if failure else f"{FINISHED} after {time.process_time():.2f} CPU seconds in all"
    _append(arguments.log, f"{printed.getvalue()}{last_line}\n")
    return failure and f"Error: {failure}"


def _run(arguments: argparse.Namespace, feed: str) -> None:
    gc.disable()  # Imports make many objects and no garbage.
    from aclasso.pipeline.jobs.job import Job

    settings, paths = read_feed(feed)
    inputs = {role: list(map(Path, files)) for role, files in paths["inputs"].items() if files}
    outputs = list(map(Path, paths["outputs"]))
    job = Job(arguments.rule, settings, inputs, outputs, arguments.fingerprint, paths["batch"], arguments.threads)
    job.require_as_planned(arguments.module)
    work = entry_point(arguments.rule, arguments.module)
    gc.freeze()
    gc.enable()
    work(job)
    if job.failed and "design" in inputs:
        from aclasso.pipeline.execute.replay import replay_commands

        print(*replay_commands(job), sep="\n")
    if paths["stamp"]:
        write_stamp(Path(paths["stamp"]), job.fingerprint, inputs, outputs)


def entry_point(rule: str, name: str) -> Callable[[Any], None]:
    """The module's `run`, or else its function that is named after the module or the rule."""
    from aclasso.plugins.user_code import load_module

    module = load_module(name)
    if hasattr(module, "run"):
        return module.run
    if not (stage := getattr(module, name.rpartition(".")[2], None) or getattr(module, rule, None)):
        raise InputError(f"The rule {rule} runs {name}, which has no function {rule} and none named run.")
    from aclasso.pipeline.jobs.stage import run_stage

    return partial(run_stage, stage=stage)


def _append(log: Path, text: str) -> None:
    with suppress(OSError), log.open("a", encoding="utf-8") as file:
        file.write(text)
