"""Running the command line and the workflow as a user does."""

import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pandas as pd
import yaml

from aclasso.pipeline.config import resolve
from aclasso.pipeline.template import copy_template

ROOT, BIN = Path(__file__).parent.parent, Path(sys.executable).parent
TINY = {"n": 40, "p": 60, "blocks": 5, "active": ["1-10"], "sigma": [2]}
SMALL_STUDY = {"replicates": 4, "batch_size": 2, "scenarios": {"tiny": TINY}, "methods": ["acgl", "lasso"]}


def resolved(**given):
    return resolve(given, ROOT / "config/config.yaml", ROOT / "workflow/schemas/config.schema.yaml")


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
