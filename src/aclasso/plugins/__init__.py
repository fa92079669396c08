"""Calling a user's own functions, estimators and scripts."""
