"""What was read: the arrays for fitting, and the names and notes that go with them."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from aclasso.families import from_record, to_record
from aclasso.families.base import Family
from aclasso.samples.copies import with_copies_together
from aclasso.samples.data import Data
from aclasso.support.checks import cluster_codes
from aclasso.support.files import checksum
from aclasso.tables.dataset import Dataset
from aclasso.tables.options import ReadOptions
from aclasso.tables.per_variable import read_clusters, read_prior_weights
from aclasso.tables.transforms import Transform


@dataclass(frozen=True)
class Source:
    response: str
    family: Family
    variables: list[str]
    indicators: dict[str, tuple[str, str]]
    levels: dict[str, list[str]]
    left_out: dict[str, str]
    notes: list[str]
    warnings: list[str]
    files: list[dict[str, str]]
    read_options: dict[str, Any]
    clusters: list[str | None] | None  # the user's own, by variable
    samples: list[str] = field(default_factory=list)
    prior_weights: list[float] | None = None

    def transform(self, covariates: list[int]) -> Transform | None:
        name = self.read_options["transform"]
        return None if name == "none" else Transform(name, tuple(covariates))

    def to_json(self) -> str:
        return json.dumps(asdict(self) | {"family": to_record(self.family)})

    @classmethod
    def from_json(cls, text: str | bytes) -> "Source":
        record = json.loads(text)
        return cls(**record | {"family": from_record(record["family"])})


def describe(dataset: Dataset, path: str | Path, options: ReadOptions, clusters: str | None = None) -> Source:
    labels, warnings = (None, []) if clusters is None else read_clusters(clusters, dataset.variables)
    files = [
        {"name": Path(file).name, "sha256": checksum(file)}
        for file in (path, *options.files.values(), clusters)
        if file
    ]
    copied = ("response", "family", "variables", "indicators", "levels", "left_out", "notes", "samples")
    return Source(
        **{name: getattr(dataset, name) for name in copied},
        warnings=dataset.warnings + warnings,
        files=files,
        read_options=asdict(options),
        clusters=labels,
        prior_weights=read_prior_weights(options.prior_weights, dataset.variables) if options.prior_weights else None,
    )


def to_data(dataset: Dataset, source: Source) -> Data:
    has_gaps = isinstance(dataset.X, np.ndarray) and bool(np.isnan(dataset.X).any())
    data = Data(
        dataset.X,
        dataset.y,
        dataset.family,
        weights=dataset.weights,
        covariates=dataset.covariates,
        subjects=dataset.subjects,
        impute=has_gaps,
        clusters=None if source.clusters is None else cluster_codes(source.clusters),
        prior_weights=None if source.prior_weights is None else np.array(source.prior_weights),
        transform=source.transform(dataset.covariates),
    )
    return with_copies_together(data)
