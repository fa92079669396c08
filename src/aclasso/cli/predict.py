"""The commands `aclasso predict` and `aclasso validate`, which apply a model that `aclasso fit` stored."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from aclasso.analysis.outputs import VALIDATION
from aclasso.cli.fit import check_folder
from aclasso.cli.flags import SectionedCommand, aligned, declare, flags_of, say, section
from aclasso.errors import InputError
from aclasso.support.files import write_together
from aclasso.tables.options import LAYOUT, ReadOptions

if TYPE_CHECKING:
    from aclasso.model.stored import StoredModel

_OTHER_FORMATS = {".xlsx", ".xls", ".ods", ".tsv", ".parquet", ".rds", ".rdata", ".npy", ".json", ".gz", ".zip"}


class _ModelName(click.Choice):
    """A choice that lists the usual models in the help, but accepts any name.

    A model from a workflow may also be named after its data set's method, so only its file can refuse a name.
    """

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return str(value)


_MODEL = declare(
    "--model",
    "Which of the stored models to use.  [default: that of the fit's --method]",
    type=_ModelName(["acl", "acgl", "acrl", "bayes", "panel"]),
)


@click.command(cls=SectionedCommand)
@click.argument("folder", type=click.Path(path_type=Path))
@click.argument("data")
@section(
    "Options",
    declare("--out", "The CSV file for the predictions.", type=click.Path(path_type=Path), required=True),
    _MODEL,
    declare("--response-file", "A second file with the covariates, if they are not in DATA."),
    declare(
        "--at",
        "For survival: add the chance of no event up to this time. Repeat for several.",
        type=float,
        multiple=True,
        metavar="TIME",
    ),
)
@section("Reading the file", *flags_of(ReadOptions, *LAYOUT))
def predict(folder: Path, data: str, out: Path, model: str | None, at: tuple[float, ...], **values: Any) -> None:
    """Predict the samples in DATA with the model that `aclasso fit` wrote to FOLDER.

    Columns are matched by name, and only those that the model uses are needed. If the model was fitted with
    --missing impute or low, gaps are filled as they were in training.
    """
    from aclasso.model.stored import StoredModel
    from aclasso.report.text.unusual import unusual_warning
    from aclasso.report.text.wording import words_for

    if out.suffix.lower() in _OTHER_FORMATS:
        raise InputError(f"Predictions are written as CSV, not {out.suffix}. Give --out a name that ends in .csv.")
    stored = StoredModel(folder, model)
    inputs = [data, values["response_file"], folder, folder / "model.json"]
    if any(path and Path(path).resolve() == out.resolve() for path in inputs):
        raise InputError(f"The predictions would replace the input {out}. Choose another --out.")
    predictors = stored.read(data, ReadOptions(**_with_trained_gaps(values, stored.trained_with)))
    say(predictors.notes)
    say(predictors.warnings, "Warning: ")

    from aclasso.tables.write import write_csv

    columns, warnings = stored.predict(predictors, at)
    say(warnings + unusual_warning(columns), "Warning: ")
    write_csv(columns, out)
    say([f"Wrote {len(predictors.samples):,} prediction(s) to {out}.{words_for(stored.family).prediction_note}"])
    say(_on_default(stored, model))


@click.command(cls=SectionedCommand)
@click.argument("folder", type=click.Path(path_type=Path))
@click.argument("data")
@section(
    "Options",
    declare("--out", "The folder for the page and the tables.", type=click.Path(path_type=Path), required=True),
    _MODEL,
    declare("--response", "The column of the response, if its name is not the same as in the fit."),
    declare("--event", "For survival: the same for the column of events."),
    *flags_of(ReadOptions, "event_value", "response_file"),
)
@section("Reading the file", *flags_of(ReadOptions, *LAYOUT))
def validate(folder: Path, data: str, out: Path, model: str | None, **values: Any) -> None:
    """Check the model that `aclasso fit` wrote to FOLDER on new samples, whose response is in DATA.

    The results are validation.html, validation.csv and validation_samples.csv.
    """
    from aclasso.evaluation.validation import Validation
    from aclasso.model.stored import StoredModel
    from aclasso.report.pages.validation import ValidationReport

    stored = StoredModel(folder, model)
    check_folder(out, VALIDATION, [data, values["response_file"]])
    values["event"] = values["event"] or stored.trained_with.event
    validation = Validation(stored, data, ReadOptions(**_with_trained_gaps(values, stored.trained_with)))
    report = ValidationReport(validation)
    write_together({out / name: text for name, text in zip(VALIDATION, report.texts(), strict=True)})
    say([*validation.notes, "", *report.verdict, *aligned(report.comparison)])
    say(validation.warnings, "Warning: ")
    say(_on_default(stored, model))
    say(["", f"Open {out / VALIDATION[0]} to see more."])


def _on_default(stored: "StoredModel", asked: str | None) -> list[str]:
    """Return a note if the default model was used unasked, although the fit recommends another."""
    if asked is not None or stored.recommended == stored.name:
        return []
    flag = f"--model {shlex.quote(stored.recommended)}"
    return [f"This used {stored.name}, the default model. The fit recommends {stored.recommended}: give {flag}."]


def _with_trained_gaps(values: dict[str, Any], trained: ReadOptions) -> dict[str, Any]:
    """Return the options with `missing` as in a fit that filled gaps, unless --missing was given."""
    is_default = click.get_current_context().get_parameter_source("missing") is ParameterSource.DEFAULT
    return values | {"missing": trained.missing} if is_default and trained.missing in ("impute", "low") else values
