"""Filling in a page's Jinja template, for the reports on tables and on studies.

All text is escaped, and figures are embedded, so a page is one file.
"""

import base64
import io
import re
import warnings
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape  # It comes with Jinja.

from aclasso.support.names import count


def render(template: Path, **values: Any) -> str:
    """Return the HTML of a template, which may extend `base.html`. An undefined name in it is an error."""
    loader = FileSystemLoader([template.parent, Path(__file__).with_name("base.html").parent])
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"number": number, "embed": embed, "counted": count, "with_code": with_code}
    return environment.get_template(template.name).render(**values)


def number(value: float, digits: int = 3) -> str:
    """Write a number with this many significant digits, or in full if it has more before the point.

    From 10⁹ on it has an exponent. NaN becomes a dash.
    """
    if value != value:
        return "–"
    if abs(value) == float("inf"):
        return "∞" if value > 0 else "−∞"
    text = f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e9 else f"{value:#.{digits}g}".rstrip(".")
    return "0" if value == 0 else text.replace("-", "−")


def with_code(text: str) -> Markup:
    """Show what a message has between backticks as code. All of it is escaped first."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def embed(png: bytes) -> str:
    """Return a PNG as a data URL, for the `src` of an image."""
    return "data:image/png;base64," + base64.b64encode(png).decode()


def to_png(figure: Any, dpi: int = 130) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the tables show such names in full
        figure.savefig(buffer, format="png", dpi=dpi, pil_kwargs={"compress_level": 3})
    return buffer.getvalue()
