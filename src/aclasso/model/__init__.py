"""Writing the models of `model.json`, and predicting from them.

`record.py` turns a fitted model into plain data, and `stored.py` reads that back and predicts. Three parts of a record
have their own files: `intervals.py`, `domain.py` and `training_rows.py`. `equation.py` lays a record out as a table.
"""
