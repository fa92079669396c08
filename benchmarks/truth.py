"""Real responses whose acting variables are known, from the folder that TRUTH_TABLES names.

Each table is NAME.csv.gz, with responses whose names start with `y`. The truth is in the files that are named below.
Findings with a caveat count as not made.
"""

import os
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import aclasso

Row = dict[str, object]
NEAR_IN_YEAST, NEAR_IN_MICE = 50_000, 10  # base pairs, and cM


def truth(_: Path) -> Iterator[Row]:
    if not (folder := os.environ.get("TRUTH_TABLES")):
        return
    for name, score in {
        "hiv_PI": _hiv,
        "yeast_cross": _yeast,
        "mice_all": _mice,
        "sex_geuvadis": _sex,
        "apples_pos": _spiked,
    }.items():
        if Path(folder, f"{name}.csv.gz").exists():
            yield from score(Path(folder))


def _findings(X: pd.DataFrame, y: pd.Series, covariates: list[str] | None = None) -> list[list[str]]:
    X, y = X[y.notna()], y.dropna()
    kind = aclasso.BayesianClusterClassifier if y.nunique() == 2 else aclasso.BayesianClusterRegressor
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = kind(covariates=covariates).fit(X, y)
    return [list(X.columns[one]) for one, caveat in zip(model.findings_, model.caveats_, strict=True) if not caveat]


def _row(table: str, unit: str, known: int, found: int, others: int) -> Row:
    return {"table": table, "truth": unit, "known": known, "found": found, "others": others}


def _drug(table: pd.DataFrame, drug: str, listed: set[int]) -> set[int]:
    """A finding counts as one position: a listed one, if it holds any. P10.F is at position 10."""
    X = table.dropna(subset=drug).filter(regex=r"^P\d")
    sets = _findings(X.loc[:, X.sum() >= 3], table[drug].dropna())
    positions = [[int(name[1:].partition(".")[0]) for name in members] for members in sets]
    return {next((one for one in some if one in listed), some[0]) for some in positions}


def _hiv(folder: Path) -> Iterator[Row]:
    for kind in ("PI", "NRTI", "NNRTI"):
        table = pd.read_csv(folder / f"hiv_{kind}.csv.gz")
        listed, drugs = set(np.loadtxt(folder / f"hiv_{kind}.positions.txt", int)), list(table.filter(regex="^y"))
        with ProcessPoolExecutor(2) as pool:
            named = list(pool.map(_drug, [table] * len(drugs), drugs, [listed] * len(drugs)))
        found, others = sum(len(one & listed) for one in named), sum(len(one - listed) for one in named)
        yield _row(f"HIV, {len(drugs)} drugs ({kind})", "listed positions", len(listed) * len(drugs), found, others)


def _loci(table: str, sets: dict[str, list[list[str]]], near: dict[str, set[str]]) -> Row:
    found = sum(any(near[response] & set(members) for members in sets[response]) for response in near)
    others = sum(not near[response] & set(members) for response in near for members in sets[response])
    return _row(table, "loci", len(near), found, others)


def _yeast(folder: Path) -> Iterator[Row]:
    table, loci = pd.read_csv(folder / "yeast_cross.csv.gz"), pd.read_csv(folder / "yeast_cross.loci.csv")
    X = table.filter(regex=r"^c\d")
    places = X.columns.str.extract(r"c(\d+)_(\d+)").astype(int).to_numpy().T
    near = {
        one.response: set(X.columns[(places[0] == one.chromosome) & (abs(places[1] - one.bp) < NEAR_IN_YEAST)])
        for one in loci.itertuples()
    }
    yield _loci("yeast cross", {response: _findings(X, table[response]) for response in near}, near)


def _mice(folder: Path) -> Iterator[Row]:
    table, loci = pd.read_csv(folder / "mice_all.csv.gz"), pd.read_csv(folder / "mice.loci.csv")
    markers = pd.read_csv(folder / "mice.map.csv", index_col="marker")
    X = table[markers.index].copy().assign(sex=pd.factorize(table["sex"])[0])
    near = {
        one.response: set(
            markers.index[
                (markers["chromosome"].astype(str) == str(one.chromosome))
                & (abs(markers["position"] - one.position) < NEAR_IN_MICE)
            ]
        )
        for one in loci.itertuples()
        if one.response in ("y_albino", "y_HDL", "y_ALP")  # the other colours were decoded from the genotypes
    }
    yield _loci("mice", {response: _findings(X, table[response], ["sex"]) for response in near}, near)


def _sex(folder: Path) -> Iterator[Row]:
    table, genes = pd.read_csv(folder / "sex_geuvadis.csv.gz"), pd.read_csv(folder / "sex_geuvadis.genes.csv.gz")
    on_y = set(genes["column"][genes["chromosome"] == "Y"])
    yield _loci("sex, from expression", {"y": _findings(table.drop(columns="y"), table["y"])}, {"y": on_y})


def _spiked(folder: Path) -> Iterator[Row]:
    for name in ("apples_pos", "apples_neg"):
        table = pd.read_csv(folder / f"{name}.csv.gz")
        compounds = pd.read_csv(folder / f"{name}.truth.csv", index_col="column")["compound"]
        named = [
            set(compounds.reindex(one).dropna()) for one in _findings(table.drop(columns=["y", "group"]), table["y"])
        ]
        yield _row(name, "spiked compounds", compounds.nunique(), len(set().union(*named)), named.count(set()))
