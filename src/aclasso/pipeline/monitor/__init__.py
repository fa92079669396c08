"""Reporting what a study will cost, and how far it has come.

`forecast.py` is behind `aclasso plan`, and builds on `trial_run.py` and `disk.py`. `status.py` is behind `aclasso
status`. `time_left.py` gives the line of progress during a run.
"""
