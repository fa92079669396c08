"""Which model to use, in plain sentences and a table."""

from collections.abc import Iterator
from dataclasses import replace

from aclasso.evaluation.held_out import CLEAR
from aclasso.report.analysis import Analysis
from aclasso.report.answer import measures
from aclasso.samples.transform_choice import choose_transform, suitable_transforms
from aclasso.support.names import count

_CLEAR_GAIN = 0.1  # of a transform that was not asked for


def comparison(analysis: Analysis) -> list[list[str]]:
    """A header, and a row for each model and for what it is compared with."""
    held_out, models = analysis.held_out, analysis.models
    assert held_out is not None
    titles = {models.default: f"{models.default} (the default)", "lasso": "the Lasso", "mean only": "no model"}
    rows = [["model", "variables", *held_out.measures[held_out.own]]]
    for name, cells in measures(held_out.estimates).items():
        rows.append([titles.get(name, name), f"{models.n_variables(name):,}" if name in models.fits else "", *cells])
    return rows


def advice(analysis: Analysis) -> list[str]:
    if analysis.findings.hidden_covariates:
        return []
    return [*_which_model(analysis), *_on_transform(analysis)]


def _which_model(analysis: Analysis) -> Iterator[str]:
    held_out, models, transform = analysis.held_out, analysis.models, analysis.data.transform
    if held_out is None or not models.predicts:
        return
    yield (
        f"Use {models.best}, which had the lower error: aclasso predict FOLDER NEW_DATA --model {models.best} --out "
        "FILE."
    )
    if not models.size:
        return
    lag = held_out.lag("panel", models.best)
    verdict = "not clearly worse" if lag <= CLEAR else "clearly worse"
    if held_out.lead("panel", held_out.baseline) <= CLEAR:
        verdict = "not clearly better than none"
    yield f"To measure only {count(models.size, 'variable')}, give --model panel, which is {verdict}."
    if transform is not None and transform.kind.least_columns > 1:
        yield (
            f"But under the transform {transform.name} each value depends on the rest of its row, so all must be "
            "measured."
        )


def _on_transform(analysis: Analysis) -> Iterator[str]:
    data, asked = analysis.data, analysis.source.read_options["transform"]
    chosen, in_folds = data.transform.name if data.transform else "none", analysis.models.transforms_in_folds
    if asked == "auto" and set(in_folds) - {chosen}:
        yield (
            "The outer folds chose their own transforms: "
            + ", ".join(f"{name} in {n}" for name, n in in_folds.most_common())
            + "."
        )
    if asked == "none" and (options := suitable_transforms(data)):
        name, gain = choose_transform(replace(data, transform_options=options))
        if gain >= _CLEAR_GAIN and analysis.models.predicts:
            yield f"Try --transform auto: in a quick trial, {name} lowered the error by {gain:.0%}."
