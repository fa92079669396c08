"""The machinery between a study's config and Snakemake.

Read `plan/` first, which lists the jobs that a config asks for, and then `cache/`, which names and checks their files.
`session.py` and `wiring.py` hand the plan to the rules in `workflow/`, with the help of `adapter.py`. `execute/` starts
a job, and `jobs/` has what the rules run. `schedulers/` submits jobs to a scheduler, and `monitor/` reports on them.

The other files stand by themselves: `results.py` reads a finished study, `archive.py` packs one, `template.py` sets up
a study's folder, and `riboflavin.py` downloads a data set.
"""

import sys


def __getattr__(name: str) -> None:
    """Tell the user to update if the workflow files of an earlier release import this package."""
    if name == "batches":  # The workflow files of releases 0.3 and 0.4 import this first.
        sys.exit(
            "Error: the workflow in this folder is from an earlier release of aclasso. Run `aclasso init --update .` "
            "to renew it. Your config and results stay as they are."
        )
    raise AttributeError(name)
