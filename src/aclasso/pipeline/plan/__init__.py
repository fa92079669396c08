"""Planning: from a config to the jobs that it asks for.

Read `steps.py` first, which defines a step and a job, and then `study.py`, whose `Plan` lists them for a whole study.
It builds on `data_steps.py`, `method_steps.py` and `batches.py`. `products.py` adds the jobs that make tables, figures
and pages. `configure.py` prepares the config, with `responses.py` for data sets that have many responses. `costs.py`,
`choice.py`, `datasets.py` and `user_files.py` are helpers.
"""
