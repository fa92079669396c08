"""The kinds of response. Each is one file of mathematics, and `reading` tells which one a user has."""

from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from aclasso.families.base import Family
from aclasso.families.binomial import Binomial
from aclasso.families.cox import Cox
from aclasso.families.gaussian import Gaussian, LogGaussian
from aclasso.families.multinomial import Multinomial
from aclasso.families.poisson import Poisson
from aclasso.families.stratified_cox import StratifiedCox
from aclasso.support.arrays import Array

FAMILIES: dict[str, type[Family]] = {family.name: family for family in (Gaussian, Binomial, Multinomial, Poisson, Cox)}


def for_classes(values: Array) -> Family:
    return (Multinomial if len(np.unique(values)) > 2 else Binomial).of(values)


def to_record(family: Family) -> dict[str, Any]:
    """Plain data, for JSON."""
    return {"family": family.name} | asdict(family)


def from_record(record: Mapping[str, Any]) -> Family:
    kind = (FAMILIES | {variant.name: variant for variant in (LogGaussian, StratifiedCox)})[record["family"]]
    record = {"cutoff": 0.5, **record}  # Releases before 0.4 stored none.
    return kind(**{field.name: record[field.name] for field in fields(kind)})
