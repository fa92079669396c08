"""Matching a second file to a table or a model, by the names of its samples or of its variables.

Read `responses` first, which joins the response file to the data, and then `affixes`, for names that the two spell
differently. `predictors` and `known_responses` read new samples for a fitted model. `per_variable` reads clusters and
prior weights.
"""
