"""Write one table that a data set has only if its options ask for it: `held_out.csv`, `stability.csv` or `sites.csv`.

It reads the same stage files as `analysis.py`.
"""

from aclasso.analysis.outputs import output_texts
from aclasso.pipeline.jobs.analysis import load_analysis
from aclasso.pipeline.jobs.job import Job


def run(job: Job) -> None:
    job.write(output_texts(load_analysis(job)[0], [job.output.name]))
