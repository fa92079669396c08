"""`aclasso predict`."""

from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from aclasso.cli.flags import FILE_FLAGS, SectionedCommand, declare, flags_of, say, section
from aclasso.errors import InputError
from aclasso.tables.options import ReadOptions

_OTHER_FORMATS = {".xlsx", ".xls", ".ods", ".tsv", ".parquet", ".rds", ".rdata", ".npy", ".json", ".gz", ".zip"}


@click.command(cls=SectionedCommand)
@click.argument("folder", type=click.Path(path_type=Path))
@click.argument("data")
@section(
    "Options",
    declare("--out", "The CSV file for the predictions.", type=click.Path(path_type=Path), required=True),
    declare("--response-file", "A second file with the covariates, if they are not in DATA."),
    declare(
        "--at",
        "For survival: add the chance of no event up to this time. Repeat for several.",
        type=float,
        multiple=True,
        metavar="TIME",
    ),
)
@section("Reading the file", *flags_of(ReadOptions, *FILE_FLAGS))
def predict(folder: Path, data: str, out: Path, at: tuple[float, ...], **values: Any) -> None:
    """Predict the samples in DATA with the model that `aclasso fit` wrote to FOLDER.

    Columns are matched by name, and only those that the model uses are needed. If the model was fitted with
    --missing impute, gaps are filled with the training means.
    """
    from aclasso.analysis.model_file import StoredModel
    from aclasso.report.wording import words_for

    if out.suffix.lower() in _OTHER_FORMATS:
        raise InputError(f"Predictions are written as CSV, not {out.suffix}. Give --out a name that ends in .csv.")
    model = StoredModel(folder)
    inputs = [data, values["response_file"], folder, folder / "model.json"]
    if any(path and Path(path).resolve() == out.resolve() for path in inputs):
        raise InputError(f"The predictions would replace the input {out}. Choose another --out.")
    is_default = click.get_current_context().get_parameter_source("missing") is ParameterSource.DEFAULT
    if is_default and model.trained_with.missing == "impute":
        values["missing"] = "impute"
    predictors = model.read(data, ReadOptions(**values))
    say(predictors.notes)
    say(predictors.warnings, "Warning: ")

    from aclasso.tables.write import write_csv

    columns, warnings = model.predict(predictors, at)
    say(warnings, "Warning: ")
    write_csv(columns, out)
    say([f"Wrote {len(predictors.samples):,} prediction(s) to {out}.{words_for(model.family).prediction_note}"])
