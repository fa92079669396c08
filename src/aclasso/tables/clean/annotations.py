"""Finding labels of the samples that may name subjects or laboratory batches, in unused columns and in sample names.

`tables.dataset` collects the labels. `analysis.reading` uses them to ask whether some rows belong together.
"""

import re
from collections.abc import Sequence

import numpy as np

from aclasso.support.names import fold
from aclasso.tables.clean.columns import Column
from aclasso.tables.options import ReadOptions
from aclasso.tables.table import Table

Labels = dict[str, list[str]]
_MOST_COLUMNS = 200
_REPLICATE = re.compile(
    r"(?:[ _.-]?(?:tech)?(?:rep(?:licate)?|scan|inj|dup)[ _.-]?\w{1,2}|[ _.-](?:[rt]?\d|[a-f]))$", re.I
)
_DECIMAL = re.compile(r"[-+]?\d*(?:[.,](\d*))?(?:[eE][-+]?\d+)?")
_SUBJECT = re.compile(
    r"(?:subject|patient|participant|donor|individual|person|animal|mouse|plant|specimen|sample|biosample)"
    r"[ _.-]?(?:id|no|nr|number|name|code)?"
)


def sample_labels(tables: Sequence[Table], rows: np.ndarray, unused: set[str], options: ReadOptions) -> Labels:
    """Return the labels in each column that has no part in the model, and whose values repeat but are not all equal."""
    columns = [
        Column(table, j)
        for table in tables
        for j, name in enumerate(table.names)
        if name in unused or (table is not tables[0] and name not in options.named_columns)
    ]
    labels = {}
    for column in columns[:_MOST_COLUMNS]:
        cells = column.labels(options)
        values = [cells[row] or "" for row in rows]
        if 1 < len(set(values)) < len(values):
            labels[column.name] = values
    return labels


def subject_columns(labels: Labels) -> Labels:
    """Return the columns whose names suggest a subject, such as 'patient' or 'donor_id'."""
    return {name: values for name, values in labels.items() if _SUBJECT.fullmatch(fold(name))}


def is_measurement(labels: list[str]) -> bool:
    """Return whether a column holds quantities, which similar samples may share without sharing a subject.

    A column of whole numbers does not count, since those may as well be the subjects' codes.
    """
    numbers = [_DECIMAL.fullmatch(label) for label in set(labels) - {""}]
    return all(numbers) and any(number and (number[1] or "").strip("0") for number in numbers)


def name_stems(samples: list[str]) -> list[str]:
    """Return each sample name without its mark of a repeated measurement, such as M01 for M01_rep2.

    Biopsy_2 stays whole beside Biopsy_12, since those numbers count the samples.
    """
    counted = {found[1] for name in samples if (found := re.fullmatch(r"(.*)[ _.-]\d{2,}", name))}
    stems = (_REPLICATE.sub("", name) for name in samples)
    return [name if stem in counted else stem for name, stem in zip(samples, stems, strict=True)]


def name_starts(samples: list[str]) -> list[str]:
    """Return the first part of each sample name, such as 001 for 001_26_A."""
    return [re.split(r"[ _.-]", name)[0] for name in samples]
