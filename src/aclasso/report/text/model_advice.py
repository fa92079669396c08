"""Which model to use, in sentences, commands and a table that the terminal and the page share."""

import shlex
from collections.abc import Iterator
from dataclasses import replace

from aclasso.evaluation.held_out import NO_MODEL
from aclasso.report.analysis import Analysis
from aclasso.report.pages.page import number
from aclasso.report.text.measure_text import figure, measure_rows, with_limits
from aclasso.samples.transform_choice import choose_transform, suitable_transforms
from aclasso.support.names import count


def comparison(analysis: Analysis, of_the_rest: bool = False) -> list[list[str]]:
    """Return the table of held-out measures, as a header and rows of text.

    The rows are the leading model, the paper's method if that was asked for, the panel and the model without variables.
    With `of_the_rest`, they are the leading model and all methods that the first table leaves out.
    """
    held_out, models = analysis.held_out, analysis.models
    assert held_out is not None
    asked = [models.default] if analysis.is_of_the_paper and models.default != models.leading else []
    shown = [models.leading, *asked, *(["panel"] if has_panel(analysis) else []), models.baseline]
    if of_the_rest:
        shown = [models.leading, *(name for name in held_out.estimates if name not in shown)]
    titles = {"lasso": "the Lasso", NO_MODEL: "no model"}
    rows = [["model", "variables", *held_out.estimates[models.leading]]]
    for name, cells in measure_rows({name: held_out.estimates[name] for name in shown}).items():
        if name == NO_MODEL:  # Its figures only say what chance gives.
            pairs = zip(held_out.estimates[name].values(), held_out.estimates[models.leading].values(), strict=True)
            cells = [figure(own.value, like) for own, like in pairs]
        rows.append([titles.get(name, name), f"{models.n_variables(name):,}" if name in models.fits else "", *cells])
    if "sensitivity" in rows[0]:
        cutoffs = [number(held_out.families[name].positive_above or 0.0, 2) for name in shown]
        for row, cell in zip(rows, ["cut-off", *cutoffs], strict=True):
            row.insert(3, cell)
    return rows


def has_panel(analysis: Analysis) -> bool:
    """Return whether the panel is worth showing. A few variables cannot predict where all of them do not."""
    models = analysis.models
    return bool(models.size > 0 and (models.predicts or analysis.held_out is None or models.is_size_given))


def commands(analysis: Analysis, folder: str = "FOLDER") -> dict[str, str]:
    """Return the command that applies each model, keyed by its purpose. There is none if no model is of use."""
    models = analysis.models
    if analysis.findings.hidden_covariates or not (models.predicts or analysis.held_out is None):
        return {}
    uses = {"To predict": models.leading}
    if has_panel(analysis):
        uses[f"From only {count(models.size, 'variable')}"] = "panel"
    return {
        use: f"aclasso predict {shlex.quote(folder)} NEW_DATA --model {shlex.quote(name)} --out FILE"
        for use, name in uses.items()
    }


def advice(analysis: Analysis) -> list[str]:
    """Return the sentences of advice on the panel and on the transform."""
    if analysis.findings.hidden_covariates:
        return []
    return [*_on_panel(analysis), *_on_transform(analysis)]


def _on_panel(analysis: Analysis) -> Iterator[str]:
    """Yield how the panel compares with the leading model, and whether it still needs every variable measured."""
    held_out, models, transform = analysis.held_out, analysis.models, analysis.data.transform
    if held_out is None or not models.predicts or not models.size:
        return
    gain = held_out.gain("panel", models.leading)
    verdict = f"{'clearly' if gain.high < 0 else 'not clearly'} worse than {models.leading}"
    if not (over_baseline := held_out.gain("panel", held_out.baseline)).low > 0:
        baseline = "the covariates alone" if analysis.covariates else "no variables"
        verdict, gain = f"not clearly better than {baseline}", over_baseline
    yield f"The panel is {verdict}: the difference in {held_out.headline} is {with_limits(gain)}."
    if transform is not None and transform.kind.least_columns > 1:
        yield (
            f"But under the transform {transform.name} each value depends on the rest of its row, so all must be "
            "measured."
        )


def _on_transform(analysis: Analysis) -> Iterator[str]:
    """Yield a note if the outer folds chose other transforms, or if a transform would have helped."""
    data, asked = analysis.data, analysis.source.read_options["transform"]
    chosen, in_folds = data.transform.name if data.transform else "none", analysis.models.transforms_in_folds
    if asked == "auto" and set(in_folds) - {chosen}:
        yield (
            "The outer folds chose their own transforms: "
            + ", ".join(f"{name} in {n}" for name, n in in_folds.most_common())
            + "."
        )
    if asked == "none" and analysis.models.predicts and (options := suitable_transforms(data)):
        name, gain = choose_transform(replace(data, transform_options=options))
        if gain:
            yield f"Try --transform auto: in a quick trial, {name} lowered the error by {gain:.0%}."
