import re

import numpy as np
import pytest
from wording import says

nan = np.nan
CLINIC = """patient,y,age,sex,batch,w,a,note
p1,case,31,m,1,1,0.5,fine
p1,control,31,m,2,2,0.1,redo
p2,case,45,f,10,1,0.7,fine
p3,control,52,f,2,0.5,0.2,fine
"""
GAPS = "id,y,a,b,void\ns1,1,1,2,\ns2,2,NA,3,\ns3,,5,4,\ns4,4,6,#N/A,\ns5,5,7,8,\ns6,7,9,1,\n"


def test_each_column_takes_its_part(read):
    data = read(CLINIC, covariate=("age", "sex"), categorical=("batch",), subject="patient", weight="w")
    assert data.variables == ["age", "a", "sex=m", "batch=2", "batch=10"]
    assert data.X.tolist() == [[31, 0.5, 1, 0, 0], [31, 0.1, 1, 1, 0], [45, 0.7, 0, 0, 1], [52, 0.2, 0, 1, 0]]
    assert data.covariates == [0, 2, 3, 4]
    assert data.indicators["batch=10"] == ("batch", "10")
    assert data.levels == {"sex": ["f", "m"], "batch": ["1", "2", "10"]}
    assert (data.family.classes, data.y.tolist()) == (("control", "case"), [1, 0, 1, 0])
    assert (data.subjects.tolist(), data.weights.tolist()) == ([0, 0, 1, 2], [1, 2, 1, 0.5])
    assert data.left_out == {"note": "is text"}
    assert data.notes[0].startswith("Read 4 samples and 5 variables")
    assert data.warnings == []


@pytest.mark.parametrize(
    ("values", "options", "classes", "y"),
    [
        ("2 1 2.0", {}, ("1", "2"), [1, 0, 1]),
        ("2 1 2", {"family": "gaussian"}, None, [2, 1, 2]),
        ("2 1 2", {"positive_class": "1"}, ("2", "1"), [0, 1, 0]),
        ("TRUE FALSE TRUE", {}, ("FALSE", "TRUE"), [1, 0, 1]),
        ("+ - +", {}, ("-", "+"), [1, 0, 1]),
        ("affected unaffected affected", {}, ("unaffected", "affected"), [1, 0, 1]),
        ("Non-exposed exposed exposed", {}, ("Non-exposed", "exposed"), [0, 1, 1]),
        ("b a b", {"positive_class": "A"}, ("b", "a"), [0, 1, 0]),
    ],
)
def test_two_valued_responses(read, values, options, classes, y):
    data = read("y,a\n" + "".join(f"{value},0.5\n" for value in values.split()), **options)
    assert (data.family.classes, data.y.tolist()) == (classes, y)


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (CLINIC, {"response": "agee"}, "Did you mean 'age'"),
        (CLINIC, {"response": None}, "--response"),
        (CLINIC, {"exclude": ("bach",)}, "--exclude.*Did you mean 'batch'"),
        (CLINIC, {"covariate": ("y",)}, "both --response and --covariate"),
        (CLINIC, {"positive_class": "ill"}, "not one of the classes"),
        (CLINIC, {"family": "gaussian"}, "needs numbers"),
        (CLINIC, {"response": "a", "family": "binomial"}, "4 different values"),
        (CLINIC.replace("p2,case", "p2,Case"), {}, "line 4.*'Case' is also written 'case'"),
        (CLINIC.replace("45", "old"), {"covariate": ("age",)}, "line 4, column 'age': 'old'"),
        (CLINIC.replace("0.5,0.2", "-1,0.2"), {"weight": "w"}, "line 5, column 'w'.*negative"),
        ("y,a\n1,2\n1,3\n", {}, "nothing to predict"),
        ("y,a,y\n1,2,3\n2,3,4\n", {}, "2 columns that match 'y'"),
        ("y,t\n1,u\n2,u\n", {}, "no column of numbers"),
        (GAPS, {}, "3 missing values in 3 samples.*line 3, column 'a'.*--missing drop"),
    ],
)
def test_refusals(refusal, content, options, expected):
    assert re.search(expected, refusal(content, **options))


def test_missing_values_are_dropped_or_left_to_impute(read):
    dropped, kept = read(GAPS, missing="drop"), read(GAPS, missing="impute")
    assert (dropped.samples, dropped.X.tolist()) == (["s1", "s5", "s6"], [[1, 2], [7, 8], [9, 1]])
    np.testing.assert_array_equal(kept.X, [[1, 2], [nan, 3], [6, nan], [7, 8], [9, 1]])
    assert any(says(note, "Dropped 1 sample", "'y'", "'s3'") for note in kept.notes)
    assert dropped.left_out == kept.left_out == {"void": "has no values"}


def test_levels_are_those_of_the_rows_that_stay(read):
    data = read("y,a,drug\n,1,alpha\n1,2,none\n2,4,beta\n3,3,NA\n", covariate=("drug",), missing="impute")
    assert data.levels == {"drug": ["beta", "none"]}
    np.testing.assert_array_equal(data.X, [[2, 1], [4, 0], [3, nan]])


@pytest.mark.parametrize("heading", ["", "id", "Sample", "X", "Unnamed: 0", "plot"])
def test_row_numbers_are_never_a_predictor(read, heading):
    data = read(f"{heading},y,a\n" + "".join(f"{row},{row**2},{row % 3}\n" for row in range(11, 17)))
    assert (data.variables, data.samples[0]) == (["a"], "11")


def test_a_counting_column_can_be_kept(read):
    data = read("day,y,a\n" + "".join(f"{row},{row**2},{row % 3}\n" for row in range(6)), keep=("day",))
    assert (data.variables, data.samples[0]) == (["day", "a"], "1")


def test_identifiers_are_found_anywhere_but_genes_are_not_taken_for_them(read):
    data = read("y,ID1,BID,PatientID,plate_id\n1,5,3,907,1\n2,4,8,315,1\n4,9,1,440,2\n")
    assert (data.variables, data.samples) == (["ID1", "BID"], ["907", "315", "440"])
    assert list(data.left_out) == ["plate_id"]


def test_repeated_and_date_like_names_are_kept_apart(read):
    data = read("y,1-Mar,1-Mar,1-Mar (2),SEPT2,45171\n1,1,2,3,4,5\n2,5,6,7,8,9\n")
    assert data.variables == ["1-Mar", "1-Mar (3)", "1-Mar (2)", "SEPT2", "45171"]
    assert data.X[0].tolist() == [1, 2, 3, 4, 5]
    assert "Repeated" in data.warnings[0]
    assert "dates: '1-Mar', '1-Mar', '45171'." in data.warnings[1]


def test_an_excluded_column_is_not_checked(read):
    data = read("y,a,b\n1,2,oops\n2,4,\n3,3,1\n", exclude=("B",))
    assert (data.variables, data.left_out) == (["a"], {"b": "was excluded"})


def test_a_first_column_that_may_be_sample_codes_is_pointed_out(read):
    data = read("tube,y,a\n" + "".join(f"{row**2},{row},{row % 3}\n" for row in range(9)))
    assert "--id-column" in data.warnings[0]


def test_weights_and_subjects_stay_with_their_rows_when_one_is_dropped(read):
    text = "y,a,w,who\n1,NA,9,ann\n2,4,1,bo\n5,1,2,bo\n3,7,3,cy\n"
    data = read(text, weight="w", subject="who", missing="drop")
    assert (data.y.tolist(), data.weights.tolist(), data.subjects.tolist()) == ([2, 5, 3], [1, 2, 3], [0, 0, 1])
