"""Paths of `loss + alpha · Σ_g w_g ‖β_g‖₂`, certified by their duality gaps.

From the outside in: `interface` checks the arguments, `sample`, `design` and `blocks` prepare the columns,
`path` chooses a working set, and the compiled `kernel` solves on it by `active_set` or `block_descent` steps.
"""
