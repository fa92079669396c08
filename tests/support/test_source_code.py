"""What counts in the digest of a source file, and what does not."""

import ast

import pytest

from aclasso.support.source_code import source_digest, statements_digest

PYTHON = 'def f(x, k=1):\n    return f"{x!r:>{k}} a" if x else b"1", 1.0\n'
R = 'f <- function(x) {\n  x %#% "a # b\n\n c" + r"(\\)" + `d#`\n}\n'


@pytest.fixture
def is_same(tmp_path):
    def compare(suffix, first, second):
        path = tmp_path / f"file{suffix}"
        return len({path.write_text(text) and source_digest(path) for text in (first, second)}) == 1

    return compare


@pytest.mark.parametrize(
    ("old", "new", "counts"),
    [
        ("def", "# a remark\n\ndef", False),
        ("def", '"""The module."""\ndef', False),
        ("    return", '    """What it does."""\n    return', False),
        ('b"1"', "(b'1')", False),
        ("1.0\n", "1.00  # why\n", False),
        ("1.0", "1", True),
        ("k=1", "k=True", True),
        ('b"1"', '"1"', True),
        ("!r", "!s", True),
        (" a", " b", True),
        ("(x, k", "(x, *, k", True),
        ("1.0\n", "1.0\nEDITED = None\n", True),
    ],
)
def test_python(is_same, old, new, counts):
    assert is_same(".py", PYTHON, PYTHON.replace(old, new)) != counts


def test_a_docstring_counts_where_the_code_reads_it(is_same):
    assert not is_same(".py", '"--k=1"\nparse(__doc__)', '"--k=2"\nparse(__doc__)')


def test_a_statement_cannot_move_between_blocks_unseen(is_same):
    assert not is_same(".py", "if a:\n    b()\nc()", "if a:\n    b()\n    c()")
    assert not is_same(".py", "x[1:]", "x[:1]") and not is_same(".py", "def broken(", "def broken((")


@pytest.mark.parametrize(
    ("old", "new", "counts"),
    [
        ("f <-", "# it's a remark\n\nf <-", False),
        ("{\n", '{  # "why\n#\n', False),
        ("}\n", "} # the end", False),
        ("# b", "# e", True),
        ("\n\n c", "\n c", True),
        ('"a', '+ "a', True),
        ("d#", "d#e", True),
    ],
)
def test_r(is_same, old, new, counts):
    assert is_same(".R", R, R.replace(old, new)) != counts


def test_any_other_file_counts_by_its_bytes(is_same):
    assert not is_same(".csv", "1\n# 2", "1\n# 3")


def test_the_digest_is_the_same_under_every_version_of_python():
    """CI runs this under the oldest and the newest, whose syntax trees differ in f-strings and in empty fields."""
    source = PYTHON + "class A:\n    y: int = {**z, 'é': u'\\U0001fae9'}\n"
    assert statements_digest(ast.parse(source).body)[:16] == "49e230d61286d69e"
