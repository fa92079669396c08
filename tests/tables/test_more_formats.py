import gzip
import sys
import zipfile
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

from aclasso.support.sparse import dense
from aclasso.tables.parse import cells, limits

COUNTS = np.array([[0, 3, 0], [5, 0, 0], [0, 1, 2], [7, 0, 0]], float)
SAMPLES, GENES = ["s1", "s2", "s3", "s4"], ["a", "b", "c"]


@pytest.fixture
def responses(save):
    return save("sample,y\ns4,4.5\ns3,3.5\ns2,2.5\ns1,1.5\n", "y.csv")


def assert_counts(data):
    assert (data.samples, data.variables, data.y.tolist()) == (SAMPLES, GENES, [1.5, 2.5, 3.5, 4.5])
    np.testing.assert_array_equal(dense(data.X, ""), COUNTS)


def write_h5ad(path, X):
    with h5py.File(path, "w") as file:
        if scipy.sparse.issparse(X):
            file.create_group("X").attrs.update({"encoding-type": f"{X.format}_matrix", "shape": X.shape})
            file["X"].update({part: getattr(X, part) for part in ("data", "indices", "indptr")})
        else:
            file["X"] = X
        file.update(
            {"obs/_index": SAMPLES, "var/_index": GENES, "obs/y": [1.5, 2.5, 3.5, 4.5], "obs/depth": [9, 8, 7, 9]}
        )
        file.update({"obs/kind/categories": ["NA", "T"], "obs/kind/codes": [0, 1, 1, 0]})
        file["obs"].attrs.update({"_index": "_index", "column-order": ["y", "depth", "kind"]})
        file["var"].attrs["_index"] = "_index"
    return path


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_array, scipy.sparse.csc_array])
def test_h5ad(read, tmp_path, form):
    path = write_h5ad(tmp_path / "cells.h5ad", form(COUNTS))
    assert_counts(data := read(path))
    assert isinstance(data.X, np.ndarray) == (form is np.array)
    adjusted = read(path, covariate=("kind", "b"))
    assert [adjusted.variables[j] for j in adjusted.covariates] == ["b", "kind=T"]


def test_h5ad_without_its_extra(refusal, tmp_path, monkeypatch):
    path = write_h5ad(tmp_path / "cells.h5ad", COUNTS)
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert "[h5ad]" in refusal(path)


def test_cell_rangers_matrix_market_and_npz(read, save, tmp_path, responses):
    scipy.io.mmwrite(tmp_path / "matrix.mtx", scipy.sparse.coo_array(COUNTS.T))
    save(gzip.compress("".join(f"ID{gene}\t{gene}\n" for gene in GENES).encode()), "features.tsv.gz")
    save("\n".join(SAMPLES), "barcodes.tsv")
    assert_counts(read(tmp_path / "matrix.mtx", response_file=responses))
    scipy.sparse.save_npz(tmp_path / "X.npz", scipy.sparse.csr_array(COUNTS))
    data = read(tmp_path / "X.npz", response="x2")
    assert (data.y.tolist(), data.X.csc.toarray().tolist()) == (COUNTS[:, 1].tolist(), COUNTS[:, ::2].tolist())


@pytest.mark.parametrize(
    ("ending", "total", "more"), [("_ReadsPerGene.out.tab", "N_unmapped", "\t0\t0"), (".counts", "__no_feature", "")]
)
def test_a_folder_of_star_or_htseq_counts(read, tmp_path, responses, ending, total, more):
    (folder := tmp_path / "counts").mkdir()
    for sample, row in zip(SAMPLES, COUNTS, strict=True):
        (folder / f"{sample}{ending}").write_text(
            "".join(f"{gene}\t{count:g}{more}\n" for gene, count in zip([total, *GENES], [50, *row], strict=True))
        )
    assert_counts(read(folder, response_file=responses))


def test_gct_1_3_and_a_numeric_characteristic_of_geo_is_no_variable(read):
    rows = ["\t".join([gene, *map(str, row)]) for gene, row in zip(GENES, COUNTS.T, strict=True)]
    header = "\t".join(SAMPLES)
    assert_counts(
        read("\n".join(["#1.3", "3\t4\t0\t2", f"id\t{header}", "y\t1.5\t2.5\t3.5\t4.5", "age\t3\t1\t4\t1", *rows]))
    )
    described = ['"age: 3"\t"y: 2.5"\t"age: 4"\t"age: 1"', '"y: 1.5"\t""\t"y: 3.5"\t"y: 4.5"']
    lines = [
        "!Series_title\tx",
        *(f"!Sample_characteristics_ch1\t{line}" for line in described),
        "!series_matrix_table_begin",
    ]
    assert_counts(read("\n".join([*lines, f"ID_REF\t{header}", *rows, "!series_matrix_table_end"])))


def test_an_old_workbook(read):
    assert_counts(read(Path(__file__).parent / "inputs/old.xls"))


def test_the_limits_hold_for_every_format(refusal, save, tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active["XFD1048576"] = 1
    book.save(tmp_path / "far.xlsx")
    assert "too large" in refusal(tmp_path / "far.xlsx")
    assert "too large" in refusal("%%MatrixMarket matrix coordinate real general\n9 9 9000000000\n")
    scipy.io.savemat(tmp_path / "a.mat", {"X": COUNTS})
    scipy.sparse.save_npz(tmp_path / "a.npz", scipy.sparse.csr_array(COUNTS))
    monkeypatch.setattr(limits, "MAX_CELLS", 4)
    for path in (tmp_path / "a.mat", tmp_path / "a.npz", write_h5ad(tmp_path / "a.h5ad", COUNTS)):
        assert "too large" in refusal(path)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.csv", "y,a")
    assert "Unpack it" in refusal(tmp_path / "a.zip")


def test_arrow_reads_the_same_numbers_as_python(read, refusal, monkeypatch):
    frame = pd.DataFrame(np.random.default_rng(0).standard_cauchy((60, 8)) ** 9).add_prefix("g").astype(object)
    frame = frame.assign(y=np.arange(60) / 7, note="ok").rename(index="s{}".format)
    frame.iloc[[9, 20, 33, 41], 2] = ["NA", " 1.5 ", "−3", "n/a"]
    slow = read(frame.to_csv(), missing="impute")
    monkeypatch.setattr(cells, "_LARGE", 0)
    monkeypatch.setattr(cells, "_CELLS_AT_ONCE", 50)
    quick = read(frame.to_csv(), missing="impute")
    np.testing.assert_array_equal(quick.X, slow.X)
    assert (quick.samples, quick.left_out) == (slow.samples, slow.left_out)
    frame.iloc[50, 4] = "1_0"
    assert "line 52, column 'g4'" in refusal(frame.to_csv(), missing="impute")
