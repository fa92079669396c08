"""What the rules run: each rule's module has a function `run(job)`, which wires files to the package's functions.

Read `job.py` first, and then follow the data.

- A scenario goes through `design.py`, `response.py`, `stage.py`, `score.py`, `summary.py` and `build_report.py`.
- A data set goes through `table.py`, `stage.py`, `score.py`, `trial.py` and `analysis.py`.
- A data set with many responses goes through `response_table.py`, `responses.py` and `overview.py`.

`stage.py` serves the rules that run a function of `aclasso.stages`. The files `design_*.py`, `score_*.py` and
`*_inputs.py` are helpers of other jobs. Each of the rest is named after the rule that runs it.
"""
