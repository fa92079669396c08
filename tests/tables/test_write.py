import csv
import io

import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from aclasso.tables.write import csv_text, write_csv
from aclasso.tables.write_long import csv_rows


def test_formulas_become_text_and_numbers_stay_numbers(tmp_path):
    names = ["=1+1", "+a", "-a", "@a", "\ta", "\ra"]
    frame = pd.DataFrame(
        {
            "=name": names,
            "kind": pd.Categorical(names),
            "value": -1.5,
            "mixed": [-2, "-x", "é", None, 1, 2.5],
        },
        index=range(10, 16),
    )
    write_csv(frame, path := tmp_path / "out.csv")
    with path.open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["'=name", "kind", "value", "mixed"]
    assert [row[:3] for row in rows] == [[f"'{name}", f"'{name}", "-1.5"] for name in names]
    assert [row[3] for row in rows] == ["-2", "'-x", "é", "", "1", "2.5"]
    assert frame["=name"].tolist() == names
    assert list(tmp_path.iterdir()) == [path]


@given(
    st.lists(
        st.tuples(st.floats(), st.text('=+-@ ,"\n\r\tσa'), st.integers(-9, 9) | st.none(), st.booleans()), max_size=6
    )
)
def test_a_long_table_has_the_same_cells_as_a_short_one(rows):
    table = pd.DataFrame(rows, columns=list("xtnb")).astype({"x": float, "t": "string", "n": "Int64", "b": bool})
    long, short = (
        list(csv.reader(io.StringIO(text, newline=""))) for text in (csv_rows(table).decode(), csv_text(table, False))
    )
    assert [row[1:] for row in long] == [row[1:] for row in short]
    assert [row[0] and float(row[0]) for row in long] == [row[0] and float(row[0]) for row in short]
    assert not any(row[0].lstrip("-").isdigit() for row in long)
