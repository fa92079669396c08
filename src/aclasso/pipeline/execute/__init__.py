"""Starting a job, from a rule or in this process.

Read `runner.py` first, which runs one job. A rule usually reaches it through `client.py` and `server.py`, which save
the time to load the libraries. `replay.py` runs one replicate again outside the workflow.
"""
