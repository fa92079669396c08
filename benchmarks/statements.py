"""How often each alarm, verdict and interval of `aclasso fit` and `aclasso validate` is wrong.

The tables follow the model, so every alarm is a false one. A third of them have no signal. An interval of prediction is
set against how the stored model does in a large population, and the second cohort is drawn like the first.
"""

import os
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from known_tables import CELLS, Truth

from aclasso.analysis.model_file import model_json
from aclasso.analysis.reading import read_table
from aclasso.analysis.run import analyse
from aclasso.associations.sizes import Sizes
from aclasso.evaluation import calibration
from aclasso.evaluation.covariates import covariate_effects
from aclasso.evaluation.fold_score import without_variables
from aclasso.evaluation.request import Request
from aclasso.evaluation.validation import Validation
from aclasso.families.observed import Observed
from aclasso.families.reading import in_terms_of, with_strata
from aclasso.findings.scale import Scale
from aclasso.methods.bayes import Bayes
from aclasso.methods.fit import LinearModel
from aclasso.model.stored import StoredModel
from aclasso.report.analysis import Analysis
from aclasso.report.pages.validation import ValidationReport
from aclasso.report.text import model_advice, verdict
from aclasso.report.text.unusual import unusual_warning
from aclasso.samples.data import Data
from aclasso.samples.folds import Folds
from aclasso.tables.options import ReadOptions
from aclasso.tuning.options import BayesOptions

REPLICATES = int(os.environ.get("REPLICATES", 30))
Wrong = Iterator[tuple[str, bool]]  # a statement, and whether it was wrong


def misses(limits: object, truth: float) -> bool:
    low, high = np.asarray(limits)[-2:]
    return not low - 1e-9 <= truth <= high + 1e-9


class Trial:
    """One table, with its fit and its validation."""

    def __init__(self, family: str, design: str, seed: int) -> None:
        self.truth = truth = Truth(family, design, has_signal=seed % 3 > 0, seed=seed)
        with tempfile.TemporaryDirectory() as name, warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            folder = Path(name)
            for file in ("first.csv", "second.csv"):
                truth.table().to_csv(folder / file, index=False)
            specificity = 0.8 if family == "two classes" and seed % 2 else None
            request = Request(Bayes(BayesOptions()), False, None, seed, 5, 5, specificity=specificity)
            source, data = read_table(folder / "first.csv", ReadOptions(**truth.options))
            self.analysis: Analysis = analyse(source, data, request, 1, lambda: None)
            (folder / "model.json").write_text(model_json(self.analysis))
            options = ReadOptions(missing=truth.options.get("missing", "error"))
            self.stored = StoredModel(folder, self.analysis.models.leading)
            self.report = ValidationReport(Validation(self.stored, str(folder / "second.csv"), options))
        self.population = self._as_data(truth.population())

    def _as_data(self, table: pd.DataFrame) -> Data:
        data, family = self.analysis.data, self.analysis.data.family
        X = table.reindex(columns=self.analysis.source.variables, fill_value=0.0).to_numpy(float)
        if family.classes:
            y = 1.0 * np.searchsorted(family.classes, table["y"])
        elif "event" in table:
            family, y = with_strata(family, table[["y", "event"]].to_numpy(float), table.get("pair"), None)
        else:
            y = in_terms_of(family, Observed.of(table["y"].to_numpy(float), "y"))[1]
        covariates, weights = self.analysis.covariates, np.asarray(table.get("w", np.ones(len(y))))
        return Data(X, y, family, weights, covariates, impute=data.impute)

    def true_measures(self, name: str, model: LinearModel, time: float | None) -> dict[str, float]:
        data, everyone, family = self.analysis.data, self.population, self.analysis.held_out.families[name]
        columns = data.covariates if name == self.analysis.baseline else slice(None)
        predictor, trained = model.predict(everyone.X[:, columns]), model.predict(data.X[:, columns])
        outcomes = calibration.Outcomes(everyone.family, everyone.y, everyone.weights, None)
        if "pair" in self.truth.options.values():  # Each pair has one comparison, and no known baseline.
            (first, second), (risk, other) = (
                one.reshape(-1, 2, *one.shape[1:]).swapaxes(0, 1) for one in (everyone.y, predictor)
            )
            is_first = first[:, 0] < second[:, 0]
            right = 0.5 + 0.5 * np.sign(risk - other) * np.where(is_first, 1, -1)
            return {"concordance": right[np.where(is_first, first[:, 1], second[:, 1]) == 1].mean()}
        measures = family.measures(everyone.y, everyone.weights, predictor, np.zeros(len(predictor)))
        found = {key: one.value for key, one in measures.items()} | {
            "slope": calibration.slope(outcomes, predictor).value
        }
        if time is not None:
            baseline = family.trained(data.y, data.row_weights(np.arange(len(data.y))), trained)
            risks = calibration.event_risks(baseline, predictor, time, None)
            found["Brier score"] = calibration.brier_score(outcomes, risks, time).value
            found["bias"] = calibration.bias_of_risks(outcomes, risks, time).value
        elif family.outputs == 1 and family.has_intercept:
            found["bias"] = calibration.bias(outcomes, predictor).value
        if self.stored.interval and name == self.stored.name:
            low, high = self.stored.interval.around(predictor)
            found["coverage"] = np.average((low <= everyone.y) & (everyone.y <= high), weights=everyone.weights)
        return found

    def alarms(self) -> Wrong:
        analysis, findings, validation = self.analysis, self.analysis.findings, self.report.validation
        raised = {
            "outliers or wrong labels": analysis.checks.outliers,
            "another scale, or a limit": findings.scale != "linear" or findings.piles.max() > 1,
            "copies or twins": analysis.source.kin or analysis.source.may_have_twins,
            "groups of samples": findings.role_of_groups,
            "dependent samples": findings.hidden_covariates,
            "a warning on reading": analysis.source.warnings,
            "a warning on the fit": analysis.cautions,
            "try a transform": any("--transform" in one for one in model_advice.advice(analysis)),
            "validate: a warning": validation.warnings,
            "validate: better or worse": self.report.outcome in ("better", "worse"),
            "predict: unusual samples": unusual_warning(validation.columns),
        }
        if findings.n_findings:
            columns = analysis.set_columns(leads=False)
            raised["a caveat"] = any(
                text for text, one in zip(columns["caveat"], findings.sets, strict=False) if self.acts(one)
            )
            if analysis.source.sites:
                raised["effects differ between sites"] = analysis.sites.uneven
        yield from ((f"alarm: {name}", bool(is_raised)) for name, is_raised in raised.items())

    def acts(self, members: np.ndarray) -> bool:
        return bool(self.truth.coef[members].any())

    def on_effects(self) -> Wrong:
        analysis, findings, family = self.analysis, self.analysis.findings, self.analysis.data.family
        if not self.truth.coef.any():
            yield "verdict: a finding in noise", findings.n_findings > 0
            yield "rate: an association in noise", len(analysis.associations.passed) > 0
        per_class = np.array([-1, 2, -1]) / 3 if family.outputs > 1 else np.ones(1)
        for k, members in enumerate(findings.sets[: findings.n_findings]):
            yield "rate: a false finding", not self.acts(members)
            if not self.acts(members) or findings.scale != "linear":
                continue
            slopes = np.cov(self.population.X[:, members].T, ddof=0).reshape(len(members), -1)[0]
            deviation = np.cov(analysis.data.X[:, members[0]], aweights=analysis.data.weights, ddof=0) ** 0.5
            true = slopes @ self.truth.coef[members] / slopes[0] * deviation * per_class
            yield from (
                ("interval: a finding's effect", misses(*pair))
                for pair in zip(findings.intervals[k], true, strict=True)
            )
            yield "verdict: a finding's direction", findings.has_direction[k] and findings.estimates[k] @ true < 0
            for limits in analysis.sites.with_limits(k) if analysis.source.sites else ():
                if np.isfinite(limits).all():
                    yield "interval: an effect at a site", misses(limits, true[analysis.sites.strongest_class(k)])
        if findings.scale == "linear" and "pair" not in self.truth.options.values():
            yield from self._on_sizes()

    def _on_sizes(self) -> Wrong:
        analysis, found = self.analysis, self.analysis.associations
        complete = self.population.rows(np.flatnonzero(~self.population.lacks_covariate))
        if len(found.passed) and not analysis.source.sites:  # The population has no sites to adjust for.
            trues = Sizes(complete, Scale(), 1.0).of(found.passed, found.classes)[:, 0]
            if not complete.family.classes:  # The sample's standard deviation is the step.
                rows = analysis.data.rows(np.flatnonzero(~analysis.data.lacks_covariate))
                trues *= np.array([np.cov(rows.X[:, j], aweights=rows.weights, ddof=0) ** 0.5 for j in found.passed])
            for sizes, true in zip(found.sizes, trues, strict=True):
                yield "interval: an association, allowing for selection", misses(sizes, true)
                yield "unadjusted: an association's usual interval", misses(sizes[:3], true)
        for with_findings in (False, True) if analysis.covariates else ():
            own, true = (
                covariate_effects(folds, analysis.findings, with_findings)[0]
                for folds in (analysis.folds, Folds.cross_validation(complete, []))
            )
            yield from (
                ("interval: a covariate's effect", misses(one, other[0])) for one, other in zip(own, true, strict=True)
            )

    def on_prediction(self) -> Wrong:
        analysis, held_out, models = self.analysis, self.analysis.held_out, self.analysis.models
        fitted = {name: models.fits[name].model for name in (models.leading, "panel")}
        fitted[models.baseline] = without_variables(analysis.data)
        true = {name: self.true_measures(name, model, held_out.time) for name, model in fitted.items()}
        for name in [models.leading, *["panel"] * model_advice.has_panel(analysis)]:
            for key, estimate in held_out.estimates[name].items():
                if np.isfinite(estimate.value) and key in true[name]:
                    yield f"interval: held-out {key}", misses(estimate, true[name][key])
        gain = true[models.leading][held_out.headline] - true[models.baseline][held_out.headline]
        if analysis.covariates:
            yield "interval: what the variables add", misses(held_out.gain(models.leading, models.baseline), gain)
        elif not self.truth.coef.any():
            yield "verdict: noise predicts", models.predicts
        if self.truth.coef.any():
            yield (
                "verdict: a useful model does not predict",
                verdict.outcome(analysis) == "does not predict" and gain > 0.1,
            )

    def on_validation(self) -> Wrong:
        name, report = self.stored.name, self.report
        true = self.true_measures(name, self.analysis.models.fits[name].model, report.validation.time)
        for key, estimate in report.estimates.items():
            if np.isfinite(estimate.value) and np.isfinite(true.get(key, np.nan)):
                yield f"interval: validated {key}", misses(estimate, true[key])
        for key, ideal in (("bias", 0), ("slope", 1)):
            if key in true:
                is_other_way = (true[key] - ideal) * (report.estimates[key].value - ideal) <= 0
                yield f"verdict: validated {key} is off", key in report.faults and is_other_way
        if "coverage" in true:
            yield "interval: a new measurement", 1 - true["coverage"]


def judge(family: str, design: str, seed: int) -> dict[str, list[float]]:
    """For each statement that was made, whether it was wrong each time."""
    trial, found = Trial(family, design, seed), defaultdict(list)
    for part in (trial.alarms, trial.on_effects, trial.on_prediction, trial.on_validation):
        for statement, is_wrong in part():
            found[statement].append(float(is_wrong))
    return found


def statements(_: Path) -> Iterator[dict[str, object]]:
    first = int(os.environ.get("FIRST_SEED", 0))
    with ProcessPoolExecutor(2) as pool:
        for family, design in CELLS:
            totals = defaultdict(list)
            for found in pool.map(
                judge, [family] * REPLICATES, [design] * REPLICATES, range(first, first + REPLICATES)
            ):
                for statement, wrong in found.items():
                    totals[statement] += wrong
            for statement, wrong in totals.items():
                yield {
                    "family": family,
                    "design": design,
                    "statement": statement,
                    "made": len(wrong),
                    "wrong": sum(wrong),
                }
