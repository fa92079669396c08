"""The scikit-learn estimators. Each checks its input, has `methods/` or `stages/` fit it, and keeps the result.

Read the base classes in `selector.py` and `linear.py` first, and then the two main estimators in `cluster_lasso.py`
and `bayes.py`. `counts.py` and `survival.py` adapt those to other responses. `panel.py`, `stability.py` and
`transformer.py` have one kind of estimator each, and `splitters.py` reads the argument `cv`.
"""
