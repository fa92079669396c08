"""The reader of PLINK's .raw files, from `--recode A`, which have each genotype as a count of alleles."""

from dataclasses import replace

import numpy as np

from aclasso.support.names import Remarks
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse.grid import read_lines
from aclasso.tables.table import Table

_NOT_GENOTYPES = dict.fromkeys(("FID", "PAT", "MAT"), "is an identifier") | {"PHENOTYPE": "is PLINK's response"}


def read(source: str, lines: list[str], options: ReadOptions, remarks: Remarks) -> Table | None:
    """Read a .raw file, or return None for any other. PLINK's codes for an unknown phenotype become gaps."""
    if lines[0].replace(",", " ").split(maxsplit=6)[:6] != ["FID", "IID", "PAT", "MAT", "SEX", "PHENOTYPE"]:
        return None
    table = read_lines(source, lines, options, remarks)
    phenotypes = table.numbers[:, 5]
    is_case_control = 2 in phenotypes and np.isin(np.nan_to_num(phenotypes), (-9, 0, 1, 2)).all()
    phenotypes[np.isin(phenotypes, (-9, 0) if is_case_control else -9)] = np.nan  # PLINK's codes for unknown
    return replace(table, key="IID", not_variables=_NOT_GENOTYPES)
