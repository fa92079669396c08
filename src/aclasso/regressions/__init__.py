"""The usual rivals of the Lasso. Each file fits one of them on a study's folds, and returns its tuned path."""
