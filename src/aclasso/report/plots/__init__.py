"""The figures about one table.

`fit_plots.py` and `response_plots.py` draw on Matplotlib axes that they are given. `page_figures.py`, `effect_plots.py`
and `model_plots.py` return finished PNGs for the pages, all through `page_figures.draw`.
"""
