"""What was read: the arrays for fitting, and the names and notes that go with them."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from aclasso.checks import as_codes
from aclasso.files import checksum
from aclasso.folds import Data
from aclasso.solver.design import Array
from aclasso.tables.clusters import read_clusters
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


def given_labels(dataset: Dataset, path: str | None) -> Array | None:
    """The clusters in a user's file. What is odd about it joins the data set's warnings."""
    if path is None:
        return None
    labels, warnings = read_clusters(path, dataset.variables)
    dataset.warnings.extend(warnings)
    return as_codes(labels, "clusters", len(labels), "columns")
