"""Evaluate the paper's conditions on the first replicate of each setting, for `summary/conditions.csv`.

A setting in which no coefficient is active gets no row.
"""

import json
from dataclasses import asdict, fields
from functools import lru_cache

import numpy as np
import pandas as pd

from aclasso.clustering.components import average_clusters
from aclasso.pipeline.cache.design_files import design_at
from aclasso.pipeline.cache.store import read_arrays
from aclasso.pipeline.jobs.job import Job
from aclasso.solver.sample import Sample
from aclasso.study.scoring.conditions import Conditions, design_conditions
from aclasso.study.simulate.designs import draw_design, true_blocks
from aclasso.support.arrays import Array
from aclasso.tables.write import write_csv

_RHO = 0.7  # the threshold of correlation that forms the groups of a design without blocks


@lru_cache(maxsize=1)
def _training_rows(recipe: str) -> Array:
    """Draw the training rows of a design's first replicate, from its `settings` as JSON.

    The last result is cached, since settings that share a design mostly follow each other.
    """
    design = json.loads(recipe)
    return draw_design(design, 1)[: design["n"]]


def run(job: Job) -> None:
    rows, matrices = [], iter(job.inputs.get("design", ()))
    for case, response in zip(job.settings["cases"], job.inputs.get("response", ()), strict=True):
        design, coef = case["design"], read_arrays(response, names=["coef"])["coef"][0]
        if design["structure"] in ("matrix", "given"):
            X = design_at(read_arrays(next(matrices)), 0)[: design.get("n")]
        else:
            X = _training_rows(json.dumps(design))
        if not coef.any():
            continue
        groups = true_blocks(design)
        if groups is None:
            groups = average_clusters(Sample(X, np.zeros(len(X))).design, np.arange(len(coef)), _RHO)
        found = design_conditions(X, coef != 0, groups, coef, case["columns"]["sigma"])
        rows.append(case["columns"] | asdict(found) | {"setting": case["setting"]})
    keys = job.settings["cases"][0]["columns"] if job.settings["cases"] else ["scenario", "sigma"]
    write_csv(pd.DataFrame(rows, columns=[*keys, *(field.name for field in fields(Conditions)), "setting"]), job.output)
