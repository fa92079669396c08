"""The sentences about one table, which the terminal, the estimators and the pages share."""
