"""`model.json`: a fitted model as plain data, and predictions from it."""

import json
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from aclasso.errors import InputError
from aclasso.families import from_record, to_record
from aclasso.methods.fit import LinearModel
from aclasso.support.arrays import in_use
from aclasso.support.names import quote
from aclasso.support.sparse import dense
from aclasso.support.versions import versions
from aclasso.tables.options import ReadOptions
from aclasso.tables.predictors import Predictors, read_predictors
from aclasso.tables.transforms import KINDS, Transform

if TYPE_CHECKING:
    from aclasso.analysis.analysis import Analysis

FORMAT, FORMAT_VERSION = "aclasso-model", 3  # version 2 has no log scale, and version 1 no limits or transform either


def model_json(analysis: "Analysis") -> str:
    source, request, linear, data = analysis.source, analysis.request, analysis.fit.model, analysis.data
    transform, selection = linear.transform, analysis.clusters.selection
    needs_all = transform is not None and transform.kind.least_columns > 1
    used = np.flatnonzero(analysis.variable_columns["selected"] | in_use(linear.coef) | needs_all)
    assert linear.means is not None and linear.limits is not None
    indicators = {name: source.indicators[name] for j in used if (name := source.variables[j]) in source.indicators}
    stability = request.stability and asdict(request.stability.settings)
    family = source.family.trained(data.y, data.row_weights(np.arange(len(data.y))), linear.predict(data.X))
    findings = analysis.set_columns(leads=False)
    untouched = transform and np.searchsorted(used, transform.untouched).tolist()
    model = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "method": "bayes" if request.stores_bayes else "acl",
        "response": source.response,
        **to_record(family),
        "intercept": np.asarray(linear.intercept).tolist(),
        "variables": [
            {
                "name": source.variables[j],
                "coefficient": linear.coef[..., j].tolist(),
                "cluster": int(selection.labels[j]),
                **({} if source.clusters is None else {"cluster_name": source.clusters[j]}),
                "mean": float(linear.means[j]),
                **({"limits": linear.limits[:, j].tolist()} if np.isfinite(linear.limits[0, j]) else {}),
            }
            for j in used
        ],
        "transform": None if transform is None else asdict(transform) | {"untouched": untouched},
        "findings": [
            {name: values[k] for name, values in findings.items() if name not in ("direction", "size")}
            for k in range(analysis.findings.n_findings)
        ],
        "indicators": indicators,
        "levels": {column: source.levels[column] for column, _ in indicators.values()},
        "chosen": {
            "cluster_model": selection.cluster_model,
            "penalty": selection.penalty,
            "alpha": selection.model.alpha,
            "rho": analysis.clusters.rho,
        },
        "held_out": [
            {key: None if value != value else value for key, value in row.items()} for row in analysis.held_out_rows
        ],
        "settings": request.settings | {"stability": stability},
        "seed": request.seed,
        "input": {
            "files": source.files,
            "n_samples": len(analysis.data.y),
            "n_variables": len(source.variables),
            "options": source.read_options,
        },
        "versions": versions(),
    }
    return json.dumps(model, indent=2, allow_nan=False) + "\n"


class StoredModel:
    def __init__(self, location: Path) -> None:
        path = location / "model.json" if location.is_dir() else location
        try:
            model = json.loads(path.read_bytes())
            if model["format"] != FORMAT:
                raise ValueError("it is another kind of file")
            if model["format_version"] > FORMAT_VERSION:
                raise InputError(f"{path} has format version {model['format_version']}. Upgrade aclasso to use it.")
            self.names = [str(variable["name"]) for variable in model["variables"]]
            self.family, self.model = from_record(model), _linear_model(model)
            self.indicators, self.levels = dict(model["indicators"]), dict(model["levels"])
            self.trained_with = ReadOptions(**model["input"]["options"])
        except InputError:
            raise
        except OSError as error:
            raise InputError(
                f"Cannot read {path}: {error.strerror}. Name the folder that `aclasso fit` wrote."
            ) from None
        except (ValueError, TypeError, KeyError) as error:
            reason = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(f"{path} is damaged, or is no aclasso model: {reason}.") from None

    def read(self, path: str, options: ReadOptions) -> Predictors:
        """What meant "missing" in the training file means it here too. An exposure comes as one more column."""
        options = replace(options, na_value=(*options.na_value, *self.trained_with.na_value))
        transform = self.model.transform
        exposure = [name for name in [self.trained_with.exposure] if name]
        is_needed = in_use(self.model.coef) | (transform is not None and transform.kind.least_columns > 1)
        unused = [name for name, needed in zip(self.names, is_needed, strict=True) if not needed]
        return read_predictors(path, options, self.names + exposure, self.indicators, self.levels, unused + exposure)

    def predict(self, predictors: Predictors, times: Sequence[float] = ()) -> tuple[dict[str, Any], list[str]]:
        """The columns to write, and warnings."""
        X, exposure, warnings = predictors.X, None, []
        if name := self.trained_with.exposure:
            X, exposure = X[:, :-1], X[:, [len(self.names)]][:, 0]
            exposure = np.where(exposure > 0, exposure, np.nan)
            if np.isnan(exposure).any():
                warnings.append(
                    f"Some samples have no {quote(name)} above 0, so they have a rate and no expected count."
                )
        if self.model.transform is not None:
            X = dense(X, "The model's transform")
            self.model.transform.check(
                X, lambda row, j: f"Sample {quote(predictors.samples[row])}, variable {quote(self.names[j])}"
            )
        predictor = self.model.predict(X)
        columns = {"sample": predictors.samples} | self.family.predictions(predictor, exposure)
        if times:
            columns |= {
                f"survival_at_{time:g}": share
                for time, share in zip(times, self.family.survival(predictor, times).T, strict=True)
            }
        return columns, [*warnings, *filter(None, [self.model.extrapolation(X, self.names, predictors.samples)])]


def _linear_model(model: dict[str, Any]) -> LinearModel:
    variables = model["variables"]
    intercept = np.array(model["intercept"], float)
    coef = np.array([one["coefficient"] for one in variables], float).reshape(len(variables), *intercept.shape).T
    means = np.array([one["mean"] for one in variables], float)
    limits = np.array([one.get("limits", [-np.inf, np.inf]) for one in variables], float).reshape(len(variables), 2).T
    if not all(np.isfinite(part).all() for part in (coef, means, intercept)) or np.isnan(limits).any():
        raise ValueError("a coefficient is not a number")
    if (transform := model.get("transform")) is not None:
        if transform["name"] not in KINDS:
            raise ValueError("its transform is unknown")
        transform = Transform(transform["name"], tuple(transform["untouched"]), float(transform["zero"]))
    return LinearModel(coef, intercept, means, limits, transform)
