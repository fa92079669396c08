"""A fitted model as plain data. `analysis/model_file.py` puts it into `model.json`, and `stored.py` reads it back."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from aclasso.families import to_record
from aclasso.families.base import Family
from aclasso.families.estimates import Estimate
from aclasso.methods.fit import LinearModel
from aclasso.model.domain import MOST_COLUMNS, MOST_ROWS, Domain
from aclasso.model.intervals import Interval
from aclasso.model.training_rows import TrainingRows
from aclasso.samples.copies import original_rows, sorted_rows
from aclasso.samples.folds import Folds
from aclasso.samples.source import Source
from aclasso.samples.splits import units
from aclasso.support.arrays import Array, in_use
from aclasso.support.checks import renumber


@dataclass(frozen=True)
class RecordWriter:
    """The writer of the records of one table's models. Its fields are what those have in common."""

    source: Source
    folds: Folds
    labels: Array  # each column's cluster in the penalised fit

    def record(
        self,
        linear: LinearModel,
        also_listed: Array | bool,
        family: Family,
        measures: Mapping[str, Estimate],
        interval: Interval | None,
    ) -> dict[str, Any]:
        """Return one model as plain data, with its held-out measures and what it needs to check new samples.

        The record lists the variables that the model needs, and those that `also_listed` marks. Under a transform that
        works along each row, it needs them all.
        """
        source, data, transform = self.source, self.folds.data, linear.transform
        is_listed = in_use(linear.coef) | also_listed
        is_listed |= transform is not None and transform.kind.least_columns > 1
        is_listed[list(data.site_columns)] = False
        used = np.flatnonzero(is_listed)
        names = [source.variables[j] for j in used]
        indicators = {name: source.indicators[name] for name in names if name in source.indicators}
        predictor = linear.predict(data.X)
        family = family.trained(data.y, data.row_weights(np.arange(len(data.y))), predictor)
        measures = {name: estimate for name, estimate in measures.items() if np.isfinite(estimate).all()}
        rows = TrainingRows.of(source.samples, data.y, predictor, len(np.unique(original_rows(data))))
        untouched = transform and np.flatnonzero(np.isin(used, transform.untouched)).tolist()
        return {
            **to_record(family),
            "intercept": np.asarray(linear.intercept).tolist(),
            "variables": self._variables(linear, used),
            "transform": None if transform is None else asdict(transform) | {"untouched": untouched},
            "indicators": indicators,
            "levels": {column: source.levels[column] for column, _ in indicators.values()},
            "measures": {name: (one.value, one.error) for name, one in measures.items()},
            "measure_limits": {name: (one.low, one.high) for name, one in measures.items()},
            "interval": None if interval is None else asdict(interval),
            "domain": self._domain(linear, used),
            "training_rows": rows and asdict(rows),
        }

    def _variables(self, linear: LinearModel, used: Array) -> list[dict[str, Any]]:
        """Return each listed variable's name, coefficient, cluster, value for gaps, and limits."""
        assert linear.means is not None and linear.limits is not None
        source = self.source
        columns = (used, linear.coef.T[used], self.labels[used], linear.means[used], linear.limits.T[used])
        return [
            {
                "name": source.variables[j],
                "coefficient": coefficient,
                "cluster": label,
                **({} if source.clusters is None else {"cluster_name": source.clusters[j]}),
                "fill" if self.folds.data.fills_low else "mean": mean,
                **({"limits": limits} if limits[0] > -np.inf else {}),
            }
            for j, coefficient, label, mean, limits in zip(*(values.tolist() for values in columns), strict=True)
        ]

    def _domain(self, linear: LinearModel, used: Array) -> dict[str, Any] | None:
        """Return the record of what is usual for the variables that weigh most, if that can be learnt.

        Its `columns` are places in the model's own list of variables.
        """
        data, sample = self.folds.data, self.folds.samples[0]
        strengths = np.sum((np.atleast_2d(linear.coef) / (sample.factor + 1e-300)) ** 2, axis=0)[used]
        columns = np.sort(np.argsort(-strengths, kind="stable")[: min(int(np.count_nonzero(strengths)), MOST_COLUMNS)])
        rows = sorted_rows(data)
        rows = rows[data.row_weights(rows) > 0][:: math.ceil(len(rows) / MOST_ROWS)]
        subjects = renumber(units(data)[0][rows])
        if not len(columns) or not subjects.any():
            return None
        domain = Domain.of(np.asarray(sample.X[:, used[columns]][rows], float), subjects)
        return {"columns": columns.tolist()} | domain.to_record()
