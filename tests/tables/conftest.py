import pytest
from advice import assert_advice_works

from aclasso.errors import InputError
from aclasso.tables.dataset import read_dataset
from aclasso.tables.options import ReadOptions


@pytest.fixture
def save(tmp_path):
    def save(content, name="it's my data.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return str(path)

    return save


@pytest.fixture
def read(save):
    """Read text, bytes or a path as a data set whose response is `y`."""

    def read(content, **options):
        path = save(content) if isinstance(content, str | bytes) else content
        return read_dataset(path, ReadOptions(**{"response": "y"} | options))

    return read


@pytest.fixture
def refusal(read):
    """Return the message with which `read` refuses, after seeing that its advice leads on."""

    def refusal(content, **options):
        with pytest.raises(InputError) as raised:
            read(content, **options)
        assert_advice_works(lambda **changes: read(content, **options | changes), options, str(raised.value))
        return str(raised.value)

    return refusal
