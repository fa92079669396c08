"""The HTML pages about one table, and the base that a study's page shares.

`page.py` renders a template. Each other module gathers the values for the template of the same name: `fit_page.py` for
`aclasso fit`, `validation.py` for `aclasso validate`, and `responses.py` for a table with many responses.
"""
