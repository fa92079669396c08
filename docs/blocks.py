"""What the makers of the manual's generated blocks share."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

DOCS, ROOT = Path(__file__).parent, Path(__file__).parent.parent
Blocks = Iterator[tuple[str, str]]  # each block's name and text


def markdown(header: list[str], rows: list[list[object]]) -> str:
    """The cells are our own Markdown, so nothing in them is escaped."""
    lines = [header, ["---"] + ["---:"] * (len(header) - 1), *rows]
    return "".join(f"| {' | '.join(map(str, cells))} |\n" for cells in lines)


def two_digits(value: float) -> str:
    return "–" if np.isnan(value) else f"{value:.2f}"


def measured(*parts: str) -> pd.DataFrame | None:
    """The rows that these parts of the benchmark have saved."""
    files = [ROOT / f"benchmarks/results/{part}.json" for part in parts]
    rows = [row for file in files if file.exists() for row in json.loads(file.read_text())["rows"]]
    return pd.DataFrame(rows) if rows else None
