"""The warnings that a user's code gives while a job works on one replicate."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

SEPARATOR = " | "  # between the warnings of one fit
NOT_REPEATABLE = "The study cannot be repeated:"
SAME_DATA = "The replicates are not independent:"
_MOST_KEPT, _LONGEST = 5, 300  # warnings of one fit, and characters of each
_NOT_CONVERGED = re.compile(
    r"""ConvergenceWarning | (?:non-?|un)converg
    | (?:\b(?:not|no|never|cannot|unable|fail\w*|without|before|lack)|n't)\ (?:\w+\ ){0,3}converg
    | converg\w*:?\ (?:\w+\ ){0,5}(?:not|fail\w*)\b
    | (?:max\w*\W+(?:\w+\W+){0,2}iter\w*|max_?it\w*|iteration\ limit)\W+(?:\w+\W+){0,3}(?:reached|exceeded)
    | (?:reached|exceeded)\ (?:the\ )?(?:max\w*\W+(?:\w+\W+){0,2}iter|max_?it|iteration\ limit)""",
    re.IGNORECASE | re.VERBOSE,
)
_PYTHON_PLACE = re.compile(r"^.+?:\d+: (?=\w*Warning: )")
_A_WARNING = re.compile(r"\w*warning\b", re.IGNORECASE)


@dataclass
class Listener:
    """What `calls.call` needs to know of the replicate, and what it has to tell the job."""

    setting: int = 0  # goes into the seed of the global generators
    is_first: bool = False  # In a study's first replicate, each piece of code is called twice.
    repeated: set[str] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)


_listeners: list[Listener] = []


@contextmanager
def listening(setting: int, is_first: bool) -> Iterator[Listener]:
    _listeners.append(Listener(setting, is_first))
    try:
        yield _listeners[-1]
    finally:
        _listeners.pop()


def listener() -> Listener:
    return _listeners[-1] if _listeners else Listener()


def says_not_converged(cell: str) -> bool:
    """Each warning in a cell begins with the name of the code that gave it, which may be any word."""
    warnings = (text for text in cell.split(SEPARATOR) if not is_about_randomness(text))
    return any(_NOT_CONVERGED.search(text.partition(": ")[2]) for text in warnings)


def joined(warnings: Iterable[str]) -> str:
    """Return the cell of the column `warning`. Each stands once, and those that have consequences come first."""
    distinct = dict.fromkeys(part for text in warnings for part in text.split(SEPARATOR) if part)
    ordered = sorted(distinct, key=lambda text: (not is_about_randomness(text), not says_not_converged(text)))
    return SEPARATOR.join(map(_shortened, ordered[:_MOST_KEPT]))


def is_about_randomness(warning: str) -> bool:
    return warning.startswith((NOT_REPEATABLE, SAME_DATA))


def _shortened(warning: str) -> str:
    """A warning that is cut short still says that the fit did not converge."""
    if len(warning) <= _LONGEST or is_about_randomness(warning):
        return warning
    ending = "… (not converged)" if says_not_converged(warning) else "…"
    return warning[: _LONGEST - len(ending)] + ending


def messages_in(standard_error: str) -> list[str]:
    """Split a standard error into messages.

    An indented line goes on with the message before it, except after a warning of Python's, where it quotes the code.
    A line that is drawn over is a progress bar.
    """
    messages, quotes_code = list[str](), False
    for line in standard_error.replace("\r\n", "\n").split("\n"):
        if not line.strip() or "\r" in line:
            continue
        if line[0].isspace() and messages:
            messages[-1] += "" if quotes_code else f" {line.strip()}"
        else:
            message, quotes_code = _PYTHON_PLACE.sub("", line.strip()), bool(_PYTHON_PLACE.match(line))
            messages.append(message)
    return [" ".join(message.split()) for message in messages]


def warnings_in(standard_error: str) -> list[str]:
    """Return the messages that call themselves warnings, or that tell of non-convergence."""
    found = (text for text in messages_in(standard_error) if _A_WARNING.match(text) or _NOT_CONVERGED.search(text))
    return [text.removeprefix("Warning: ").replace(SEPARATOR, " / ") for text in found]
