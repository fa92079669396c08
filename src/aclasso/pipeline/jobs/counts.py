"""Work out how many replicates each setting needs under `precision`, and write `summary/replicates.csv`.

The checkpoint `counts` runs this on the scores of the first replicates. The plan then adds the further batches.
"""

from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.jobs.summary import gather
from aclasso.study.config.grid import Grid
from aclasso.study.config.types import Config
from aclasso.study.summarise.precision import replicates_needed
from aclasso.tables.write import csv_text


def run(job: Job) -> None:
    config = Config.from_plain(job.settings["config"])
    grid, rows = Grid(config), []
    for part in gather(job):
        for label, scores in part.scores.groupby("setting", sort=False):
            first = (
                {name: own[name].to_numpy(float, na_value=float("nan")) for name in config.precision}
                for _, own in scores.groupby("variant")
            )
            total = replicates_needed(first, config)
            rows.append(grid.columns(grid.setting_labelled[label]) | {"replicates": total, "setting": label})
    job.write({"replicates.csv": csv_text({name: [row[name] for row in rows] for name in rows[0]})})
