"""Finding the table among the rows of a text file or a sheet: titles, comments, header and data.

`find_table` runs after the rows are split into cells, and before those are read as numbers. Throughout, `width` is the
usual number of cells in a row, and `used` is that number without the empty cells at the row's end.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from aclasso.errors import InputError
from aclasso.support.names import (
    VARIABLE_LABEL,
    Remarks,
    count,
    fold,
    is_identifier,
    listing,
    numbered,
    quote,
    tidy,
)
from aclasso.tables.join.affixes import has_most_of
from aclasso.tables.options import ReadOptions, known_samples
from aclasso.tables.parse.cells import GAP, MISSING, is_number, is_word

_BLANK = GAP + " \t\xa0"
_UNIT = re.compile(r"[/%°([]|^[kcmµμn]?[glms]$")
_SAMPLE_ROWS = 200
_SAMPLE_CELLS = 50
_HEADER_ROWS, _FEWEST_STACKED = 100, 4


@dataclass(frozen=True)
class Row:
    """One row of a file: its line number, and its cells joined by `GAP`."""

    line: int
    text: str

    @cached_property
    def width(self) -> int:
        return self.text.count(GAP) + 1

    @cached_property
    def used_width(self) -> int:
        """The number of cells without the empty ones at the end."""
        return self.width - self.text.count(GAP, len(self.text.rstrip(_BLANK)))

    @property
    def first_cells(self) -> list[str]:
        """The first few dozen cells, which are enough to judge a row by."""
        return self.text.split(GAP, _SAMPLE_CELLS)[:_SAMPLE_CELLS]

    @property
    def has_numbers(self) -> bool:
        """Whether any of the first cells is a number."""
        return any(map(is_number, self.first_cells))

    @property
    def is_sample(self) -> bool:
        """Whether the row's first cell is filled, and its last cells are mostly numbers."""
        last = self.text.rstrip(_BLANK).rsplit(GAP, _SAMPLE_CELLS)[1:]
        return bool(self.first_cells[0].strip()) and sum(map(is_number, last)) > len(last) / 2

    @cached_property
    def is_comment(self) -> bool:
        return self.text.lstrip().startswith(("#", "!", "//")) and is_word(self.first_cells[0])


class Layout(NamedTuple):
    """The table that was found in a file: its column names and its rows of data."""

    names: list[str]
    rows: list[Row]  # with exactly one cell for each name
    annotations: Sequence[str] = ()  # columns that the header sets apart from the measurements


def find_table(source: str, rows: list[Row], options: ReadOptions, remarks: Remarks) -> Layout:
    """Find the header and the rows of data, and note what was skipped.

    Unless the options fix the header, three special cases come first: rows that describe the samples above the header,
    a row that holds the response file's sample names, and a header of several lines. Otherwise the table starts at the
    first row that is no title.
    """
    rows = [row for row in rows if row.text.strip(_BLANK)]
    if not rows:
        raise InputError(f"{source} is empty" + (" after --skip-lines." if options.skip_lines else "."))
    while all(row.text.startswith(GAP) for row in rows):  # a table that starts in column B
        rows = [Row(row.line, row.text[1:]) for row in rows]
    width, used = _usual_widths(rows)
    is_open = options.skip_lines is None and options.header == "auto"
    if is_open and options.transpose and (annotated := _under_annotations(source, rows, used, options, remarks)):
        return annotated
    named = _row_of_samples(rows, options, used) if is_open else None
    if named is not None:
        options = replace(options, transpose=True, header="yes")
    elif is_open and not options.transpose and (stacked := _under_stacked_header(source, rows, used, options, remarks)):
        return stacked
    start = named or 0
    while (
        named is None and options.skip_lines is None and start < len(rows) - 1 and _is_title(rows, start, used, options)
    ):
        start += 1
    if start:
        remarks.notes.append(f"Skipped {count(start, 'title or comment line')} at the top of {source}.")
    top = rows[start]
    body = _without_comments(source, rows[start + 1 :], used, remarks)
    if not _is_header(source, top, body, options):
        names, body = numbered(used), [top, *body]
    elif not body:
        raise InputError(f"{source} has column names (line {top.line}) but no rows of data.")
    else:
        names = _header_names(source, top, body, width, used)
    if not options.transpose and len(body) > 2 and _holds_units(*body[:2]):
        remarks.notes.append(f"Skipped the row of units below the column names of {source} (line {body[0].line}).")
        body = body[1:]
    if not options.transpose:
        body = _without_nameless_rows(source, names, body, options, remarks)
    # Columns that have values but no name are kept, to be reported later.
    names += [""] * (max((row.used_width for row in body if row.width == top.width), default=0) - len(names))
    return Layout(names, [_fit(source, row, len(names), top.line, width) for row in body])


def _row_of_samples(rows: list[Row], options: ReadOptions, used: int) -> int | None:
    """Return the index of the first row that holds most of the response file's sample names, or None."""
    names = [name for name in known_samples(options) if not is_number(name)]
    for index, row in enumerate(rows[:_HEADER_ROWS] if names else ()):
        if row.used_width >= used - 1 and has_most_of([tidy(cell) for cell in row.text.split(GAP)], names):
            return index
    return None


def _under_stacked_header(
    source: str, rows: list[Row], used: int, options: ReadOptions, remarks: Remarks
) -> Layout | None:
    """Return the layout of a table whose header has several lines, or None if it is not such a table.

    The line with the most distinct names counts, or the first of several such lines. The others fill its blanks.
    """
    start = next((index for index, row in enumerate(rows[:_HEADER_ROWS]) if row.is_sample and row.width > used / 2), 0)
    if start < 2 or any(_mentions_a_column(Row(0, row.first_cells[0]), options) for row in rows[1:start]):
        return None
    width = rows[start].width
    measured = [j for j, cell in enumerate(rows[start].text.split(GAP)) if is_number(cell)]
    above = [row for row in rows[:start] if not row.is_comment]
    lines = [[*map(tidy, row.text.split(GAP)), *[""] * width][:width] for row in above]
    distinct = [len({cells[j] for j in measured if is_word(cells[j])}) for cells in lines]
    naming = [k for k, size in enumerate(distinct) if size > max(0.75 * len(measured), _FEWEST_STACKED)]
    is_first = naming == [0] or (
        len(naming) == 1 and not any(all(one[j] for j in measured) for one in lines[: naming[0]])
    )
    if not naming or (is_first and all(lines[naming[0]][j] for j in measured)):
        return None
    best = max(naming, key=distinct.__getitem__)
    names = [name or next((cells[j] for cells in lines[::-1] if cells[j]), "") for j, name in enumerate(lines[best])]
    remarks.notes.append(f"{source} has several header lines. The variables' names are from line {above[best].line}.")
    body = [
        _fit(source, row, width, above[best].line, width)
        for row in _without_comments(source, rows[start:], width, remarks)
    ]
    return Layout(names, body, [name for name, own in zip(names, lines[best], strict=True) if not own])


def _under_annotations(
    source: str, rows: list[Row], used: int, options: ReadOptions, remarks: Remarks
) -> Layout | None:
    """Return the layout of a table with samples in columns and labelled rows above its header, or else None.

    Those rows describe the samples. They are moved below the data, so that flags can name them once it is transposed.
    """
    wanted = set(map(fold, options.named_columns))
    described: dict[str, list[str]] = {}
    edge = 0  # the column of the labels, after which the samples begin
    for row in rows[: min(_HEADER_ROWS, len(rows) - 1)]:
        cells = [*map(tidy, row.text.split(GAP)), *[""] * used][:used]
        first = next(j for j, cell in enumerate([*cells, "end"]) if cell)
        if first == 0 and fold(cells[0]) not in wanted:
            break
        if row.used_width < used / 2 or (described and first != edge):
            return None
        edge, described[cells[first]] = first, cells[first + 1 :]
    else:
        return None
    samples, body = cells[edge + 1 :], rows[rows.index(row) + 1 :]
    # A header with an empty corner also starts in the second column, but that column is a sample.
    is_corner = edge == 1 and not is_word([*body[0].first_cells, ""][1])
    if not described or is_corner or len({name for name in samples if is_word(name)}) < max(len(samples), 2):
        return None
    remarks.notes.append(f"Above its header, {source} describes its samples by {listing(described, 20)}.")
    lines = zip(rows, described.items(), strict=False)
    added = [Row(one.line, GAP.join([*[label] * (edge + 1), *values])) for one, (label, values) in lines]
    return Layout(cells, [_fit(source, one, used, row.line, used) for one in [*body, *added]], list(described))


def _without_nameless_rows(
    source: str, names: list[str], body: list[Row], options: ReadOptions, remarks: Remarks
) -> list[Row]:
    """Drop rows at the top or the foot that have no sample name and describe the variables, as detection limits do.

    They are dropped only if they also lack the response, or if one has words where the samples have numbers.
    """
    named = [k for k, row in enumerate(body) if row.text.partition(GAP)[0].strip()]
    if len(named) <= len(body) / 2 or len(named) in (len(body), 0) or len(named) != named[-1] - named[0] + 1:
        return body
    samples, others = body[named[0] : named[-1] + 1], body[: named[0]] + body[named[-1] + 1 :]
    if not (is_identifier(names[0]) or _is_unique_words(samples)) or fold(names[0]) in map(fold, options.named_columns):
        return body
    roles = [j for j, name in enumerate(names) if fold(name) == fold(options.response or GAP)]
    cells = [[*row.text.split(GAP), *[""] * len(names)] for row in others]
    lack_response = roles and not any(own[j].strip() for own in cells for j in roles)
    measured = [j for j, cell in enumerate(samples[0].first_cells) if is_number(cell)]
    has_words = any(sum(is_word(own[j]) for j in measured) > len(measured) / 2 for own in cells)
    if not (lack_response or has_words):
        return body
    lines = ", ".join(str(row.line) for row in others[:10])
    remarks.notes.append(f"Skipped {count(len(others), 'row')} of {source} without a sample name (at {lines}).")
    return samples


def _is_unique_words(rows: list[Row]) -> bool:
    """Return whether the rows' first cells are all different, and the first of them is a word."""
    firsts = [row.text.partition(GAP)[0] for row in rows]
    return len(set(firsts)) == len(firsts) and is_word(firsts[0])


def _usual_widths(rows: list[Row]) -> tuple[int, int]:
    """Return the usual number of cells in a row, with and without the empty ones at its end."""
    sample = [row for row in rows[:_SAMPLE_ROWS] if not row.is_comment] or rows[:_SAMPLE_ROWS]
    sample = [row for row in sample if row.used_width > 1] or sample
    width = Counter(row.width for row in reversed(sample)).most_common(1)[0][0]
    used = sorted(row.used_width for row in sample if row.width == width)
    return width, used[len(used) * 3 // 4]


def _is_title(rows: list[Row], index: int, used: int, options: ReadOptions) -> bool:
    """Return whether the row at `index` is a title or comment above the table, judging also by the row below it."""
    row, below = rows[index], rows[index + 1]
    if row.is_comment:  # NumPy and QIIME put the header itself behind a #
        fits = row.used_width - (row.first_cells[0].strip() == "#") in (used, max(used - 1, 2))
        names_numbers = any(map(_names_a_number, _uncommented(row, used), below.first_cells))
        names_numbers |= _is_corner_label(tidy(_uncommented(row, used)[0]))
        above_data = below.has_numbers and names_numbers and not _mentions_a_column(below, options)
        return not (fits and not below.is_comment and (above_data or _mentions_a_column(row, options)))
    filled = sum(map(bool, map(str.strip, row.text.split(GAP))))
    if filled >= used - 1 and _mentions_a_column(row, options) and not _mentions_a_column(below, options):
        return False
    if options.transpose and filled >= max(used - 1, 2):  # the row below may be text too: the classes
        return False
    if not any(map(is_word, row.first_cells)):
        return filled == 1 < used - 1 and not below.has_numbers
    names_below = not below.has_numbers and any(map(is_word, below.first_cells[1:]))
    if row.used_width != used and (names_below or _mentions_a_column(below, options)):
        return row.used_width < used or below.used_width != row.used_width
    return filled < used - 1 and filled <= used / 2


def _holds_units(row: Row, below: Row) -> bool:
    """Return whether a row gives the units of the numbers in the row below it.

    It must not be confused with a sample whose values are all missing. Such a sample has a name, or has only the usual
    signs for a gap.
    """
    pairs = list(zip(row.first_cells, below.first_cells, strict=False))
    units = [fold(unit) for unit, cell in pairs if is_number(cell) and fold(unit) not in MISSING]
    if row.has_numbers or 2 * len(units) <= sum(is_number(cell) for _, cell in pairs):
        return False
    is_nameless = is_number(pairs[0][1]) or fold(pairs[0][0]) in ("", "-", "unit", "units")
    return is_nameless and (len(set(units)) < len(units) or any(map(_UNIT.search, units)))


def _names_a_number(above: str, below: str) -> bool:
    return is_word(above) and is_number(below)


def _is_corner_label(label: str) -> bool:
    """Return whether a label is a usual heading of the first column, such as 'sample' or 'gene'."""
    return is_identifier(label) or VARIABLE_LABEL.fullmatch(label) is not None


def _mentions_a_column(row: Row, options: ReadOptions) -> bool:
    """Return whether one of the row's first cells is a heading that a flag names."""
    headings = [] if options.transpose else options.named_columns
    wanted = {fold(name) for name in [*headings, options.id_column or ""]} - {""}
    return any(fold(cell.lstrip("#")) in wanted for cell in row.first_cells)


def _uncommented(row: Row, used: int) -> list[str]:
    """Return a header's cells without the # that may stand before the first."""
    cells = row.text.split(GAP)
    if cells[0].strip() == "#":
        return cells[1:] if row.used_width > used else cells
    return [cells[0].strip().removeprefix("#") if row.is_comment else cells[0], *cells[1:]]


def _without_comments(source: str, body: list[Row], used: int, remarks: Remarks) -> list[Row]:
    """Drop comments between and below the rows. A sample that is called #1 has a full row."""
    comments = {row.line for row in body if row.is_comment and _is_prose(row, used)}
    if comments:
        remarks.notes.append(f"Skipped {count(len(comments), 'comment')} in {source}, from line {min(comments)}.")
    return [row for row in body if row.line not in comments]


def _is_prose(row: Row, used: int) -> bool:
    """Return whether a row that starts like a comment is one, rather than a row of data."""
    marker_alone = row.first_cells[0].strip() == "#"
    return marker_alone or row.used_width == 1 or (row.used_width != used and not row.has_numbers)


def _is_header(source: str, top: Row, body: list[Row], options: ReadOptions) -> bool:
    """Return whether the top row holds column names. If that cannot be told, ask for --header."""
    if options.header != "auto":
        return options.header == "yes"
    if not top.has_numbers or not body:
        return True
    cells = top.text.rstrip(_BLANK).split(GAP)
    below = body[0].text.split(GAP)
    if len(cells) == 1 and body[0].used_width == 1:
        return False  # a bare list of numbers
    label = tidy(cells[0])
    if (
        any(map(_names_a_number, cells, below))
        or (not label and all(row.first_cells[0].strip() for row in body))
        or _is_corner_label(label)
        or (top.width == body[0].width - 1 and len(cells) == body[0].used_width - 1)
        or (len(cells) > 2 and cells == [str(number) for number in range(len(cells))])
        or _mentions_a_column(top, options)
    ):
        return True
    raise InputError(
        f"{source}, line {top.line}: {listing(cells, 3)} look like data, not column names. Give --header no "
        "if the table has no names, --header yes if these are its names, or --skip-lines if they come later."
    )


def _header_names(source: str, top: Row, body: list[Row], width: int, used: int) -> list[str]:
    """Return the column names, with an empty one in front if the header lacks a heading for the row names."""
    names = [tidy(cell) for cell in _uncommented(top, used)]
    one_short = len(names) == width - 1
    while names and not names[-1]:
        names.pop()
    if not (one_short and used > len(names)):
        return names
    # R's write.table gives the row names no heading. R never repeats one.
    row_names = [row.text.partition(GAP)[0] for row in body]
    measured = sum(bool(re.fullmatch(r"-?\d+[.,]\d+", name)) for name in row_names)
    if len(set(row_names)) < len(row_names) or measured > 0.75 * len(row_names):
        raise InputError(
            f"{source}, line {top.line}: the header has {count(len(names), 'name')}, but the rows have "
            f"{width:,} cells and the first ones are not row names. Add the missing name, or check "
            "--delimiter and --skip-lines."
        )
    return ["", *names]


def _fit(source: str, row: Row, width: int, header_line: int, usual_width: int) -> Row:
    """Return the row with exactly `width` cells. Empty cells at its end may be cut, but any other misfit is refused."""
    found = row.width
    if found == width:
        return row
    if found < width or row.used_width > width:
        cells = found if found < width else row.used_width
        remedy = "Check --delimiter and --skip-lines" if found == usual_width else "Mend or remove that line"
        raise InputError(
            f"{source}, line {row.line}: the row that starts with {quote(row.first_cells[0])} has "
            f"{count(cells, 'cell')}, but line {header_line} has {width:,}. {remedy}; a cell that holds "
            "the delimiter needs quotation marks."
        )
    return Row(row.line, row.text.rsplit(GAP, found - width)[0])
