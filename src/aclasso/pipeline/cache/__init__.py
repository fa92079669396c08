"""The files in a results folder: what names them, how they are stored, and which are sound.

Read `digests.py` and `package_code.py` first, for what names a file. `store.py`, `design_files.py` and `markers.py`
have the formats, and `survey.py` finds which jobs are left to do. At the start of a run, `lock.py` takes the folder and
`folder.py` brings it in step with the config, through `leftovers.py`, `record.py` and `links.py`. `spares.py`,
`timeouts.py` and `provenance.py` each handle one special case. `clean.py` and `retry.py` are the commands of those
names.
"""
