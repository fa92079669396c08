"""How well a model predicts rows that it never saw: outer folds, measures, calibration and sites."""
