"""Choosing the table in a file of several named objects, and the vectors that go beside it.

`rfile` and `matlab` turn each object into a `Part`, and then call `to_table`.
"""

from typing import Any, NamedTuple

from aclasso.errors import InputError, suggest
from aclasso.support.names import Remarks, listing, matches, quote
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse.typed import Block, from_blocks, from_sparse, text_block
from aclasso.tables.table import Table


class Part(NamedTuple):
    """One object of a file: columns of equal length, with the row names that the file has for them."""

    blocks: list[Block]
    row_names: list[str] | None
    is_sparse: bool = False  # then it has one block, of a scipy matrix

    @property
    def names(self) -> list[str]:
        """The names of the columns, in which a Surv object counts once, under its own name."""
        return [name for block in self.blocks for name in (block.outcome[:1] if block.outcome else block.names)]

    @property
    def length(self) -> int:
        return self.blocks[0].values.shape[0]


def to_table(source: str, parts: dict[str, Part], options: ReadOptions, remarks: Remarks) -> Table:
    """Return the chosen object as a table, together with those vectors beside it that flags name.

    `parts` has the objects by name, and a member of a list is named `list$member`.
    """
    name = _choose(source, parts, options.r_object)
    if name is None:
        return from_blocks(source, _side_by_side(source, list(parts.values())), options)
    if len(parts) > 1:
        remarks.notes.append(f"Took the object {quote(name)} from {source}.")
    table = parts[name]
    owner = name.rpartition("$")[0]
    if table.is_sparse and options.transpose:
        block = table.blocks[0]
        names = table.row_names or [f"x{j + 1}" for j in range(table.length)]
        table = Part([Block(names, block.values.T)], block.names if table.row_names else None, True)
    # The response and covariates are often vectors beside the matrix. Those of its own list come first.
    beside = []
    absent = [name for name in options.named_columns if not matches(name, table.names)]
    for other in sorted(parts, key=lambda other: other.rpartition("$")[0] != owner):
        part = parts[other]
        if len(part.names) == 1 and part.length == table.length and (table.is_sparse or not options.transpose):
            if any(matches(name, part.names) for name in absent):
                beside.append(part)
            absent = [name for name in absent if not matches(name, part.names)]
    blocks: Any = _side_by_side(source, [table, *beside])
    if not table.is_sparse:
        return from_blocks(source, blocks, options)
    named = blocks.pop(0).values[:, 0].tolist() if blocks[0].names == [""] else None
    return from_sparse(source, blocks[0].values, named, blocks[0].names, blocks[1:], options)


def _choose(source: str, parts: dict[str, Part], wanted: str | None) -> str | None:
    """Return the name of the object to read, or None if the file has only vectors, all of one length."""
    tables = [name for name, part in parts.items() if len(part.names) > 1]
    if wanted is not None:
        inside = [name for name in parts if wanted in name.split("$")]
        tables = [wanted] if wanted in parts else [name for name in inside if name in tables] or inside
        if not tables:
            raise InputError(
                f"{source} has no data frame or matrix {quote(wanted)} for --r-object; it holds "
                f"{listing(parts, 10)}.{suggest(wanted, parts)}"
            )
    elif not tables and len({part.length for part in parts.values()}) == 1:
        return None
    if not tables:
        raise InputError(f"{source} holds no data frame or matrix. Save one, or write a CSV file.")
    tables = [name for name in tables if "$" not in name] or tables
    if len(tables) > 1:
        raise InputError(f"{source} holds several tables: {listing(tables, 10)}. Choose one with --r-object.")
    return tables[0]


def _side_by_side(source: str, parts: list[Part]) -> list[Block]:
    """Put separate objects into one table, by their row names where they have them. Those names come first."""
    row_names = next((part.row_names for part in parts if part.row_names), None)
    blocks = [text_block("", row_names)] if row_names else []
    for part in parts:
        if not part.row_names or not row_names or part.row_names == row_names:
            blocks += part.blocks
            continue
        rows = {name: row for row, name in enumerate(part.row_names)}
        if len(rows) < part.length or rows.keys() != set(row_names):
            raise InputError(
                f"In {source}, the sample names of {listing(part.names)} are not those of the table. "
                "Make them agree, or save it separately and give that as --response-file."
            )
        order = [rows[name] for name in row_names]
        blocks += [block._replace(values=block.values[order]) for block in part.blocks]
    return blocks
