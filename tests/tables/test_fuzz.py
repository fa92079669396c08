"""Damaged copies of every sample file are read or refused, and never raise anything else.

`FUZZ_ROUNDS=300 pytest tests/tables/test_fuzz.py` does it at length.
"""

import os
import random
import zlib
from contextlib import suppress
from pathlib import Path

import pytest

from aclasso.errors import InputError
from aclasso.support.names import Remarks
from aclasso.tables.dataset import read_dataset
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse.load import parse

INPUTS = Path(__file__).parent / "inputs"
FILES = sorted(path for path in INPUTS.rglob("*.*") if path.stat().st_size < 40_000 and "long_note" not in path.name)
SCRAPS = [
    b"",
    b"\n",
    b"\t",
    b",",
    b";",
    b'"',
    b" ",
    b"#",
    b"\r",
    b"\0",
    b"\xff",
    b"-",
    b"<",
    b"1e999",
    b"NA",
    b"9" * 30,
]
FLAGS = [{"transpose": True}, {"missing": "impute"}, {"missing": "low"}, {"missing": "drop"}, {"na_value": "0"}]
FLAGS += [{"transform": "snv"}, {"response_file": str(INPUTS / "specs/olink_sheet.csv"), "response": "score"}]
NAMING = ["covariate", "event", "entry", "subject", "site", "id_column", "exclude", "weight"]


def damaged(data, rng):
    for _ in range(rng.randint(0, 3)):
        lines, place = data.split(b"\n"), rng.randrange(min(len(data), rng.choice([400, 10**6])) + 1)
        line = rng.randrange(min(len(lines), 8))
        data = rng.choice(
            [
                data[:place],
                data[:place] + rng.choice(SCRAPS) + data[place + rng.choice([0, 1, 9]) :],
                data[:place] + rng.randbytes(1) + data[place + 1 :],
                b"\n".join(lines[:line] + lines[line + 1 :]),
                b"\n".join(lines[: line + 1] + lines[line:]),
                data.replace(rng.choice([b",", b"\t", b"."]), rng.choice(SCRAPS), rng.choice([1, 50, -1])),
            ]
        )
    return data


@pytest.mark.slow
@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_a_damaged_file_is_read_or_refused(path, tmp_path):
    rng, names = random.Random(zlib.crc32(path.name.encode())), ["y", "x1"]
    with suppress(InputError):
        names = parse(str(path), ReadOptions(), Remarks()).names
        names = names[:5] + names[-3:]
    for _ in range(int(os.environ.get("FUZZ_ROUNDS", 6))):
        (copy := tmp_path / path.name).write_bytes(damaged(path.read_bytes(), rng))
        flags = {"response": rng.choice(names)} | {name: rng.choice(names) for name in NAMING if rng.random() < 0.07}
        flags |= {key: value for one in FLAGS if rng.random() < 0.2 for key, value in one.items()}
        if rng.random() < 0.1:
            flags |= {"names_from": rng.choice(names), "values_from": rng.choice(names)}
        with suppress(InputError):
            data = read_dataset(copy, ReadOptions(**flags))
            assert data.X.shape == (len(data.y), len(data.variables)) and len(data.samples) == len(data.y)
