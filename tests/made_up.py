"""A study whose score files are written by hand, so that every figure in its summaries is known."""

from pathlib import Path

import numpy as np
from running import Here

from aclasso.pipeline.cache.store import write_arrays
from aclasso.pipeline.plan.batches import members

USUAL = {"mse": 2.0, "test_error": 2.0, "excess_mse": 1.0, "relative_risk": 0.5, "tpr": 0.5, "block_tpr": 0.5}
USUAL |= {"false_clusters": 1.0, "n_selected": 4.0, "block_exact": 0.0, "cpu_seconds": 1.0, "failure": ""}
USUAL |= {"false_variables": 2.0, "mcc": 0.4}


class MadeUp(Here):
    """`scores(options, variant, replicates)` gives the columns that differ from USUAL, for one setting's options."""

    def __init__(self, scores, **config):
        super().__init__(**config)
        for run in self.plan.runs:
            for batch in run.batches:
                replicates = np.array(members(batch))
                own = USUAL | scores(run.setting.options, run.variant.label, replicates)
                arrays = {
                    name: np.broadcast_to(value, np.shape(value) or replicates.shape) for name, value in own.items()
                }
                arrays |= {"replicate": replicates, "converged": np.ones(len(replicates), bool)}
                arrays["curve"] = np.outer(arrays["tpr"], np.linspace(0, 1, 61))
                write_arrays(self.path(run.step, batch), run.step.digest, arrays)
        self.run()

    def to_do(self):
        data = [job for job in self.plan.jobs if job.rule in ("design", "response") and self.draws_data]
        return [job for job in data if not Path(job.outputs[0]).exists()]

    draws_data = False

    def page(self):
        self.draws_data = True
        return super().page()


def wobble(replicates):
    """+1 and −1 in turn: an even number of them has the mean 0."""
    return np.where(replicates % 2, 1.0, -1.0)
