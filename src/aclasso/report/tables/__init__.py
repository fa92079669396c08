"""The results for one table, as dictionaries from a column's name to its values.

`set_table.py` has the findings and leads, `association_table.py` the associations, and `cluster_details.py` the
penalised fit. The estimators use those too. `csv_files.py` prepares them for writing.
"""
