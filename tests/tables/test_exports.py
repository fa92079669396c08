"""Files as statistics packages, instruments and clinical databases export them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from advice import assert_advice_works
from wording import says

from aclasso.errors import InputError
from aclasso.tables.dataset import read_dataset
from aclasso.tables.options import ReadOptions

INPUTS = Path(__file__).parent / "inputs/exports"


def read(name, **options):
    options |= {"response_file": str(INPUTS / options["response_file"])} if "response_file" in options else {}
    return read_dataset(INPUTS / name, ReadOptions(**options))


def strongest(data):
    return data.variables[np.nanargmax(pd.DataFrame(data.X).corrwith(pd.Series(data.y)).abs())]


@pytest.mark.parametrize(
    ("name", "options", "rows", "acting", "note"),
    [
        ("two_members.xpt", {"response": "y", "r_object": "a"}, 60, "age", ""),
        ("padded_text.xpt", {"response": "y"}, 60, "age", ""),
        ("one_label.dta", {"response": "y"}, 60, "age", ""),
        ("repeated_labels.dta", {"response": "y"}, 60, "age", "as it is text: 'q'"),
        (
            "mangled_matrix.tsv",
            {"response": "score", "response_file": "mangled_sheet.csv"},
            30,
            "g02",
            "R has rewritten",
        ),
        ("kit.xlsx", {"response": "Group"}, 30, "M3", "Skipped 2 rows of"),
        ("annotated.xlsx", {"response": "GROUP", "transpose": True}, 30, "met3", "'SAMPLE NAME', 'GROUP', 'RUN DAY'"),
        ("cross.csv", {"response": "weight", "missing": "impute"}, 60, "M3", "genotypes in letters"),
        ("events_x.csv", {"response": "outcome", "response_file": "events_export.csv"}, 30, "g01", "several rows"),
    ],
)
def test_an_export_is_read_whole(name, options, rows, acting, note):
    data = read(name, **options)
    assert (len(data.y), strongest(data), data.warnings, data.exclusions) == (rows, acting, [], [])
    assert note in " ".join(data.notes) and np.nanmax(np.abs(data.X)) < 100


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("two_members.xpt", "several data sets: 'A', 'B'. Choose one with --r-object"),
        ("spectrum.jdx", "JCAMP-DX .* as one CSV"),
    ],
)
def test_a_refusal_names_what_the_file_is(name, message):
    with pytest.raises(InputError, match=message):
        read(name, response="y")


def test_a_transport_file_keeps_each_row_however_its_last_card_is_filled(tmp_path):
    data, whole = (INPUTS / "padded_text.xpt").read_bytes(), read("padded_text.xpt", response="y").y
    for rows in range(50, 61):
        part = data[: 1440 + 48 * rows]
        (tmp_path / "part.xpt").write_bytes(part + b" " * (-len(part) % 80))
        np.testing.assert_array_equal(read(tmp_path / "part.xpt", response="y").y, whole[:rows])


def test_an_old_stata_file_takes_the_encoding():
    assert "Привет" in read("cp1251.dta", response="y", encoding="cp1251", covariate=["grp"]).levels["grp"]


def test_a_labelled_code_in_a_measurement_is_named(tmp_path):
    frame = pd.DataFrame({"y": [1.5, 2, 4, 3], "age": [50, 999, 61, 47], "arm": [1, 2, 3, 1]})
    labels = {"age": {999: "refused"}, "arm": {1: "drug", 2: "other", 3: "other"}}
    frame.to_stata(tmp_path / "a.dta", value_labels=labels, write_index=False)
    data = read(tmp_path / "a.dta", response="y", covariate=["arm"])
    assert data.X[:, 0].tolist() == [50, 999, 61, 47] and data.levels == {"arm": ["drug", "other"]}
    assert says(data.warnings[0], "999", "'refused'") and says(data.warnings[0], "--na-value=999")


def test_of_several_quantities_the_user_chooses_one():
    options = {"response": "dose", "response_file": "combined_protein_sheet.csv"}
    with pytest.raises(InputError, match="'Spectral Count', 'Intensity', 'MaxLFQ Intensity'") as refusal:
        read("combined_protein.tsv", **options)
    assert_advice_works(
        lambda **changes: read("combined_protein.tsv", **options, **changes), options, str(refusal.value)
    )
    table = pd.read_csv(INPUTS / "combined_protein.tsv", sep="\t")
    for quantity in ("Intensity", "MaxLFQ Intensity", "Spectral Count"):
        data = read("combined_protein.tsv", **options, values_from=quantity)
        assert data.X[0].tolist() == table[f"ctl_1 {quantity}"].tolist() and len(data.y) == 20
        assert len(data.exclusions) == (quantity == "Spectral Count")  # "Combined" passes for a sample without a match.


def test_a_cross_is_counted_in_alleles_and_pairs_of_bases_are_named(tmp_path):
    assert read("cross.csv", response="weight", missing="impute").X[0, :4].tolist() == [2, 1, 1, 0]
    (tmp_path / "a.csv").write_text("y,a,b,c\n1,AG,CC,TT\n2,GG,CT,AT\n3,AA,CC,TT\n")
    with pytest.raises(InputError, match=r"genotypes in letters.* copies"):
        read(tmp_path / "a.csv", response="y")


def test_visits_are_merged_only_where_they_agree(tmp_path):
    export = pd.read_csv(INPUTS / "events_export.csv")
    options = {"response": "outcome", "covariate": ["age"]}
    data = read("events_x.csv", response_file="events_export.csv", **options)
    assert (data.y.tolist(), data.X[:, -1].tolist()) == (
        export["outcome"].dropna().tolist(),
        export["age"].dropna().tolist(),
    )
    export.assign(age=export["age"].fillna(1)).to_csv(tmp_path / "r.csv", index=False)
    with pytest.raises(InputError, match="more than one row for '101'"):
        read("events_x.csv", response_file=tmp_path / "r.csv", **options)


@pytest.mark.parametrize(("theirs", "matched"), [("X1.a X2.b c X3.d", 4), ("X1.a X2.b c 3_d", 3)])
def test_rewritten_names_are_matched_beside_those_that_agree(tmp_path, theirs, matched):
    (tmp_path / "x.csv").write_text("sample,g\n1-a,1\n2 b,5\nc,3\n3-d,9\n")
    pd.DataFrame({"sample": theirs.split(), "y": [1.5, 2.5, 3.5, 4.5]})[::-1].to_csv(tmp_path / "y.csv", index=False)
    assert read(tmp_path / "x.csv", response_file=tmp_path / "y.csv").y.tolist() == [1.5, 2.5, 3.5, 4.5][:matched]


def test_names_that_r_would_make_equal_are_not_matched(tmp_path):
    (tmp_path / "x.csv").write_text("sample,g\na-1,1\na 1,5\nb,3\nc,4\n")
    (tmp_path / "y.csv").write_text("sample,y\na.1,1.5\nb,2.5\nc,3.5\n")
    assert read(tmp_path / "x.csv", response_file=tmp_path / "y.csv").samples == ["b", "c"]


@pytest.mark.parametrize(("first", "rows"), [(",,0.1,0.2", 3), (",7.5,0.1,0.2", 4)], ids=["limits", "a sample"])
def test_a_nameless_row_is_skipped_only_without_a_response(tmp_path, first, rows):
    (tmp_path / "a.csv").write_text(f"sample,y,a,b\n{first}\ns1,1.5,2,3\ns2,2.5,1,5\ns3,4.5,0,4\n")
    assert len(read(tmp_path / "a.csv", response="y").y) == rows


def test_a_row_above_the_header_may_be_labelled_in_the_first_column(tmp_path):
    (tmp_path / "a.csv").write_text("group,x,y,x,y\ngene,s1,s2,s3,s4\ng1,1,2,3,4\ng2,5,3,2,1\ng3,0,1,1,7\n")
    data = read(tmp_path / "a.csv", response="group", transpose=True)
    assert (data.samples, data.variables, data.y.tolist()) == (
        ["s1", "s2", "s3", "s4"],
        ["g1", "g2", "g3"],
        [0, 1, 0, 1],
    )
