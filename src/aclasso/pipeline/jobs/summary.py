"""Gather the score files into the tables of `summary/`.

The study's figures, tables and page are made from these. `counts.py` and `partial.py` use the same functions.
"""

from collections.abc import Iterator
from contextlib import ExitStack
from itertools import islice

import pandas as pd
import pyarrow as pa
from pyarrow.parquet import ParquetWriter

from aclasso.errors import InputError
from aclasso.pipeline.cache.store import read_arrays
from aclasso.pipeline.jobs.job import Job
from aclasso.study.config.grid import Grid
from aclasso.study.config.types import Config
from aclasso.study.report.headlines import leaders_table
from aclasso.study.report.paper_tables import table_files
from aclasso.study.report.protocol import protocol_files
from aclasso.study.summarise.averages import Scores
from aclasso.study.summarise.means import Summary, calibration, summarise
from aclasso.study.summarise.paired import paired
from aclasso.support.files import atomic, write_together
from aclasso.tables.write import csv_text
from aclasso.tables.write_long import csv_rows

_LONG = "scores.csv", "scores.parquet", "curves.csv", "stages.csv", "paired.csv"


def run(job: Job) -> None:
    write_summary(job)


def gather(job: Job) -> Iterator[Summary]:
    """Read the job's score files, and yield their summary part by part.

    The entry `runs` of the job's `settings` says how many of the files, in order, belong to each setting and variant.
    """
    paths = iter(job.inputs.get("score", ()))
    runs = (
        (setting, variant, replicates, map(read_arrays, islice(paths, n_files)))
        for setting, variant, replicates, n_files in job.settings["runs"]
    )
    return summarise(runs, Config.from_plain(job.settings["config"]))


def write_summary(job: Job, notice: str = "") -> None:
    """Write the tables and the protocol of the summary.

    A `notice` marks them as partial. The long tables are written part by part. No file replaces an earlier one until
    all are complete.
    """
    config, paths = Config.from_plain(job.settings["config"]), {path.name: path for path in job.outputs}
    grid, sets, parquet = Grid(config), [], None
    means: list[pd.DataFrame] = []
    with ExitStack() as stack:
        scratch = {name: stack.enter_context(atomic(paths[name])) for name in _LONG}
        for part in gather(job):
            if part.faults and not notice:  # A partial report shows whatever there is.
                raise InputError(part.faults[0])
            frames = {"scores.csv": part.scores, "curves.csv": part.curves, "stages.csv": part.stages}
            frames["paired.csv"] = paired(part.scores, grid)
            for name, frame in frames.items():
                with scratch[name].open("ab") as file:
                    file.write(b"" if means else csv_text(frame[:0]).encode("utf-8", "backslashreplace"))
                    file.write(csv_rows(frame))
            texts = {
                name: part.scores[name].astype("string").replace("", None)
                for name in ("model", "status", "failure", "warning")
            }
            table = pa.Table.from_pandas(part.scores.assign(**texts), preserve_index=False)
            parquet = parquet or stack.enter_context(ParquetWriter(scratch["scores.parquet"], table.schema))
            parquet.write_table(table)
            means.append(part.means)
            sets.append(part.sets)
        all_means = pd.concat(means, ignore_index=True)
        assert parquet
        parquet.close()
        leaders = leaders_table(Scores(grid, all_means, scratch["scores.parquet"]))
        short = {"means.csv": csv_text(all_means), "calibration.csv": csv_text(calibration(pd.concat(sets)))}
        short["leaders.csv"] = csv_text(leaders)
        short |= protocol_files(grid, all_means, [*filter(None, [notice]), *job.settings["notices"]])
        write_together({paths[name]: text for name, text in (short | table_files(all_means, config, notice)).items()})
