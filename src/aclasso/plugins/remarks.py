"""Collecting the warnings that a user's code gives while a job works on one replicate.

The job opens a `Listener`, and `calls.call` adds the warnings that it finds in the code's standard error. `joined`
turns them into one cell of the results' column `warning`.
"""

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
    """What `calls.call` needs to know of the current replicate, and the warnings that it has for the job."""

    setting: int = 0  # goes into the seed of the global generators
    is_first: bool = False  # In a study's first replicate, each piece of code is called twice.
    repeated: set[str] = field(default_factory=set)  # the code that has had its second call
    warnings: list[str] = field(default_factory=list)


_listeners: list[Listener] = []


@contextmanager
def listening(setting: int, is_first: bool) -> Iterator[Listener]:
    """Yield a new listener, which is the current one inside the `with` statement."""
    _listeners.append(Listener(setting, is_first))
    try:
        yield _listeners[-1]
    finally:
        _listeners.pop()


def listener() -> Listener:
    """Return the current listener. If nothing is listening, return a new one that nobody reads."""
    return _listeners[-1] if _listeners else Listener()


def says_not_converged(cell: str) -> bool:
    """Return whether any warning in a cell says that a fit did not converge.

    Each warning begins with the name of the code that gave it. That name may be any word, so it is not searched.
    """
    warnings = (text for text in cell.split(SEPARATOR) if not is_about_randomness(text))
    return any(_NOT_CONVERGED.search(text.partition(": ")[2]) for text in warnings)


def joined(warnings: Iterable[str]) -> str:
    """Join warnings into one cell of the column `warning`, without repeats.

    Only the first few are kept, so those about randomness come first, and then those about convergence.
    """
    distinct = dict.fromkeys(part for text in warnings for part in text.split(SEPARATOR) if part)
    ordered = sorted(distinct, key=lambda text: (not is_about_randomness(text), not says_not_converged(text)))
    return SEPARATOR.join(map(_shortened, ordered[:_MOST_KEPT]))


def is_about_randomness(warning: str) -> bool:
    """Return whether a warning says that the study cannot be repeated, or that its replicates are not independent."""
    return warning.startswith((NOT_REPEATABLE, SAME_DATA))


def _shortened(warning: str) -> str:
    """Cut a long warning short. If it said that the fit did not converge, it still does."""
    if len(warning) <= _LONGEST or is_about_randomness(warning):
        return warning
    ending = "… (not converged)" if says_not_converged(warning) else "…"
    return warning[: _LONGEST - len(ending)] + ending


def messages_in(standard_error: str) -> list[str]:
    """Split the text of standard error into messages.

    An indented line continues the message before it. After a warning of Python's it only quotes the code, and is
    dropped. A line with a carriage return is a progress bar, and is dropped too.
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
