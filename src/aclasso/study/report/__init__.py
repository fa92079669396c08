"""The tables, sentences and page of a study.

Start with `page`, which gathers all parts for page.html. The page begins with `opening` and `headlines`, and `places`
says in which settings a result holds. `claims` and `theory_claims` test the paper's claims by the rule in `verdicts`.
The tables are made in `overview`, `measure_tables` and `paper_tables`, and written out by `table`. `protocol` describes
the study for a paper, with `descriptions`, `formulas` and `references`.
"""
