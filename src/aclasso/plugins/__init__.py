"""Calling a user's own stages, measures, generators, estimators and scripts.

All of them go through `calls.call`, which gives each the same guarantees. docs/own-code.md states those for users.
"""
