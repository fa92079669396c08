"""One of the models in `model.json`, and predictions from it, for `aclasso predict` and `aclasso validate`.

It reads every version of the format. `record.py` writes the present one.
"""

import json
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from aclasso.errors import InputError
from aclasso.families import from_record
from aclasso.families.estimates import TO_95_PERCENT, Estimate
from aclasso.methods.fit import LinearModel
from aclasso.model.domain import Domain
from aclasso.model.intervals import Interval
from aclasso.model.training_rows import TrainingRows
from aclasso.samples.imputation import fill_missing
from aclasso.support.arrays import Array, in_use
from aclasso.support.names import count, listing, quote
from aclasso.support.sparse import dense
from aclasso.tables.clean.columns import find_column
from aclasso.tables.clean.transforms import KINDS, Transform
from aclasso.tables.join.predictors import Predictors, read_predictors
from aclasso.tables.options import ReadOptions

FORMAT, FORMAT_VERSION = "aclasso-model", 4  # docs/development.md says what earlier versions lack
_MOST_FILLED = 0.25  # the share of a model whose columns a new file may lack


class StoredModel:
    """A model that was read from `model.json`.

    `location` is that file or its folder. `name` chooses one of the models in it, and None takes the default.
    """

    def __init__(self, location: Path, name: str | None = None) -> None:
        path = location / "model.json" if location.is_dir() else location
        try:
            self._load(json.loads(path.read_bytes()), path, name)
        except InputError:
            raise
        except OSError as error:
            raise InputError(
                f"Cannot read {path}: {error.strerror}. Name the folder that `aclasso fit` wrote."
            ) from None
        except (ValueError, TypeError, KeyError, AttributeError) as error:
            reason = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(f"{path} is damaged, or is no aclasso model: {reason}.") from None

    def _load(self, model: dict[str, Any], path: Path, name: str | None) -> None:
        if model["format"] != FORMAT:
            raise ValueError("it is another kind of file")
        if model["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path} has format version {model['format_version']}. Upgrade aclasso to use it.")
        default = model.get("method", "acl")
        name = model.get("aliases", {}).get(name, name)  # A data set's own method may stand in for acl or bayes.
        self.name, self.response, self.knows_limits = name or default, str(model["response"]), "domain" in model
        self.recommended = str(model.get("recommended", self.name))
        if self.name != default:
            if "other_models" not in model:
                raise InputError(
                    f"{path} is from an earlier release, and holds only the model {default}. Fit again to get "
                    f"{self.name}."
                )
            if self.name not in model["other_models"]:
                held = listing([default, *model["other_models"]])
                raise InputError(f"{path} has no model {quote(self.name)}. It has {held}.")
            model = model | model["other_models"][self.name]
        self.names = [str(variable["name"]) for variable in model["variables"]]
        self.family, self.model = from_record(model), _linear_model(model)
        self.indicators, self.levels = dict(model["indicators"]), dict(model["levels"])
        self.trained_with = ReadOptions(**model["input"]["options"])
        self.response_labels = list(model["input"].get("labels", ()))
        limits = model.get("measure_limits", {})  # Before version 4 they were symmetric.
        self.measures = {
            measure: Estimate(value, error, *limits.get(measure, value + TO_95_PERCENT * error * np.array([-1, 1])))
            for measure, (value, error) in model.get("measures", {}).items()
        }
        self.baseline = dict(model.get("baseline", {}))
        self.training_rows = TrainingRows(**record) if (record := model.get("training_rows")) else None
        self.interval = Interval(**record) if (record := model.get("interval")) else None
        record = dict(model.get("domain") or {})
        self._watched = np.array(record.pop("columns", []), int)
        self._domain = Domain.from_record(record) if record else None

    @property
    def typical_event_time(self) -> float | None:
        """The median of the fit's distinct event times, or None if it is no survival model."""
        strata = getattr(self.family, "baselines", None) or [[getattr(self.family, "times", [])]]
        times = [time for steps, *_ in strata for time in steps[:-1]]
        return float(np.median(times)) if times else None

    def read(self, path: str, options: ReadOptions) -> Predictors:
        """Read the model's variables from a new file. An exposure comes as one more column.

        What meant "missing" in the training file means it here too. When gaps are imputed, the file may lack columns
        that carry only a small share of the model.
        """
        if options.missing in ("impute", "low") and (options.missing == "low") != (self.trained_with.missing == "low"):
            right = "impute" if options.missing == "low" else "low"
            raise InputError(f"The model can only fill gaps as it learnt to. Give --missing {right}, or fit again.")
        options = replace(options, na_value=(*options.na_value, *self.trained_with.na_value))
        transform = self.model.transform
        exposure = [name for name in [self.trained_with.exposure] if name]
        is_needed = in_use(self.model.coef) | (transform is not None and transform.kind.least_columns > 1)
        unused = [name for name, needed in zip(self.names, is_needed, strict=True) if not needed]
        known = self.names + exposure, self.indicators, self.levels, unused + exposure
        predictors = read_predictors(
            path, options, *known, may_lack=self._may_lack if options.missing == "impute" else None
        )
        if predictors.absent:
            predictors.warnings.append(
                f"{predictors.tables[0].source} lacks {listing(predictors.absent)}, filled in with the training mean. "
                f"That is about {self._share_of(predictors.absent):.0%} of what the model's variables carry."
            )
        return predictors

    def _may_lack(self, columns: Collection[str]) -> bool:
        return self._share_of(columns) < _MOST_FILLED

    def _share_of(self, columns: Collection[str]) -> float:
        """Return these columns' share of the sum of (coefficient × training range)² over all variables."""
        assert self.model.limits is not None
        ranges = np.nan_to_num(np.ptp(self.model.limits, axis=0), posinf=1.0)
        parts = np.sum((np.atleast_2d(self.model.coef) * ranges) ** 2, axis=0)
        sources = [self.indicators.get(name, [name])[0] for name in self.names]
        return float(parts[np.isin(sources, list(columns))].sum() / (parts.sum() or 1.0))

    def is_blank(self, predictors: Predictors) -> Array:
        """Mark the samples that have no number but their response. A gap that means "too low" is a value."""
        X, table = self._values(predictors), predictors.tables[0]
        if not isinstance(X, np.ndarray) or table.sparse or not np.isnan(X).any() or self.trained_with.missing == "low":
            return np.zeros(len(X), bool)
        others = [self.response, table.id_column or "", *self.trained_with.roles.values()]
        is_empty = np.isnan(table.numbers[:, ~np.isin(table.names, others)]).all(axis=1)
        return np.asarray(is_empty & np.isnan(X).all(axis=1))

    def predictor(self, predictors: Predictors) -> Array:
        """Return the linear predictor of each sample."""
        return self.model.predict(self._values(predictors))

    def predict(self, predictors: Predictors, times: Sequence[float] = ()) -> tuple[dict[str, Any], list[str]]:
        """Return the columns of the file of predictions, and any warnings.

        For survival, each of `times` adds a column with the chance of no event up to then.
        """
        X, exposure, warnings = self._values(predictors), None, []
        if name := self.trained_with.exposure:
            exposure = predictors.X[:, [len(self.names)]][:, 0]
            exposure = np.where(exposure > 0, exposure, np.nan)
            if np.isnan(exposure).any():
                warnings.append(
                    f"Some samples have no {quote(name)} above 0, so they have a rate and no expected count."
                )
        predictor = self.model.predict(X)
        columns: dict[str, Any] = {"sample": predictors.samples} | self.family.predictions(predictor, exposure)
        if times:
            shares = self.family.survival(predictor, times, self.strata(predictors))
            columns |= {f"survival_at_{time:g}": share for time, share in zip(times, shares.T, strict=True)}
            if unknown := int(np.isnan(shares).any(axis=1).sum()):
                warnings.append(
                    f"For {count(unknown, 'sample')}, survival is left empty: the model has not seen that stratum, or "
                    "not for so long."
                )
        warnings += filter(None, [self.model.extrapolation(X, self.names, predictors.samples)])
        if self.knows_limits:
            columns |= self._limits(predictor) | {"unusual": self._is_unusual(X)}
        if (is_blank := self.is_blank(predictors)).any():
            blank = np.array(predictors.samples)[is_blank].tolist()
            warnings.append(f"There is no prediction for {listing(blank)}: every value is missing.")
            for name in columns.keys() - {"sample"}:
                columns[name] = np.array(columns[name], bool if name == "unusual" else object)
                columns[name][is_blank] = True if name == "unusual" else None
        return columns, warnings

    def strata(self, predictors: Predictors) -> Array | None:
        """Return each sample's stratum as the model codes it, with -1 for one that it has not seen."""
        if (name := self.trained_with.strata) is None:
            return None
        labels = find_column(predictors.tables, name, "The model's strata", self.trained_with).labels(self.trained_with)
        codes = {label: code for code, label in enumerate(getattr(self.family, "strata", ()))}
        return np.array([codes.get(label, -1) for label in labels])

    def _values(self, predictors: Predictors) -> Array:
        """Return X without the exposure, after checking that the model's transform can take its values."""
        X = predictors.X[:, :-1] if self.trained_with.exposure else predictors.X
        if self.model.transform is not None:
            X = dense(X, "The model's transform")
            self.model.transform.check(
                X, lambda row, j: f"Sample {quote(predictors.samples[row])}, variable {quote(self.names[j])}"
            )
        return X

    def _limits(self, predictor: Array) -> dict[str, Array]:
        """Return the 95% limits of each predicted measurement. They are NaN for a fit without outer folds."""
        if not self.family.is_measurement:
            return {}
        ends = self.interval.around(predictor) if self.interval else np.full((2, len(predictor)), np.nan)
        return {
            name: self.family.predictions(end)["prediction"] for name, end in zip(("lower", "upper"), ends, strict=True)
        }

    def _is_unusual(self, X: Array) -> Array:
        if self._domain is None:
            return np.zeros(len(X), bool)
        X = X if self.model.transform is None else self.model.transform.apply(X)
        assert self.model.means is not None
        return self._domain.is_unusual(fill_missing(X[:, self._watched], self.model.means[self._watched]))


def _linear_model(model: dict[str, Any]) -> LinearModel:
    """Build the linear model from its record, and raise ValueError if the record is damaged."""
    variables = model["variables"]
    intercept = np.array(model["intercept"], float)
    coef = np.array([one["coefficient"] for one in variables], float).reshape(len(variables), *intercept.shape).T
    means = np.array([one["fill" if "fill" in one else "mean"] for one in variables], float)
    limits = np.array([one.get("limits", [-np.inf, np.inf]) for one in variables], float).reshape(len(variables), 2).T
    if not all(np.isfinite(part).all() for part in (coef, means, intercept)) or np.isnan(limits).any():
        raise ValueError("a coefficient is not a number")
    if (transform := model.get("transform")) is not None:
        if transform["name"] not in KINDS:
            raise ValueError("its transform is unknown")
        transform = Transform(transform["name"], tuple(transform["untouched"]), float(transform["zero"]))
    return LinearModel(coef, intercept, means, limits, transform)
