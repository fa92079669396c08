"""Judging one fit against the truth of its replicate.

Start with `measures`, which lists the measures, and `score`, which computes all of them for one fit. It takes the
errors of prediction from `errors` and `generated_truth`, and the measures of selection from `selection` and `recovery`.
`own_measures` adds the user's. Two files judge no fit: `conditions` evaluates the paper's conditions on a design, and
`scaling` measures time and memory as p grows.
"""
