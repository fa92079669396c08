"""`model.json`: writing it, and predicting from it, with limits."""
