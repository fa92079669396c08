"""What was read: the arrays for fitting, and the names and notes that go with them."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from aclasso.checks import as_codes
from aclasso.errors import InputError, suggest
from aclasso.files import checksum
from aclasso.folds import Data
from aclasso.solver.design import Array
from aclasso.tables.dataset import Dataset
from aclasso.tables.options import ReadOptions


@dataclass(frozen=True)
class Source:
    response: str
    classes: tuple[str, str] | None
    variables: list[str]
    indicators: dict[str, tuple[str, str]]
    levels: dict[str, list[str]]
    left_out: dict[str, str]
    notes: list[str]
    warnings: list[str]
    files: list[dict[str, str]]
    read_options: dict[str, Any]


def describe(dataset: Dataset, path: str | Path, options: ReadOptions, clusters: str | None = None) -> Source:
    files = [
        {"name": Path(file).name, "sha256": checksum(file)} for file in (path, options.response_file, clusters) if file
    ]
    copied = ("response", "classes", "variables", "indicators", "levels", "left_out", "notes", "warnings")
    return Source(**{name: getattr(dataset, name) for name in copied}, files=files, read_options=asdict(options))


def to_data(dataset: Dataset) -> Data:
    logistic, has_gaps = dataset.classes is not None, bool(np.isnan(dataset.X).any())
    return Data(dataset.X, dataset.y, logistic, dataset.weights, dataset.covariates, dataset.subjects, has_gaps)


def read_clusters(path: str, variables: list[str]) -> Array:
    """A label for each variable. Those that the file does not list, or gives no cluster or -1, stand alone."""
    import csv

    from charset_normalizer import from_path

    try:
        lines = str(from_path(path).best() or "").lstrip("\ufeff").splitlines()
        delimiter = max(",;\t", key="".join(lines[:1]).count)
        header, *rows = [[cell.strip() for cell in row] for row in csv.reader(lines, delimiter=delimiter) if any(row)]
        places = [[name.lower() for name in header].index(name) for name in ("variable", "cluster")]
        pairs = [(row[places[0]], row[places[1]]) for row in rows]
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, IndexError, csv.Error):
        raise InputError(f"{path} must be a CSV file with the columns 'variable' and 'cluster' in every row.") from None
    known, given = set(variables), dict[str, str]()
    for name, label in pairs:
        name = name if name in known else name.removeprefix("'")
        if name not in known:
            raise InputError(f"{path} lists {name!r}, which is not a variable.{suggest(name, variables)}")
        if label not in ("", "-1") and given.setdefault(name, label) != label:
            raise InputError(f"{path} puts {name!r} in two clusters, {given[name]!r} and {label!r}.")
    return as_codes([given.get(name, j) for j, name in enumerate(variables)], "clusters", len(variables), "columns")
