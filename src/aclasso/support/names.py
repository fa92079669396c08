"""Names of columns and samples: tidying them, finding them, and listing them in messages.

The readers in `tables` match names by these rules. Messages throughout the package use `quote`, `listing` and `count`.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

_INVISIBLE = "\ufeff\u200b\u200e\u200f"
_MONTH = "jan|feb|m[aä]r|mrz|apr|ma[iy]|jun|jul|aug|sept?|o[ck]t|nov|de[cz]"
# Sep2, MARCH1 and Oct-4 are what the genes are really called, so they do not count.
DATE = re.compile(
    rf"\d\d?[-./ ]+(?:{_MONTH})(?:[-./ ]+\d{{2,4}})?|(?:{_MONTH})[- ]\d\d"
    r"|\d{4}-\d\d-\d\d(?:[ T][\d:.]+)?|\d\d?[-./]\d\d?[-./](?:\d\d|\d{4})",
    re.IGNORECASE,
)
_DAY_NUMBER = re.compile(r"(?:3[6-9]|4\d)\d{3}")  # the years 1998 to 2036
_UNNAMED = re.compile(r"|Unnamed: \d+(?:\.\d+)?|\.\.\.\d+|__index_level_\d+__")
_IDENTIFIER = re.compile(
    r"(?i:(?:sample|subject|patient|participant|specimen|individual|animal|mouse|row|obs|observation)s?"
    r"[ _.-]?(?:ids?|names?|no|nr|num|number|code)?\.?|id|iid|name|index|nr\.?|#|.*[ _.-]id)"
    r"|.*[a-z](?:ID|Id)|[Nn]o\.?"  # NO is nitric oxide
)
VARIABLE_LABEL = re.compile(
    r"(?:gene|probe|probeset|feature|variable|protein|transcript|metabolite|otu|wavelength|entrez|ensembl)s?"
    r"[ _.-]?(?:id|name|symbol)?|symbol|id_ref",
    re.IGNORECASE,
)


@dataclass
class Remarks:
    """What the user should be told about the reading of a file. Each step of the reading adds to it."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    exclusions: list[str] = field(default_factory=list)  # the samples that were left out, as a paper would count them

    def exclude(self, n_samples: int, why: str, names: str) -> None:
        """Record that some samples were left out, both as an exclusion and as a note that lists their `names`."""
        self.exclusions.append(f"{count(n_samples, 'sample')} {why}")
        self.notes.append(f"Dropped {self.exclusions[-1]}: {names}.")


def tidy(text: str) -> str:
    """Return a cell's text without outer spaces, line breaks or Excel's ="..." wrapper, in Unicode's form NFC."""
    text = text.strip()
    if text.startswith('="') and text.endswith('"'):  # how exports keep Excel away from 007
        text = text[2:-1]
    if "\n" in text:
        text = " ".join(text.split())
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\xa0", " ").strip(_INVISIBLE + " ")
    return text


def fold(name: str) -> str:
    """Return the form in which names are compared: tidied, in lower case and with single spaces."""
    return " ".join(tidy(name).casefold().split())


def is_unnamed(name: str) -> bool:
    """Return whether a column's name is empty, or is one that pandas or R makes up, such as 'Unnamed: 0'."""
    return _UNNAMED.fullmatch(name) is not None


def is_identifier(name: str) -> bool:
    """Return whether a column of this name usually says which sample a row is."""
    return _IDENTIFIER.fullmatch(name) is not None


def date_like(names: Sequence[str]) -> list[str]:
    """Return the names that look like dates.

    A spreadsheet's day numbers count too, but only if fewer than half of the names are whole numbers.
    """
    numbers = [name for name in names if name.isdecimal()]
    days = [name for name in numbers if _DAY_NUMBER.fullmatch(name)] if 2 * len(numbers) < len(names) else []
    return [*filter(DATE.fullmatch, names), *days]


def numbered(count: int, prefix: str = "x") -> list[str]:
    """Return the names x1, x2 and so on, or the same with another prefix."""
    return [f"{prefix}{number}" for number in range(1, count + 1)]


def matches(name: str, names: Sequence[str]) -> list[int]:
    """Return the positions that have exactly this name or, failing that, have it up to case and spaces."""
    exact, folded = tidy(name), fold(name)
    return [j for j, other in enumerate(names) if other == exact] or [
        j for j, other in enumerate(names) if fold(other) == folded
    ]


def matching(pattern: str, names: Sequence[str]) -> list[int]:
    """Return the positions that `matches` finds or, failing that, those that fit the pattern with * for any text."""
    if (found := matches(pattern, names)) or "*" not in pattern:
        return found
    expression = re.compile(".*".join(map(re.escape, tidy(pattern).split("*"))))
    return [j for j, name in enumerate(names) if name and expression.fullmatch(name)]


def repeated(names: Iterable[str]) -> list[str]:
    """Return each name that occurs more than once, except the empty name."""
    return [name for name, count in Counter(names).items() if count > 1 and name]


def make_unique(names: Sequence[str]) -> list[str]:
    """Rename the second `a` to `a (2)`, and so on, avoiding names that are in use."""
    taken = set(names)
    if len(taken) == len(names):
        return list(names)
    copies: Counter[str] = Counter()
    unique = []
    for name in names:
        copies[name] += 1
        if copies[name] > 1:
            while f"{name} ({copies[name]})" in taken:
                copies[name] += 1
            name = f"{name} ({copies[name]})"
            taken.add(name)
        unique.append(name)
    return unique


def quote(text: str) -> str:
    """Put a text in quotation marks for a message, and shorten it to at most 60 characters."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listing(names: Iterable[str], most: int = 5) -> str:
    """Return the first `most` names, quoted and joined for a message, with the number of those that are left."""
    names = list(names)
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quote, names[:most])) + rest


def count(number: int, noun: str) -> str:
    """Return a number with its noun, as in '1 sample' or '1,200 samples'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
