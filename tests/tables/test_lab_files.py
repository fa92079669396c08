"""Files as labs have them. Each test holds the right value for one kind of file."""

import csv
import shlex
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from aclasso.cli.fit import fit
from aclasso.errors import InputError
from aclasso.support.options import options_from
from aclasso.support.sparse import dense
from aclasso.tables.dataset import read_dataset
from aclasso.tables.join.per_variable import read_clusters
from aclasso.tables.options import ReadOptions

INPUTS = Path(__file__).parent / "inputs"
S = "--transpose --response-file samples.csv"
ALTERNATING = [0, 1] * 20


@pytest.fixture(autouse=True)
def inside(monkeypatch):
    monkeypatch.chdir(INPUTS)


def read(line):
    values = fit.make_context("fit", [*shlex.split(line), "--out", "unused"]).params
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return read_dataset(values["data"], options_from(ReadOptions, values))


def said(data):
    return " ".join(data.notes + data.warnings)


@pytest.mark.parametrize(
    ("line", "first", "p", "words"),
    [
        ("qiita_otus.tsv --transpose --response-file qiita_map_shuffled.tsv --response group", "otu0", 30, "by name"),
        ("qiime_otus.tsv --transpose --response-file qiime_map.tsv", "otu0", 30, "by name"),
        (f"htseq.tsv {S}", "g01", 30, "'__no_feature'"),
        (f"featurecounts.txt {S}", "g01", 30, "6 columns"),
        ("featurecounts.txt --response-file samples.csv", "g01", 30, "was transposed"),
        ("proteinGroups.txt --transpose --response-file samples_lfq.csv", "PX01", 28, "not detected"),
        (f"proteinGroups.txt {S}", "PX01", 28, "without the prefix 'LFQ intensity '"),
        ("expression.gct --transpose --response-file classes.cls", "g01", 30, "by position"),
        ("series_matrix.txt --transpose --response status", "probe1_at", 30, "'tissue'"),
        (
            "data_mrna.txt --transpose --response-file data_clinical_patient.txt --response GROUP",
            "GENE1",
            30,
            "suffix '-01'",
        ),
        ("list.rda --response y --r-object gene", "g01", 30, "'study$gene'"),
        ("table.mat --response y", "X1", 30, "'X'"),
    ],
)
def test_forty_samples_get_their_own_class(line, first, p, words):
    data = read(line)
    assert (data.y.tolist(), data.variables[0], data.X.shape) == (ALTERNATING, first, (40, p))
    assert words in said(data)


@pytest.mark.parametrize(("delimiter", "quoting"), [(",", csv.QUOTE_MINIMAL), (";", csv.QUOTE_ALL)])
@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("featurecounts.txt", "--response-file samples.csv"),
        ("qiime_otus.tsv", "--response-file qiime_map.tsv"),
        ("proteinGroups.txt", "--response-file samples.csv"),
        ("expression.gct", "--response-file classes.cls"),
        ("series_matrix.txt", "--response status"),
        ("data_mrna.txt", "--response-file data_clinical_patient.txt --response GROUP"),
    ],
)
def test_a_tools_output_that_a_spreadsheet_saved_as_csv(tmp_path, name, flags, delimiter, quoting):
    rows = list(csv.reader(Path(name).read_text().splitlines(), delimiter="\t"))
    with (tmp_path / "saved.csv").open("w", newline="") as file:
        padded = (row + [""] * (max(map(len, rows)) - len(row)) for row in rows)
        csv.writer(file, delimiter=delimiter, quoting=quoting).writerows(padded)
    saved, original = (read(f"{path} {flags} --decimal point") for path in (tmp_path / "saved.csv", name))
    assert (saved.variables, saved.samples, saved.y.tolist()) == (original.variables, original.samples, ALTERNATING)
    np.testing.assert_array_equal(saved.X, original.X)


def test_names_that_descend_or_start_in_column_b():
    data = read("descending_names.rds --response-file descending_response.csv --response y")
    expected = pd.read_csv("descending_response.csv", index_col="id")["y"][::-1]
    assert data.samples == list(map(str, expected.index)) and data.y.tolist() == expected.tolist()
    assert read("offset.xlsx --response growth").samples == [f"s{row}" for row in range(50)]


@pytest.mark.parametrize(
    ("line", "flag", "mended"),
    [
        (
            f"depth.tsv {S}",
            "in step with 'group'. Depth can then pass for an effect, or hide one. Give --transform log-cpm",
            "--transform log-cpm",
        ),
        ("counts.tsv --transpose --response-file counts_samples.csv", "--transform log-cpm", "--transform clr"),
        ("survival.csv --response time", "--response 'time' --event 'event'", "--event event"),
        ("survival.csv --response event", "--response 'time' --event 'event'", "--response time --event event"),
        ("specs/unmarked_code.csv --response y", "--na-value=-9", "--na-value=-9 --missing drop"),
        ("three_classes.csv --response subtype", "--family multinomial", "--family multinomial"),
    ],
)
def test_a_warning_names_the_flag_that_silences_it(line, flag, mended):
    [warning] = read(line).warnings
    assert flag in warning and read(f"{line} {mended}").warnings == []


def test_an_identifier_among_the_variables(tmp_path):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {"y": rng.random(20), "a": rng.random(20), "record_no": 7 * rng.permutation(20), "run": rng.permutation(20)}
    )
    frame.to_csv(tmp_path / "a.csv", index=False)
    assert [warning.split("'")[1] for warning in read(f"{tmp_path}/a.csv --response y").warnings] == [
        "record_no",
        "run",
    ]


def test_plink():
    data = read("plink.raw --response PHENOTYPE --na-value=-9 --missing drop")
    assert (len(data.y), data.family.classes, data.samples[0]) == (142, ("1", "2"), "ind0")
    assert read("plink_families.raw --response PHENOTYPE").variables[:2] == ["SEX", "snp01_A"]


def test_three_labels_two_of_them_or_one_against_the_rest():
    labels = pd.read_csv("three_labels.csv")["subtype"]
    line = "three_labels.csv --response subtype"
    assert read(line).family.classes == tuple(sorted(labels.unique()))
    two = read(f"{line} --keep-class sick --keep-class well")
    assert (len(two.y), two.family.name) == (labels.isin(["sick", "well"]).sum(), "binomial")
    assert read(f"{line} --positive-class sick").y.tolist() == (labels == "sick").tolist()


def test_typed_files_keep_their_types():
    sparse = read("sparse.RData --response y")
    assert sparse.X.csc.nnz == 88
    assert sparse.variables == [f"g{j}" for j in range(1, 31)]
    assert dense(sparse.X, "")[0, 0] == 2
    assert read("categorical.parquet --response y").left_out == {"c": "is text"}
    assert read("decimal.parquet --response y --exclude stage").X[:2, 2].tolist() == [1, 1.137]
    assert "NA" in read("region.parquet --response y --covariate region").levels["region"]
    with pytest.raises(InputError, match=r"missing value.*column 'a'"):
        read("float32.parquet --response y --na-value=-99.9")
    assert read("wavenumbers.RData --response y").variables == [str(number) for number in range(4000, 3979, -1)]
    assert read("posixlt.rds --response y").left_out == {"when": "is text"}
    assert np.isfinite(np.nanmean(read("na.rds --response y --missing impute").X))


def test_line_breaks_merged_cells_and_units():
    assert [read(f"{name}.csv --response y").X.shape for name in ("address", "notes")] == [(12, 2)] * 2
    merged = read("merged.xlsx --response y").X[:, 2]
    assert merged[:3].tolist() == [10] * 3 and len(set(merged)) == 4
    assert read("strict.xlsx --response y").X.shape == (30, 3)
    with pytest.raises(InputError, match="never computed"):
        read("formulas.xlsx --response y")
    units = read("units.csv --response growth")
    assert units.samples[0] == "s0" and "row of units" in said(units)
    with pytest.raises(InputError, match="Keep one row"):
        read_clusters("pathways.csv", ["g01", "g02", "g03"])


@pytest.mark.parametrize(
    ("values", "flags", "event"),
    [
        ("0 1", "", "1"),
        ("FALSE TRUE", "", "TRUE"),
        ("0:LIVING 1:DECEASED", "", "1:DECEASED"),
        ("Alive Dead", "", "Dead"),
        ("1 2", "--event-value 2", "2"),
    ],
)
def test_the_event_is_recognised_and_said(tmp_path, values, flags, event):
    (tmp_path / "a.csv").write_text(
        "t,e,a\n" + "".join(f"{k + 0.5},{values.split()[k % 2]},{k * k}\n" for k in range(6))
    )
    data = read(f"{tmp_path}/a.csv --response t --event e {flags}")
    assert data.y[:, 1].tolist() == [0, 1] * 3
    assert f"{event!r} is taken as the event" in said(data)
    assert data.variables == ["a"]


@pytest.mark.parametrize(
    ("rows", "flags", "message"),
    [
        ("1,1 2,2", "--event e", "not clear which is the event. Name it with --event-value"),
        ("1,a 2,b", "--event e", "--event-value"),
        ("1,0 2,0", "--event e", "'e' has no event.*line 2"),
        ("1,1 -2,0", "--event e", "line 3, column 't': a time cannot be negative"),
        ("1,1 2.5,1", "--family poisson", "line 3, column 't': a count must be a whole number"),
        ("1,1 2,0", "--exposure e", "line 3, column 'e': an exposure must be above 0"),
        ("a,1 a,1 b,1 b,1 c,1", "", "'c' is in 1 sample only: .*line 6, column 't'"),
        ("1,1 2,0", "--family cox", "needs --event"),
        ("1,1 2,0", "--event e --family poisson", "--event has no meaning with --family poisson"),
        ("1,1 2,-3", "--transform log", "sample '2', variable 'e'.*negative"),
    ],
)
def test_a_bad_response_is_named_with_its_column_and_row(tmp_path, rows, flags, message):
    (tmp_path / "a.csv").write_text("t,e,a\n" + "".join(f"{row},0.5\n" for row in rows.split()))
    with pytest.raises(InputError, match=message):
        read(f"{tmp_path}/a.csv --response t {flags}")
