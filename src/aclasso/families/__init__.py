"""The kinds of response, which are called families. Each is one file of mathematics.

Read `base` first, for what a family must provide, and then `gaussian`, which is the simplest. The others are `binomial`
and `multinomial`, which share `classes`, and `poisson`, `cox`, and `stratified_cox` with its `risk_sets`. `reading`
tells which family a user has, with the help of `observed` and `labels`. `fitting`, `measures` and `estimates` give
small fits, held-out measures and intervals for any family.
"""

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
    """Return the family for these labels: binomial for two classes, and multinomial for more."""
    return (Multinomial if len(np.unique(values)) > 2 else Binomial).of(values)


def to_record(family: Family) -> dict[str, Any]:
    """Return a family as plain data, for JSON."""
    return {"family": family.name} | asdict(family)


def from_record(record: Mapping[str, Any]) -> Family:
    """Rebuild a family from what `to_record` returned."""
    kind = (FAMILIES | {variant.name: variant for variant in (LogGaussian, StratifiedCox)})[record["family"]]
    record = {"cutoff": 0.5, **record}  # Releases before 0.4 stored none.
    return kind(**{field.name: record[field.name] for field in fields(kind)})
