"""The methods' options, and how the data choose among them: held-out error, the extended BIC and stability.

Read `options` first, then `tuned` (what tuning returns) and `grid_search` (alpha by held-out error). `ebic` is the
other way to choose alpha, and `auto` chooses among models. `stability_bound` and `stability_result` serve stability
selection.
"""
