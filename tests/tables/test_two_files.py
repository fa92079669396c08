import pytest

GENES = "gene,about,s1,s2,007,s4\ng1,kinase,1,2,3,4\ng2,unknown,5,6,7,9\n"
SAMPLES = "id,g1,g2\ns1,1,5\ns2,2,6\n007,3,7\ns4,4,9\n"
RESPONSES = "name;y;sex;height\n007;3,5;f;1\ns9;9;m;2\ns1;1,5;m;3\ns2;2,5;f;4\n"


@pytest.mark.parametrize(("content", "transpose"), [(GENES, True), (SAMPLES, False)])
def test_samples_are_joined_by_name(read, save, content, transpose):
    data = read(content, transpose=transpose, response_file=save(RESPONSES, "y.csv"), covariate=("sex",))
    assert (data.samples, data.y.tolist()) == (["s1", "s2", "007"], [1.5, 2.5, 3.5])
    assert (data.variables, data.X.tolist()) == (["g1", "g2", "sex=m"], [[1, 5, 1], [2, 6, 0], [3, 7, 0]])
    assert all(any(name in note and "no match" in note for note in data.notes) for name in ("'s4'", "'s9'"))


@pytest.mark.parametrize(
    ("responses", "expected"),
    [
        ("id,y\na,1\nb,2\nc,3\nd,4\n", "No sample name"),
        ("id,y\ns1,1\ns1,2\ns2,3\n", "more than one row for 's1'"),
        ("y\n1\n2\n3\n", "has 4 samples and"),
        ("id,y\ns2,1\ns4,many\ns1,3\n", "y.csv, line 3, column 'y'"),
    ],
)
def test_refusals(refusal, save, responses, expected):
    assert expected in refusal(SAMPLES, response_file=save(responses, "y.csv"))


@pytest.mark.parametrize("responses", ["y\n4\n1\n3\n2\n", "4\n1\n3\n2\n", '"","x"\n1,4\n2,1\n3,3\n4,2\n'])
def test_a_file_without_names_is_joined_by_position_with_a_warning(read, save, responses):
    data = read(SAMPLES, response=None, response_file=save(responses, "y.csv"))
    assert data.y.tolist() == [4, 1, 3, 2]
    assert "by position" in data.warnings[0]


@pytest.mark.parametrize("responses", [",y\n1,7\n2,8\n3,9\n", ",y\n2,9\n0,7\n1,8\n"])
def test_row_numbers_of_r_and_pandas_are_not_joined_one_off(read, save, responses):
    assert read(",a\n0,5\n1,3\n2,4\n", response_file=save(responses, "y.csv")).y.tolist() == [7, 8, 9]


@pytest.mark.parametrize("heading", ["id", "tube"])
def test_numbers_and_later_columns_serve_as_names(read, save, heading):
    responses = save(f"y,{heading}\n9,31\n7,12\n8,55\n", "y.csv")
    data = read(f"{heading},a\n12,0.5\n55,0.3\n31,0.4\n", response_file=responses)
    assert (data.variables, data.y.tolist()) == (["a"], [7, 8, 9])


def test_a_copy_of_the_response_is_not_a_predictor(read, save):
    data = read("id,Y,a\ns1,1,5\ns2,2,3\n007,3,4\n", response_file=save(RESPONSES, "y.csv"))
    assert data.variables == ["a"]


def test_the_response_may_be_a_row(read):
    data = read(GENES + "y,,ill,well,ill,well\n", transpose=True)
    assert (data.family.classes, data.X[:, 1].tolist()) == (("ill", "well"), [5, 6, 7, 9])


def test_a_fault_is_located_in_the_file_as_it_is_saved(refusal):
    assert "line 3, column 's2'" in refusal(GENES.replace("6", "x") + "y,,1,2,4,3\n", transpose=True)


def test_the_wrong_way_round_gets_a_hint(read, refusal, save):
    responses = save(RESPONSES, "y.csv")
    assert "add --transpose" in refusal(GENES)
    assert read(GENES, response_file=responses).samples == read(GENES, response_file=responses, transpose=True).samples
    assert "leave out --transpose" in refusal(SAMPLES, response_file=responses, transpose=True)


def test_names_under_another_heading_are_still_joined_by_name(read, save):
    responses = save("y,label\n4,s4\n3,x7\n1,s1\n2,s2\n", "y.csv")
    assert read(SAMPLES, response_file=responses).y.tolist() == [1, 2, 4]


@pytest.mark.parametrize("rows", ["y ill well ill\ng1 1 2 4\n", "g0 NA NA NA\ng1 1 2 4\ny 0 1 0\n"])
def test_a_short_header_above_a_row_without_numbers(read, rows):
    data = read("s1 s2 s3\n" + rows, transpose=True)
    assert (data.samples, data.X.tolist()) == (["s1", "s2", "s3"], [[1], [2], [4]])
