"""What a study needs in order to run under a scheduler such as Slurm.

Read `resources.py` first, for the memory and time that a job asks for, and then `submissions.py`, which groups the
jobs. `queue_limit.py` waits for room in the queue, and `orphans.py` cancels what a killed run left there.
`slurm_plugin.py` guards against the faults of Snakemake's Slurm plugin.
"""
