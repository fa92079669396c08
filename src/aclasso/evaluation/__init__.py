"""How well a model predicts rows that it never saw.

Read in the order of the work: `request.py` (what was asked), `outer_folds.py` and `fold_score.py` (one fold),
`held_out.py` (all folds together) and `models.py` (which model to use). `calibration.py`, `cutoffs.py`, `covariates.py`
and `sites.py` add further figures. `validation.py` tries a stored model on a new file.
"""
