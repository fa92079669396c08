"""Running the command line and the workflow as a user does."""

import html
import importlib
import json
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pandas as pd
import yaml

from aclasso.pipeline.cache.fingerprints import usual_module
from aclasso.pipeline.cache.record import write_record
from aclasso.pipeline.cache.store import is_current
from aclasso.pipeline.execute.runner import run_job
from aclasso.pipeline.jobs import build_report
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.plan.configure import configure
from aclasso.pipeline.plan.products import Products
from aclasso.pipeline.plan.study import Plan
from aclasso.pipeline.template import copy_template
from aclasso.plugins.isolation import end_worker
from aclasso.plugins.user_calls import arguments_of
from aclasso.study.summarise.averages import Scores
from aclasso.study.summarise.means import read_table

ROOT, BIN = Path(__file__).parent.parent, Path(sys.executable).parent
TINY = {"n": 40, "p": 60, "blocks": 5, "active": ["1-10"], "sigma": [2]}
SMALL_STUDY = {"replicates": 4, "batch_size": 2, "scenarios": {"tiny": TINY}, "methods": ["acgl", "lasso"]}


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
        self.plan = Plan(self.config)
        self.results, self.products = self.plan.results, Products(self.plan)
        return self

    def to_do(self):
        """The stage jobs that are not current."""
        jobs = {step.path(self.results, batch): (step, batch) for _, step, batch in self.plan.wanted()}
        return [(step, batch) for path, (step, batch) in jobs.items() if not is_current(path, step.fingerprint)]

    def planned(self):
        return dict(Counter(step.stage for step, _ in self.to_do()))

    def run(self, *rules):
        """Do the fits, the summary, and then the jobs of these rules."""
        write_record(self.config, {})
        for step, batch in self.to_do():
            inputs = {role: [str(one.path(self.results, batch))] for role, one in step.inputs.items()}
            log = self.results / "logs" / step.stage / step.name / f"{batch}.log"
            self._job(step.stage, step, inputs, [str(step.path(self.results, batch))], log, batch=batch)
        for rule in ("summary", *rules) if self.plan.settings else ():
            product = self.products.get(rule)
            inputs = {role: [file.path for file in files] for role, files in product.inputs.items()}
            self._job(rule, product, inputs, product.outputs, self.results / f"logs/{rule}.log", stamp=product.stamp)
        return self

    def _job(self, rule, job, inputs, outputs, log, batch=None, stamp=None):
        log.parent.mkdir(parents=True, exist_ok=True)
        paths = {"inputs": inputs | job.files, "outputs": outputs, "stamp": stamp, "batch": batch}
        words = [rule, usual_module(rule), "--fingerprint", job.fingerprint, "--log", str(log)]
        failure = run_job(words, f"{job.settings!r}\n{json.dumps(paths)}")
        assert failure is None, log.read_text()

    def table(self, name):
        return read_table(self.results / f"summary/{name}.csv")

    def scores(self):
        return self.table("scores").drop(columns="cpu_seconds")

    def page(self):
        """The report's text, without its figures."""
        rules = [rule for rule in ("conditions", "tables") if any(one.rule == rule for one in self.products)]
        self.run(*rules)
        report = self.products.get("build_report")
        inputs = {role: [Path(file.path) for file in files] for role, files in report.inputs.items() if files}
        inputs.pop("figures", None)
        build_report.run(Job("build_report", report.settings, inputs, [self.results / "report.html"], "", "", 1))
        return text_of((self.results / "report.html").read_text())

    def by_replicate(self):
        conditions = self.table("conditions") if (self.results / "summary/conditions.csv").exists() else None
        return Scores(self.plan.grid, self.table("means"), self.results / "summary/scores.parquet", conditions)


def text_of(page):
    """With a bar between the cells of a table."""
    page = re.sub(r"<style>.*?</style>", "", page, flags=re.DOTALL)
    return html.unescape(re.sub(r"<[^>]*>", "", re.sub(r"</t[dh]><t[dh][^>]*>", " | ", page)))


def forget_own_code():
    """A job's process imports a user's file once. Tests edit such files, and reuse their names."""
    end_worker()
    arguments_of.cache_clear()
    importlib.invalidate_caches()
    sys.path[:] = [folder for folder in sys.path if "pytest-of-" not in folder]
    for name, module in list(sys.modules.items()):
        if "pytest-of-" in str(getattr(module, "__dict__", {}).get("__file__")) or name.partition(".")[0] == "config":
            del sys.modules[name]
