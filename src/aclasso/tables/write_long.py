"""Writing a table of millions of rows as CSV, with the same care as `write` and many times as fast.

The summary of a study uses it. Arrow does the formatting, a whole column at a time.
"""

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from aclasso.tables.write import csv_text

_WITHOUT_EXPONENT = 1e10  # Arrow writes whole numbers below this without an exponent.


def csv_rows(table: pd.DataFrame) -> bytes:
    """Return the rows without a header, in UTF-8."""
    if table.empty:
        return b""
    cells = [_as_text(column) for _, column in table.items()]
    rows = pc.binary_join_element_wise(*cells, ",", null_handling="replace")
    return ("\n".join(rows.to_pylist()) + "\n").encode()


def _as_text(column: pd.Series) -> pa.Array:
    """Return a column's cells as CSV text. A missing value becomes null or empty."""
    if column.dtype.kind != "f":  # Such a column has few distinct values, and `csv_text` quotes each of them once.
        codes, values = pd.factorize(column)
        quoted = [csv_text({"": [value], "end": [""]}, header=False).rpartition(",")[0] for value in values.tolist()]
        safe = [text.encode("utf-8", "backslashreplace").decode() for text in quoted]
        return pa.array([*safe, ""], pa.string()).take(codes % (len(safe) + 1))
    numbers = pa.array(column.to_numpy(float), from_pandas=True)
    texts = numbers.cast(pa.string())
    # With its decimal point, a column of whole numbers is still read back as a measure and not as a count.
    is_whole = pc.and_(pc.equal(pc.floor(numbers), numbers), pc.less(pc.abs(numbers), _WITHOUT_EXPONENT))
    return pc.if_else(is_whole, pc.binary_join_element_wise(texts, ".0", ""), texts)
