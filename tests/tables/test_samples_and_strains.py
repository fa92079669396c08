"""GEO's descriptions of sequenced samples, the letters of a cross, and tables of text."""

import numpy as np
import pytest

from aclasso.errors import InputError
from aclasso.support.names import Remarks
from aclasso.tables.clean.annotations import is_measurement, name_stems
from aclasso.tables.dataset import read_dataset
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse.cells import blank_codes
from aclasso.tables.parse.load import load

TITLES, ACCESSIONS = [f"Biopsy_{k}" for k in range(1, 13)], [f"GSM{k}" for k in range(100, 112)]


def line(first, cells):
    return "\t".join([first, *(f'"{cell}"' for cell in cells)]) + "\n"


@pytest.fixture
def series(tmp_path):
    text = '!Series_title\t"Invented"\n' + line("!Sample_title", TITLES) + line("!Sample_geo_accession", ACCESSIONS)
    text += line("!Sample_characteristics_ch1", [f"dose: {k}.5" for k in range(12)])
    text += "!series_matrix_table_begin\n" + line('"ID_REF"', ACCESSIONS) + "!series_matrix_table_end\n"
    (path := tmp_path / "series.txt").write_text(text)
    return path


@pytest.mark.parametrize("names", [TITLES, ACCESSIONS])
def test_counts_are_matched_to_a_series_matrix_by_title_or_accession(tmp_path, series, names):
    rows = [line("gene", names[::-1]), line("A", range(11, -1, -1)), line("B", [3, 1, 4] * 4), line("C", [2, 7] * 6)]
    (path := tmp_path / "counts.tsv").write_text("".join(rows))
    read = read_dataset(path, ReadOptions(response="dose", response_file=str(series), transpose=True))
    assert read.variables == ["A", "B", "C"] and read.y.tolist() == (read.X[:, 0] + 0.5).tolist() and len(read.y) == 12


def test_a_series_matrix_without_values_is_no_data(series):
    with pytest.raises(InputError, match="this file as --response-file"):
        read_dataset(series, ReadOptions(response="dose"))


def test_numbers_that_count_the_samples_mark_no_replicates():
    assert name_stems(TITLES) == TITLES
    assert name_stems(["M01_1", "M01_2", "M12_1"]) == ["M01", "M01", "M12"]


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (["1.5", "2", ""], True),
        (["0,25", "3"], True),
        (["1", "2"], False),
        (["1.0", "2.0"], False),
        (["1.5", "a"], False),
    ],
)
def test_only_a_column_with_fractions_is_a_measurement(labels, expected):
    assert is_measurement(labels) == expected


def table_of(tmp_path, codes):
    picks = np.random.default_rng(0).integers(len(codes), size=(20, 6))
    rows = [["y", *(f"m{j}" for j in range(6))], *([f"{k}.5", *(codes[j] for j in row)] for k, row in enumerate(picks))]
    (path := tmp_path / "table.tsv").write_text("".join("\t".join(row) + "\n" for row in rows))
    return path, picks


@pytest.mark.parametrize("codes", [["CC", "CW", "WW"], ["B/B", "D/B", "D/D"], ["A", "H", "B"]])
def test_the_genotypes_of_any_two_strains_are_counted(tmp_path, codes):
    path, counts = table_of(tmp_path, codes)
    assert read_dataset(path, ReadOptions(response="y")).X.tolist() == counts.tolist()


@pytest.mark.parametrize(
    ("codes", "remedy"),
    [(["low", "high"], "0 and 1"), (["CC", "CW", "XZ"], "one allele"), (["1;2", "3;4"], "--delimiter")],
)
def test_a_table_of_text_is_told_what_would_help(tmp_path, codes, remedy):
    with pytest.raises(InputError, match=remedy) as refusal:
        read_dataset(table_of(tmp_path, codes)[0], ReadOptions(response="y"))
    assert ("--delimiter" in str(refusal.value)) == (remedy == "--delimiter")


@pytest.mark.parametrize("code", ["0", "0.0", "0,0"])
def test_zero_can_be_the_code_for_a_gap_however_it_is_spelt(code):
    blank_codes(numbers := np.array([0.0, 1.0]), [code])
    assert np.isnan(numbers).tolist() == [True, False]


def test_a_cls_file_is_read_to_its_end(tmp_path):
    (path := tmp_path / "classes.cls").write_text("60 2 1\n# a b\n" + "a\nb\n" * 30)
    assert load(str(path), ReadOptions(), Remarks()).texts(0) == ["a", "b"] * 30
