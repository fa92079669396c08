"""Run a stage of a method on each replicate of a batch.

The runner uses this for each rule whose module has no `run`, such as those in `aclasso.stages`.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, get_args, get_type_hints

import numpy as np

from aclasso.pipeline.jobs.job import Job
from aclasso.solver.sample import Fits
from aclasso.tuning.tuned import Tuned


def run_stage(job: Job, stage: Callable[..., Any]) -> None:
    """Call `stage(folds, options, *earlier results)` for each replicate, and store what it returns.

    The stage's annotations give the class of its options, and the classes as which the earlier results are loaded.
    """
    if "function" in job.settings["options"]:  # The config has put a user's own function in the stage's place.
        stage = getattr(job.imported("stage"), job.rule)
    _, options_class, *kinds, _ = get_type_hints(stage).values()
    inputs = job.imported("inputs").inputs_of(job)
    options = options_class(**job.settings["options"])
    roles = job.settings["after"]
    earlier = [job.outcomes(role, (*get_args(kind), kind)[0]) for role, kind in zip(roles, kinds, strict=False)]

    def work(index: int, *results: Any) -> Any:
        result = stage(inputs.folds(index), options, *results)
        return result if "table" in job.inputs else _with_signs_only(result)

    job.for_each(work, *earlier, draws=inputs.draws, repeats=inputs.repeats)


def _with_signs_only(result: Any) -> Any:
    """Return a result whose path keeps only the signs of its coefficients, and that has no errors row by row.

    A scenario's scores need no more, and the signs take far less room.
    """
    if not isinstance(model := getattr(result, "model", None), Tuned):
        return result
    signs = Fits(model.path.columns.astype(np.int32), np.sign(model.path.coefs).astype(np.int8), model.path.intercepts)
    return replace(result, model=replace(model, path=signs, unit_errors=np.empty(0)))
