import numpy as np
import pytest

from aclasso.errors import InputError
from aclasso.tables.dataset import read_matrix, read_predictors
from aclasso.tables.options import ReadOptions


@pytest.fixture
def predictors(save):
    def predictors(content, optional=(), **options):
        model = ["a", "b", "sex=m"], {"sex=m": ("sex", "m")}, {"sex": ["f", "m"]}
        return read_predictors(save(content), ReadOptions(**options), *model, optional)

    return predictors


def test_columns_are_matched_by_name_and_others_ignored(predictors):
    new = predictors("id,sex,junk,B,a\n007,m,oops,2,1\n008,f,,4,3\n009,f,inf,6,5\n")
    assert (new.samples, new.X.tolist()) == (["007", "008", "009"], [[1, 2, 1], [3, 4, 0], [5, 6, 0]])


@pytest.mark.parametrize("content", ["sex,b,a\nf,2,1", "a;b;sex\n1,0;2;f\n", "a b sex\ns1 1 2 f\n"])
def test_one_row(predictors, content):
    assert predictors(content).X.tolist() == [[1, 2, 0]]


def test_wavelengths_match_as_numbers(save):
    path = save("id,900.0,902.50,9000\na,1,2,3\n")
    assert read_predictors(path, ReadOptions(), ["902.5", "900"], {}, {}).X.tolist() == [[2, 1]]
    with pytest.raises(InputError, match=r"needs: '90'\.$"):
        read_predictors(path, ReadOptions(), ["90"], {}, {})


def test_a_variable_that_counts_upwards_is_still_a_variable(predictors):
    new = predictors("a,b,sex\n" + "".join(f"{row},0,f\n" for row in range(6)))
    assert new.X[:, 0].tolist() == list(range(6))


@pytest.mark.parametrize("content", ["a\n1\n", "a,b,sex\n1,oops,x\n", "a,b,sex\n1,,\n"])
def test_optional_variables_may_be_absent_or_unreadable(predictors, content):
    np.testing.assert_array_equal(predictors(content, optional=("b", "sex=m")).X, [[1, np.nan, np.nan]])


def test_missing_values(predictors):
    content = "a,b,sex\n1,2,\n3,4,m\n"
    assert predictors(content, missing="drop").samples == ["2"]
    np.testing.assert_array_equal(predictors(content, missing="impute").X, [[1, 2, np.nan], [3, 4, 1]])


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("a,c\n1,2\n", "lacks 2 columns that the model needs: 'b', 'sex'"),
        ("a,b,sex\n1,2,x\n", "line 2, column 'sex': the model has not seen 'x'"),
        ("a,b,sex\n1,two,m\n", "line 2, column 'b'"),
        ("a,b,sex\n1,,m\n", "1 missing value"),
        ("gene,s1\na,1\nb,2\nsex,m\n", "add --transpose"),
    ],
)
def test_refusals(predictors, content, expected):
    with pytest.raises(InputError, match=expected):
        predictors(content)


def test_a_design_is_the_numeric_columns_without_the_response(save):
    path = save(",y,a,tissue\n1,5,0.5,leaf\n2,6,0.25,leaf\n")
    X, variables = read_matrix(path, ReadOptions(response="y"))
    assert (X.tolist(), variables) == ([[0.5], [0.25]], ["a"])
    assert read_matrix(path, ReadOptions(response="absent"))[1] == ["y", "a"]
    with pytest.raises(InputError, match="line 3, column 'b'"):
        read_matrix(save("a,b\n1,2\n3,NA\n"), ReadOptions(missing="impute"))
