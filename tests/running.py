"""Running the command line and the workflow as a user does."""

import html
import importlib
import os
import re
import subprocess
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
import yaml

from aclasso.pipeline.cache.folder import adopt_config
from aclasso.pipeline.cache.links import renew_links
from aclasso.pipeline.cache.survey import Survey
from aclasso.pipeline.execute.runner import run_with_log
from aclasso.pipeline.plan.configure import configure
from aclasso.pipeline.plan.products import Products
from aclasso.pipeline.plan.study import Plan
from aclasso.pipeline.template import copy_template
from aclasso.plugins.calls import end_workers
from aclasso.plugins.functions import arguments_of
from aclasso.study.summarise.averages import Scores
from aclasso.study.summarise.means import read_table

ROOT, BIN = Path(__file__).parent.parent, Path(sys.executable).parent
TINY = {"n": 40, "p": 60, "blocks": 5, "active": ["1-10"], "sigma": [2]}
SMALL_STUDY = {"replicates": 4, "batch_size": 2, "scenarios": {"tiny": TINY}, "methods": ["acgl", "lasso"]}


ALL_TRIGGERS = ["mtime", "params", "input", "code", "software-env"]


def resolved(**given):
    return configure(given, ROOT / "config/config.yaml", ROOT / "workflow/schemas/config.schema.yaml")


def run(*words, cwd=None, check=True, **options):
    """Standard error is merged into `stdout`."""
    done = subprocess.run(
        list(map(str, words)),
        cwd=cwd,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        timeout=600,
        **options,
    )
    assert not check or done.returncode == 0, done.stdout
    return done


class Study:
    """A folder as `aclasso init` makes it, with a config."""

    def __init__(self, folder, config, env=None):
        self.folder, self.results, self.env = folder, folder / "results", env
        if not (folder / "Snakefile").exists():
            copy_template(folder)
        self.configure(config)

    def configure(self, config):
        (self.folder / "config/config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))

    def snakemake(self, *words, check=True, **options):
        return run(BIN / "snakemake", *words, "--cores", 2, cwd=self.folder, check=check, env=self.env, **options)

    def planned(self, *words):
        """The jobs that a run would do, counted by rule."""
        output = self.snakemake("--dry-run", *words).stdout
        return Counter(name for name in re.findall(r"^ *(?:local)?rule (\w+):", output, re.MULTILINE) if name != "all")

    def status(self):
        return run(BIN / "aclasso", "status", cwd=self.folder, env=self.env).stdout

    def scores(self, folder="summary"):
        return pd.read_csv(self.results / folder / "scores.csv").drop(columns="cpu_seconds")


class Here:
    """A study whose jobs run in this process, in the current folder. That is many times quicker than Snakemake."""

    def __init__(self, **config):
        self.configure(**config)

    def configure(self, **config):
        forget_own_code()
        self.config = resolved(**{"replicates": 4, "scenarios": {"tiny": TINY}, "methods": ["lasso"]} | config)
        return self.plan_again()

    def plan_again(self):
        self.plan = Plan(self.config)
        self.results, self.products = self.plan.results, Products(self.plan)
        return self

    def survey(self):
        return Survey([*self.plan.jobs, *self.products])

    def to_do(self):
        """The jobs of stages that a run would do."""
        left = self.survey().to_do
        return [job for job in self.plan.jobs if job in left]

    def planned(self):
        return dict(Counter(job.rule for job in self.to_do()))

    def path(self, step, batch):
        return Path(self.plan.file_of(step, batch))

    def run(self, *rules):
        """Do the fits, any counts of `precision`, the summary, and then the jobs of these rules."""
        adopt_config(self.products)
        for job in self.to_do():
            self.run_job(job)
        renew_links(self.results, self.plan.steps)
        for rule in dict.fromkeys([*["counts"] * bool(self.config.precision), "summary", *rules]):
            if self.plan.settings:
                self.run_job(self.products.get(rule))
        return self

    def run_job(self, job, fails=False):
        log = self.plan.log_of(job) if job.step else self.results / f"logs/{job.rule}.log"
        log.parent.mkdir(parents=True, exist_ok=True)
        log.unlink(missing_ok=True)
        failure = run_with_log(job, log)
        assert bool(failure) == fails, log.read_text()
        return failure

    def table(self, name):
        return read_table(self.results / f"summary/{name}.csv")

    def scores(self):
        return self.table("scores").drop(columns="cpu_seconds")

    def page(self):
        """The report's text, without its figures."""
        rules = [rule for rule in ("conditions", "tables") if any(one.rule == rule for one in self.products)]
        self.run(*rules)
        report = self.products.get("build_report")
        self.run_job(replace(report, inputs=report.inputs | {"figures": []}))
        return text_of((self.results / "report.html").read_text())

    def by_replicate(self):
        conditions = self.table("conditions") if (self.results / "summary/conditions.csv").exists() else None
        return Scores(self.plan.grid, self.table("means"), self.results / "summary/scores.parquet", conditions)


def mock_slurm(study, before=""):
    """Let profiles/generic submit to a Slurm that runs each job at once. `before` is shell code for its sbatch.

    Returns the flags for Snakemake. Each submission adds a line to the file `submitted`.
    """
    (folder := study.folder / "mocks").mkdir(exist_ok=True)
    sbatch = f'echo "$*" >>submitted\nscript=$(cat)\n{before}\nsh -c "$script" >/dev/null 2>&1 &\nwc -l <submitted'
    for name, text in {"sbatch": sbatch, "squeue": "echo RUNNING", "scancel": ""}.items():
        (folder / name).write_text(f"#!/bin/sh\n{text}\n")
        (folder / name).chmod(0o755)
    profile = study.folder / "profiles/generic/config.yaml"
    profile.write_text(profile.read_text().replace("scheduler: auto", "scheduler: slurm"))
    study.env = os.environ | {"PATH": f"{folder}:{os.environ['PATH']}"}
    return "--profile", "profiles/generic", "--seconds-between-status-checks", 1


def text_of(page):
    """With a bar between the cells of a table."""
    page = re.sub(r"<style>.*?</style>", "", page, flags=re.DOTALL)
    return html.unescape(re.sub(r"<[^>]*>", "", re.sub(r"</t[dh]><t[dh][^>]*>", " | ", page)))


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    forget_own_code()


def forget_own_code():
    """A job's process imports a user's file once. Tests edit such files, and reuse their names."""
    end_workers()
    arguments_of.cache_clear()
    importlib.invalidate_caches()
    sys.path[:] = [folder for folder in sys.path if "pytest-of-" not in folder]
    for name, module in list(sys.modules.items()):
        if "pytest-of-" in str(getattr(module, "__dict__", {}).get("__file__")) or name.partition(".")[0] == "config":
            del sys.modules[name]
