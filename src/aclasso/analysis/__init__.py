"""The analysis of one user's table, from its file to its outputs.

Read in the order of the work: `reading.py`, `run.py` and `outputs.py`. `model_file.py` and `planted_study.py` fill some
of the outputs. `responses.py` is the shorter analysis of each response of a table that has many.
"""
