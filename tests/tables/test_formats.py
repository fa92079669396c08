import datetime
import gzip
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from aclasso.support import memory
from aclasso.tables.dataset import read_matrix
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse import limits

R_FILES = Path(__file__).parent / "r_files"

FRAME = pd.DataFrame(
    {"y": [1.5, -2.25, 3, 0.125], "a": [10, 30, 20, 50], "b": [0.5, 0.25, -1, 2]},
    index=["007", "s 2", "Müller", "s4"],
)
WRITERS = {
    "xlsx": FRAME.to_excel,
    "parquet": FRAME.to_parquet,
    "npy": lambda path: np.save(path, FRAME.reset_index().to_records(index=False, column_dtypes={"index": "U9"})),
}


def assert_is_frame(data):
    assert (data.samples, data.variables, data.left_out) == (list(FRAME.index), ["a", "b"], {})
    assert np.column_stack([data.y, data.X]).tolist() == FRAME.to_numpy().tolist()


@pytest.mark.parametrize("suffix", WRITERS)
def test_binary_formats_whole_and_cut_short(read, refusal, tmp_path, suffix):
    WRITERS[suffix](path := tmp_path / f"table.{suffix}")
    assert_is_frame(read(path))
    assert "cut short" in refusal(path.read_bytes()[:-40])


@pytest.mark.parametrize(
    "name",
    [
        *("frame.rds", "matrix.rds", "list.rds", "separate.RData", "matrix_column.RData"),
        *("write_table.txt", "write_csv2.csv"),
    ],
)
def test_files_that_r_wrote(read, name):
    assert_is_frame(read(R_FILES / name))


def test_choosing_among_r_objects(read, refusal):
    assert "--r-object" in refusal(R_FILES / "two_tables.RData")
    assert_is_frame(read(R_FILES / "two_tables.RData", r_object="frame"))
    assert "no data frame" in refusal(R_FILES / "function.rds")
    assert "cut short" in refusal(gzip.decompress((R_FILES / "frame.rds").read_bytes())[:-40])


def test_a_named_r_vector_as_the_response_file(read):
    data = read(FRAME[["a", "b"]].to_csv(), response=None, response_file=str(R_FILES / "response.rds"))
    assert_is_frame(data)


def test_r_column_types(read):
    data = read(R_FILES / "types.rds", missing="impute")
    np.testing.assert_array_equal(data.X, [[4, 1], [np.nan, 0], [1, np.nan], [2, 1]])
    assert (data.family.classes, list(data.left_out)) == (("ill", "well"), ["batch", "day", "note", "items"])


@pytest.mark.parametrize(
    "index", [pd.Index([7, 3, 9, 4]), pd.Index([7, 3, 9, 4], name="tube"), pd.RangeIndex(7, 11, name="tube")]
)
def test_the_index_in_parquet_names_the_samples(read, tmp_path, index):
    FRAME.set_index(index).to_parquet(path := tmp_path / "table.parquet")
    data = read(path)
    assert (data.variables, data.samples) == (["a", "b"], [str(label) for label in index])


def test_npy_has_numbered_columns_and_no_pickles(read, refusal, tmp_path):
    x, y, pickled = (tmp_path / f"{name}.npy" for name in ("x", "y", "pickled"))
    np.save(x, FRAME[["a", "b"]].to_numpy())
    np.save(y, FRAME["y"].to_numpy())
    np.save(pickled, np.array([{}]))
    data = read(x, response=None, response_file=str(y))
    assert (data.variables, data.y.tolist()) == (["x1", "x2"], FRAME["y"].tolist())
    assert read(x, response="x2").variables == ["x1"]
    assert "pickled" in refusal(pickled)


def test_a_workbook_as_people_keep_it(read, refusal, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Data")
    for row in (
        ["ModelScores 3"],
        [],
        ["id", "y", datetime.datetime(2024, 9, 2)],
        ["a", 1.234, "2,5"],
        ["b", 2, 3],
    ):
        sheet.append([None, *row])
    book.save(path := tmp_path / "book.xlsx")
    data = read(path, family="gaussian")
    assert (data.variables, data.y.tolist(), data.X.tolist()) == (["2024-09-02"], [1.234, 2], [[2.5], [3]])
    assert "dates" in data.warnings[0]

    book.copy_worksheet(sheet)["C4"] = "oops"
    book.save(path)
    assert "--sheet" in refusal(path)
    assert "(sheet 'Data Copy'), row 4, column 'y'" in refusal(path, sheet="3")
    assert read(path, sheet="data").samples == ["a", "b"]


def test_the_limits_allow_a_million_variables(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 16e9)
    limits.check_shape("wide.csv", 200, 1_000_000)
    limits.check_size("wide.csv.gz", 5_000_000_000, 2_000_000_000)


def test_oversized_input_is_refused_before_it_is_read(refusal, monkeypatch, tmp_path):
    def claim(shape):
        with (path := tmp_path / "huge.npy").open("wb") as file:
            np.lib.format.write_array_header_1_0(file, {"descr": "<f8", "fortran_order": False, "shape": shape})
        return path

    assert "The limit is 500,000,000 cells" in refusal(claim((10**6, 10**6)))
    monkeypatch.setattr(memory, "available_bytes", lambda: 1e9)
    assert "GB of memory" in refusal(claim((200, 10**6)))
    monkeypatch.setattr(limits, "_ALWAYS_UNPACKED", 1000)
    assert "times its size" in refusal(gzip.compress(b"0," * 10**6))


def test_a_csv_file_loads_no_heavy_library(save):
    script = (
        "import sys; from aclasso.tables import dataset, options\n"
        "dataset.read_dataset(sys.argv[1], options.ReadOptions(response='y'))\n"
        "assert not {'pandas', 'openpyxl', 'pyarrow', 'rdata', 'charset_normalizer'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, save(FRAME.to_csv())], check=True)


def test_riboflavin_is_the_same_from_r_and_from_csv(read, riboflavin):
    if not (as_text := riboflavin.with_suffix(".csv.gz")).is_file():
        pytest.skip(f"there is no {as_text}, as R's write.csv saves the table")
    text, native = read(as_text), read(riboflavin)
    X, variables = read_matrix(riboflavin, ReadOptions(response="y"))
    assert X.shape == (71, 4088)
    assert variables == text.variables == native.variables
    assert (text.samples, text.warnings) == (native.samples, [])
    np.testing.assert_array_equal(X, native.X)
    np.testing.assert_allclose(text.X, X, rtol=1e-14)  # write.csv keeps 15 digits
    np.testing.assert_allclose(text.y, native.y, rtol=1e-14)
