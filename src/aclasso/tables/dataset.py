"""Reading a user's data file into the arrays that the estimators take.

`read_dataset` is the entry for a fit, and `read_matrix` for a scenario's design. They load the file with `parse` and
`join`, and then apply the steps in `clean`. docs/input-files.md gives the rules.
"""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from aclasso.errors import InputError
from aclasso.families.base import Family
from aclasso.families.reading import reading_notes
from aclasso.support.names import Remarks, count, listing, make_unique, matches, quote
from aclasso.support.sparse import SparseMatrix, dense, with_columns
from aclasso.tables.clean.annotations import sample_labels
from aclasso.tables.clean.columns import Column, as_codes, indicator
from aclasso.tables.clean.gaps import refuse_gaps, refuse_lost_class, usable_rows
from aclasso.tables.clean.genotypes import has_letter_pairs
from aclasso.tables.clean.roles import (
    Roles,
    declared_outcome,
    encode_response,
    find_roles,
    near_duplicates,
    read_covariate,
    read_response,
    read_weights,
    rows_of_classes,
)
from aclasso.tables.clean.suspicions import Reading, suspicions
from aclasso.tables.clean.transforms import KINDS, Transform
from aclasso.tables.clean.variables import (
    EMPTY,
    Variables,
    choose_variables,
    describe_left_out,
    describe_sample_names,
    sample_names,
    warn_of_names,
)
from aclasso.tables.join.predictors import Predictors, read_predictors
from aclasso.tables.join.responses import load_tables
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse.cells import is_number
from aclasso.tables.parse.load import load
from aclasso.tables.table import SparseColumns, Table

__all__ = ["Dataset", "Predictors", "read_dataset", "read_matrix", "read_predictors"]


@dataclass(frozen=True)
class Dataset:
    """A data file that is ready to be fitted: X, y, their names, and what the user should be told of the reading."""

    X: np.ndarray  # may be sparse; has NaN only if gaps are to be filled in
    y: np.ndarray
    response: str
    family: Family
    variables: list[str]
    samples: list[str]
    covariates: list[int]  # columns of X that are not penalised
    indicators: dict[str, tuple[str, str]]  # 0/1 variable -> the text column and level that it marks
    levels: dict[str, list[str]]  # text column -> its levels, of which the first has no indicator
    left_out: dict[str, str]  # column -> why, worded to follow its name: "is text"
    subjects: np.ndarray | None  # each sample's subject, numbered from 0
    weights: np.ndarray | None
    sites: list[str]  # of each sample, if there are any
    site_columns: list[int]  # the columns of X that mark the sites
    labels: dict[str, list[str]]  # further columns that describe the samples
    response_labels: list[str]  # each value of the classes, or of the events' column
    exclusions: list[str]
    notes: list[str]
    warnings: list[str]


def read_dataset(path: str | Path, options: ReadOptions) -> Dataset:
    remarks = Remarks()
    return dataset_from(load_tables(str(path), options, remarks), options, remarks)


def dataset_from(tables: list[Table], options: ReadOptions, remarks: Remarks) -> Dataset:
    """Make a `Dataset` of loaded tables, which have the same rows and of which the first holds the variables.

    The steps are to find the columns that flags name, read the variables, drop unusable rows, encode the response and
    the categories, and look for signs of a wrong reading. A transform is only checked here, and not applied.
    """
    roles = find_roles(tables, options)
    if options.keep_class:
        kept = rows_of_classes(read_response(roles.essential, options), options.keep_class)
        remarks.notes.append(
            f"Kept the {count(len(kept), 'sample')} of {listing(options.keep_class)}, out of {len(tables[0]):,}."
        )
        if others := len(tables[0]) - len(kept):
            remarks.exclusions.append(f"{count(others, 'sample')} of other classes")
        tables = [table.take(kept) for table in tables]
        roles = find_roles(tables, options)
    if options.site is not None:  # as the file spells it
        options = replace(options, site=roles.essential["site"].name)
    observed = read_response(roles.essential, options)
    values = {"response": observed.values} | {role: part.values for role, part in observed.parts.items()}
    values |= {
        role: as_codes(column.labels(options))[0]
        for role, column in roles.essential.items()
        if role in ("subject", "site")
    }
    values |= {role: read_weights(column) for role, column in roles.essential.items() if role == "weight"}
    weights, subjects = values.get("weight"), values.get("subject")
    variables, categories, left_out = _read_variables(tables, roles, options)

    essential = [roles.essential[role] for role in values], np.isnan(list(values.values())).T
    samples = sample_names(tables[0])
    gaps = variables.columns, np.isnan(variables.X)
    coded = [column for role, column in roles.essential.items() if role in ("response", "event")] + roles.covariates
    refuse_lost_class(coded, options, bool(options.na_value) and bool(gaps[1].any()))
    rows = usable_rows(gaps, essential, samples, options.missing, remarks)
    if len(rows) < 2:
        raise InputError(f"{tables[0].source} has only one usable sample, and a model needs several.")
    if weights is not None and not weights[rows].any():
        raise InputError(f"Every --weight in {quote(options.weight or '')} is zero.")
    used = observed.rows(rows)
    family, y = encode_response(used, options)
    if len(rows) < len(samples):
        variables = variables._replace(X=variables.X[rows])
    variables, indicators, levels = _encode(variables, categories, left_out)
    fixed = {column.name for column in roles.covariates}
    covariates = [j for j, column in enumerate(variables.columns) if column.name in fixed]
    tables[0] = _without_other_features(tables[0], left_out)
    X, names = _with_sparse(np.ascontiguousarray(variables.X), variables.names, tables[0], rows)
    covariates = [j + len(names) - len(variables.names) for j in covariates]
    if len(covariates) == len(names):
        raise _no_variables(tables[0], left_out)
    if options.transform != "none":
        X = dense(X, f"--transform {options.transform}")
    if options.transform in KINDS:
        Transform(options.transform, tuple(covariates)).check(
            X, lambda row, j: f"{tables[0].source}, sample {quote(samples[rows[row]])}, variable {quote(names[j])}"
        )

    describe_sample_names(tables[0], remarks)
    remarks.notes += reading_notes(family, observed.subject)
    _describe_categories(levels, options.site, remarks)
    describe_left_out(left_out, remarks)
    warn_of_names(tables[0], variables.columns, options, remarks)
    size = f"{count(len(rows), 'sample')} and {count(len(names), 'variable')}"
    remarks.warnings += suspicions(
        Reading(
            X,
            names,
            covariates,
            used,
            roles.essential["response"],
            tables,
            options,
            family.latent(y).start,
        )
    )
    declared = options.response if declared_outcome(tables, options.response or "") else None
    site_labels = roles.essential["site"].labels(options) if options.site else []
    labelled = used.event or (used if family.classes else None)
    return Dataset(
        X=X,
        y=y,
        response=declared or roles.essential["response"].name,
        family=family,
        variables=names,
        samples=[samples[row] for row in rows],
        covariates=covariates,
        indicators=indicators,
        levels=levels,
        left_out=left_out,
        subjects=None if subjects is None else np.unique(subjects[rows], return_inverse=True)[1],
        weights=None if weights is None else weights[rows],
        sites=[str(site_labels[row]) for row in rows] if site_labels else [],
        site_columns=[j for j in covariates if names[j] in indicators and indicators[names[j]][0] == options.site],
        labels=sample_labels(tables, rows, set(left_out), options),
        response_labels=labelled.distinct() if labelled else [],
        exclusions=remarks.exclusions,
        notes=[f"Read {size} from {tables[0].source}.", *remarks.notes],
        warnings=remarks.warnings,
    )


def read_matrix(path: str | Path, options: ReadOptions) -> tuple[np.ndarray, list[str]]:
    """Read the numeric columns other than the response, and their names, to serve as a design."""
    options = replace(options, response_file=None)
    table = load(str(path), options, Remarks())
    used = [table.names[j] for name in options.roles.values() for j in matches(name, table.names)]
    (X, names, columns), left_out = choose_variables([table], options, used)
    gaps = np.isnan(X)
    if sparse := _without_other_features(table, left_out).sparse:
        X, names = dense(sparse.values, "A scenario"), sparse.names
    elif not names:
        raise _no_variables(table, left_out)
    elif options.missing == "drop":
        X = X[usable_rows((columns, gaps), None, sample_names(table), "drop", Remarks())]
    else:
        refuse_gaps([(columns, gaps)], "A design must be complete: mend it, or give --missing drop.")
    if options.transform == "auto":
        raise InputError("The transform 'auto' is chosen for a response, and a design has none yet. Name a transform.")
    if options.transform != "none":
        X = Transform(options.transform).learnt(X, np.arange(len(X))).apply(X)
    return np.ascontiguousarray(X), names


def _without_other_features(table: Table, left_out: dict[str, str]) -> Table:
    """Drop the sparse columns that the format sets aside, and add them to `left_out`."""
    if table.sparse is None:
        return table
    names = table.sparse.names
    aside = table.not_variables.keys() & set(names)
    if not aside:
        return table
    left_out |= {name: table.not_variables[name] for name in names if name in aside}
    kept = [j for j, name in enumerate(names) if name not in aside]
    return replace(
        table, sparse=SparseColumns(SparseMatrix(table.sparse.values.csc[:, kept]), [names[j] for j in kept])
    )


def _with_sparse(X: np.ndarray, names: list[str], table: Table, rows: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Put the table's sparse columns, if it has any, before those of X. Return the matrix and its names."""
    if table.sparse is None:
        return X, names
    joined = with_columns(table.sparse.values[rows], X)
    return dense(joined, "--missing impute") if np.isnan(X).any() else joined, make_unique(table.sparse.names + names)


def _read_variables(
    tables: list[Table], roles: Roles, options: ReadOptions
) -> tuple[Variables, dict[str, list[str]], dict[str, str]]:
    """Return the variables, the labels of each categorical covariate, and why each other column is left out.

    Categorical covariates and those from the response file come last. Each category is still one column of codes.
    """
    in_place, appended, categories = [], [], {}
    for column in roles.covariates:
        values, labels = read_covariate(column, roles, options)
        if labels is not None:
            categories[column.name] = labels
        if labels is None and column.table is tables[0]:
            in_place.append(column.name)
        else:
            appended.append((column, values))
    elsewhere: list[Column] = [*roles.essential.values(), *(column for column, _ in appended)]
    # A copy of the response in the data must not predict the one in the response file.
    used = [tables[0].names[j] for column in elsewhere for j in _copies(column, tables[0])]
    (X, names, columns), left_out = choose_variables(tables, options, used, in_place)
    if appended:
        X = np.column_stack([X, *(values for _, values in appended)])
        columns += [column for column, _ in appended]
        names += [column.name for column, _ in appended]
    return Variables(X, names, columns), categories, left_out


def _copies(column: Column, data: Table) -> list[int]:
    """Return the positions of the data's columns that have this column's name."""
    generated = column.name == "x1" and column.table is not data  # two files without names share this one
    return [] if generated else matches(column.name, data.names)


def _encode(
    variables: Variables, categories: dict[str, list[str]], left_out: dict[str, str]
) -> tuple[Variables, dict[str, tuple[str, str]], dict[str, list[str]]]:
    """Replace each column of codes by indicators of the levels that remain, and add unusable columns to `left_out`.

    Return the variables, and the `indicators` and `levels` of a `Dataset`.
    """
    X, names, columns = variables
    empty = np.isnan(X).all(axis=0)
    left_out |= {names[j]: EMPTY for j in np.flatnonzero(empty)}
    plain = [j for j, name in enumerate(names) if not empty[j] and name not in categories]
    if len(plain) == len(names):
        return variables, {}, {}
    marks: list[tuple[int, int]] = []
    levels = {}
    for name, labels in categories.items():
        j = names.index(name)
        present = np.unique(X[~np.isnan(X[:, j]), j]).astype(int).tolist()
        if len(present) > 1:
            levels[name] = [labels[code] for code in present]
            marks += [(j, code) for code in present[1:]]
        else:
            left_out.setdefault(name, "is the same in every sample")
    meanings = [(names[j], categories[names[j]][code]) for j, code in marks]
    unique = make_unique([names[j] for j in plain] + [f"{name}={level}" for name, level in meanings])
    encoded = np.column_stack([X[:, plain], *(indicator(X[:, j], code) for j, code in marks)])
    sources = [columns[j] for j in plain] + [columns[j] for j, _ in marks]
    return Variables(encoded, unique, sources), dict(zip(unique[len(plain) :], meanings, strict=True)), levels


def _describe_categories(levels: dict[str, list[str]], site: str | None, remarks: Remarks) -> None:
    """Note how each categorical covariate is encoded, and warn of levels that differ only in case or spaces."""
    for name, labels in levels.items():
        if name != site:
            remarks.notes.append(
                f"The covariate {quote(name)} is encoded as {listing(labels[1:])} against {quote(labels[0])}."
            )
        if alike := near_duplicates(labels):
            remarks.warnings.append(f"In {quote(name)}, {listing(alike)} count as different levels.")


def _no_variables(table: Table, left_out: dict[str, str]) -> InputError:
    """Return the error for a table that has no variable to select from, with the likeliest remedy."""
    if has_letter_pairs(table):
        return InputError(
            f"{table.source} holds genotypes in letters. Write each as the number of copies of one allele, 0, 1 or 2, "
            "as in the .raw file from: plink2 --export A"
        )
    reasons = "".join(f" {quote(name)} {reason}." for name, reason in list(left_out.items())[:3])
    return InputError(f"{table.source} has no column of numbers to select from.{reasons} {_remedy_for_text(table)}")


def _remedy_for_text(table: Table) -> str:
    """Return advice for a table of text. It names a flag only if the last row has numbers that the flag could read."""
    cells = [table.text(len(table) - 1, j) for j in range(len(table.names))]
    if any(re.fullmatch(r"[-+]?[\d.,]*\d[.,]\d+", cell) and not is_number(cell) for cell in cells):
        return "Check --decimal."
    if any(re.search(r"\d[\s,;|:]+[-+.]?\d", cell) for cell in cells):
        return "Check --delimiter."
    return "The variables must be numbers, so write each category as a column of 0 and 1."
