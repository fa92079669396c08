"""What the package raises and warns with."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A fault that the user can mend. The command line prints the message without a traceback."""


class ConvergenceWarning(UserWarning):
    """A fit stopped before its duality gap reached the tolerance."""


class LassoPredictsBetterWarning(UserWarning):
    """On held-out rows the plain Lasso clearly beats the cluster model."""


def suggest(name: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known name, or nothing if none is near."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.5)
    return f" Did you mean {by_folded[nearest[0]]!r}?" if nearest else ""
