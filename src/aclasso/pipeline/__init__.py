"""The machinery between a config and Snakemake. docs/development.md says what each of its folders is for."""

import sys


def __getattr__(name: str) -> None:
    if name == "batches":  # The workflow files of releases 0.3 and 0.4 import this first.
        sys.exit(
            "Error: the workflow in this folder is from an earlier release of aclasso. Run `aclasso init --update .` "
            "to renew it. Your config and results stay as they are."
        )
    raise AttributeError(name)
