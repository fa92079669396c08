"""Finding the delimiter of CSV and its relatives, and splitting their lines into cells.

`grid` calls this before it looks for the header. pandas is not used, since it needs many seconds for a very wide file
and guesses too freely.
"""

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice

from aclasso.errors import InputError
from aclasso.tables.parse.cells import GAP, is_number
from aclasso.tables.parse.layout import Row
from aclasso.tables.parse.limits import check_shape

_DELIMITERS = "\t;,| "  # on a tie, the one that is rarer inside cells
_SAMPLE_LINES = 100
_SAMPLE_CHARACTERS = 400
_PHRASE = re.compile(r'(?<![^\t;,|])"[^" ]*+ (?:[^"]|"")*+"(?![^\t;,|])')  # a quoted cell with a space in it


def detect_delimiter(lines: list[str]) -> str:
    """Choose, of the delimiters that split most lines, the one that leaves most digits inside numbers."""
    records = list(
        islice(
            (line for line in _records(lines) if line.strip(_DELIMITERS) and not line.startswith(("# ", "##", "!"))),
            _SAMPLE_LINES,
        )
    )
    # Lists inside cells vary in length from line to line, and the delimiter does not.
    counts = {mark: {line.strip(" ").count(mark) for line in records} for mark in "\t;,|"}
    steady = [mark for mark, seen in counts.items() if len(seen) == 1 and min(seen)]
    if steady == ["\t"] and len(records) > 2 and "\t" in records[0].strip():
        return "\t"
    sample = [_PHRASE.sub("text", line[: 50 * _SAMPLE_CHARACTERS])[:_SAMPLE_CHARACTERS] for line in records]
    sample = sample[len(sample) // 2 :] if len(sample) > 3 else sample  # titles are at the top

    def score(delimiter: str) -> int:
        rows = [next(_quoted_rows(iter([line]), delimiter)) for line in sample]
        if 2 * sum(len(cells) > 1 for cells in rows) < len(rows):
            return -1
        return sum(sum(map(str.isdigit, cell)) for cells in rows for cell in cells if is_number(cell))

    scores = {delimiter: score(delimiter) for delimiter in _DELIMITERS}
    # Spaces also stand inside names and dates, and around the other delimiters.
    if scores[" "] <= 2 * max(scores[delimiter] for delimiter in ";,|"):
        scores[" "] = min(scores[" "], 0)
    if scores["\t"] >= 0:
        scores[" "] = -1
    return max(scores, key=scores.__getitem__)


def _records(lines: list[str]) -> Iterator[str]:
    """Yield the lines, and join those that a quoted cell runs over."""
    start = 0
    while start < len(lines):
        stop = start + 1
        if lines[start].count('"') % 2:
            following = range(stop, min(start + _SAMPLE_LINES, len(lines)))
            stop = next((end for end in following if lines[end].count('"') % 2), start) + 1
        yield " ".join(lines[start:stop])
        start = stop


def split_rows(source: str, lines: list[str], delimiter: str, skip: int) -> list[Row]:
    """Split lines into cells. `lines` is emptied on the way, so that the text is in memory only once."""
    if delimiter != " ":
        check_shape(source, 1, max(lines, key=len).count(delimiter))
    total = len(lines)
    del lines[:skip]
    lines.reverse()
    remaining = (lines.pop() for _ in range(len(lines)))
    rows = []
    for line in remaining:
        number = total - len(lines)
        if '"' not in line:
            text = GAP.join(line.split()) if delimiter == " " else line.replace(delimiter, GAP)
        elif delimiter != " " and _quotes_only_first_cell(line, delimiter):  # R's way, and twice as fast
            _, name, rest = line.split('"')
            text = name + rest.replace(delimiter, GAP)
        else:
            # A comment ends with its line, whatever quotes it has.
            following = () if line.startswith("#") else chain(remaining, [GAP])
            text = _join_quoted(f"{source}, line {number}", chain([line], following), delimiter)
        rows.append(Row(number, text))
    return rows


def _quotes_only_first_cell(line: str, delimiter: str) -> bool:
    """Return whether the line's only quotation marks are the two around its first cell."""
    closing = line.find('"', 1)
    return line[0] == '"' and line.rfind('"') == closing and line.startswith(delimiter, closing + 1)


def _join_quoted(where: str, lines: Iterator[str], delimiter: str) -> str:
    """Read one row, which may run over several lines. NUL as a line marks the end of the file."""
    unclosed = InputError(f'{where}: a quotation mark (") opens a cell and is not closed. Remove or close it.')
    try:
        cells = next(_quoted_rows(lines, delimiter))
    except csv.Error:
        raise unclosed from None
    text = GAP.join(cells)
    if "\n" in text:
        enough_for_a_row = max(len(cells) - 1, 2)
        for cell in cells:
            pieces = cell.replace("\n", delimiter).split(delimiter)
            holds_rows = (
                cell.count(delimiter) >= enough_for_a_row and 2 * sum(map(is_number, pieces)) >= len(pieces) - 1
            )
            if GAP in cell or ("\n" in cell.strip() and holds_rows):
                raise unclosed
    return text


def _quoted_rows(lines: Iterator[str], delimiter: str) -> Iterator[list[str]]:
    """Split lines with the csv module, which understands quotation marks."""
    if delimiter == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    return csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
