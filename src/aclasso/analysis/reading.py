"""Reading a table into arrays for fitting, and checking its rows for copies and twins.

This is the first step of an analysis. `tables/` parses the files, and this module splits the result into a `Source`,
which has the names and notes for the report, and the `Data` that the methods fit.
"""

from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from aclasso.errors import InputError
from aclasso.report.text.checks import copies_message, repeats_message, twins_message
from aclasso.samples.copies import original_rows, with_copies_together
from aclasso.samples.data import Data
from aclasso.samples.source import Source
from aclasso.samples.transform_choice import suitable_transforms
from aclasso.samples.twins import with_kin_together
from aclasso.support.checks import cluster_codes
from aclasso.support.files import checksum
from aclasso.support.names import quote
from aclasso.tables.clean.annotations import is_measurement, name_starts, name_stems, subject_columns
from aclasso.tables.clean.variables import REPEATED_SAMPLES
from aclasso.tables.dataset import Dataset, read_dataset
from aclasso.tables.join.per_variable import read_clusters, read_prior_weights
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse.sources import files_read


def read_table(path: str | Path, options: ReadOptions, clusters: str | None = None) -> tuple[Source, Data]:
    """Read a table and check its rows. `clusters` is the path of the user's own clusters, if there are any."""
    return with_rows_checked(*as_arrays(read_dataset(path, options), path, options, clusters))


def as_arrays(dataset: Dataset, path: str | Path, options: ReadOptions, clusters: str | None) -> tuple[Source, Data]:
    """Split a data set into its `Source` and its `Data`, without checking the rows."""
    source = _describe(dataset, path, options, clusters)
    return source, _to_data(dataset, source, options)


def with_rows_checked(source: Source, data: Data) -> tuple[Source, Data]:
    """Find the copies, the twins and the suitable transforms, which depend on which rows have a response."""
    if source.read_options["transform"] == "auto":
        data = replace(data, transform_options=suitable_transforms(data))
    return _with_kin_together(source, data, not source.read_options["independent_rows"])


def _describe(dataset: Dataset, path: str | Path, options: ReadOptions, clusters: str | None) -> Source:
    """Return the data set's `Source`. Sites that cannot be held out, or told from the classes, are refused."""
    if len(set(dataset.sites)) == 1:
        raise InputError(f"--site: every sample is from {quote(dataset.sites[0])}, so no site can be held out.")
    kinds = set(zip(dataset.sites, dataset.y, strict=True)) if dataset.sites and dataset.family.classes else ()
    if kinds and len(kinds) == len(set(dataset.sites)):
        raise InputError(
            f"--site: each {quote(options.site or '')} has only one class of {quote(dataset.response)}, so nothing can "
            "tell the classes from the sites. Without --site the fit runs, but may find only what sets the sites apart."
        )
    labels, warnings = (None, []) if clusters is None else read_clusters(clusters, dataset.variables)
    files = [
        {"name": Path(file).name, "sha256": checksum(file)}
        for file in files_read(str(path), *options.files.values(), clusters)
    ]
    copied = (
        *("response", "response_labels", "family", "variables", "indicators", "levels"),
        *("left_out", "exclusions", "notes", "samples", "labels"),
    )
    return Source(
        **{name: getattr(dataset, name) for name in copied},
        warnings=dataset.warnings + warnings,
        files=files,
        read_options=asdict(options),
        clusters=labels,
        sites=sorted(set(dataset.sites)),
    )


def _to_data(dataset: Dataset, source: Source, options: ReadOptions) -> Data:
    weights = None if options.prior_weights is None else read_prior_weights(options.prior_weights, dataset.variables)
    return Data(
        dataset.X,
        dataset.y,
        dataset.family,
        weights=dataset.weights,
        covariates=dataset.covariates,
        subjects=dataset.subjects,
        impute=isinstance(dataset.X, np.ndarray) and bool(np.isnan(dataset.X).any()),
        clusters=None if source.clusters is None else cluster_codes(source.clusters),
        transform=source.transform(dataset.covariates),
        prior_weights=None if weights is None else np.array(weights),
        response_scale=options.response_scale,
        sites=np.searchsorted(source.sites, dataset.sites) if source.sites else None,
        site_columns=dataset.site_columns,
        fills_low=options.missing == "low",
    )


def _with_kin_together(source: Source, data: Data, seeks_twins: bool) -> tuple[Source, Data]:
    """Group the rows that are copies or twins, and add to the source what the user must be told of that.

    Labels in the files can point to twins, but the values must bear them out.
    """
    declared = {name: _codes(labels) for name, labels in subject_columns(source.labels).items()}
    hints = {f"the column {name!r}": codes for name, codes in declared.items()} | {
        "their names": _codes(name_stems(source.samples))
    }
    named = {name: labels for name, labels in source.labels.items() if not is_measurement(labels)}
    weak_hints = {f"the column {name!r}": _codes(labels) for name, labels in named.items()} | {
        "the start of their names": _codes(name_starts(source.samples))
    }
    merged, twins = with_kin_together(data, hints, weak_hints) if seeks_twins else (with_copies_together(data), None)
    kin, warnings = [], list(source.warnings)
    if merged.subjects is not None:
        copies = np.flatnonzero(original_rows(data) != np.arange(len(data.y)))
        if len(copies):
            kin.append(copies_message([source.samples[row] for row in copies]))
    if twins is not None:
        warnings = [one for one in warnings if not one.startswith(REPEATED_SAMPLES)]
        (kin if twins.is_clear else warnings).append(twins_message(twins))
    elif seeks_twins and data.subjects is None:
        warnings += [repeats_message(name, len(set(codes))) for name, codes in declared.items()]
    return replace(source, kin=kin, may_have_twins=twins is not None and not twins.is_clear, warnings=warnings), merged


def _codes(labels: list[str]) -> np.ndarray:
    """Number the labels, of which an empty one counts as missing."""
    return cluster_codes([label or None for label in labels])
