from dataclasses import fields

import pytest

from aclasso.errors import InputError
from aclasso.support.options import flag
from aclasso.tables.options import ReadOptions


def test_every_option_has_help_and_a_type_that_makes_a_flag():
    for option in fields(ReadOptions):
        assert option.metadata["help"].endswith(".")
        assert option.type in (str | None, str, int | None, bool, tuple[str, ...])


def test_values_from_yaml_are_converted():
    options = ReadOptions(covariate="age", na_value=[-999], positive_class=1, header=False)
    assert options == ReadOptions(covariate=("age",), na_value=("-999",), positive_class="1", header="no")


@pytest.mark.parametrize(
    ("name", "value"),
    [("missing", "skip"), ("decimal", ";"), ("delimiter", "ab"), ("encoding", "hex"), ("skip_lines", -1)],
)
def test_a_bad_value_names_its_flag(name, value):
    with pytest.raises(InputError, match=flag(name)):
        ReadOptions(**{name: value})
