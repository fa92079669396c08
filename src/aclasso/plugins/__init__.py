"""Calling a user's own stages, measures, generators, estimators and scripts.

All of them go through `calls.call`, which gives each the same guarantees. docs/own-code.md states those for users.

Read `calls` first, then `worker` (the process that runs the code), `loading` (how it is found) and `remarks` (its
warnings). `functions`, `params` and `frames` pass values to and from a function. For rivals, read `rival_task`, then
`rival_estimator` with `estimator_call`, `rival_script` with `script_seeds`, and `environments`. `dependencies` and
`statements` work out when an edit makes results stale.
"""
