import csv

import pandas as pd

from aclasso.tables.write import write_csv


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
