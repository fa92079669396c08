"""The exceptions and warnings of the package, and the wording that several of them share.

Every other module may import this one, and it imports none of them.
"""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches

PROCESS_DIED = "Its process died"  # how the failure of a user's code begins if it crashed or was killed
GENERATOR_FAILED = "The generator"  # how a replicate's failure begins if it has no data


class InputError(ValueError):
    """A fault in the input that the user can mend. The command line prints the message without a traceback."""


class RivalError(RuntimeError):
    """A failure of a user's own code in a study. It is recorded, and costs one replicate."""


class ConvergenceWarning(UserWarning):
    """A warning that a fit stopped before its duality gap was small enough, or the sampler before its chains agreed."""


class LassoPredictsBetterWarning(UserWarning):
    """A warning that the plain Lasso clearly beats the cluster model on held-out rows."""


class ExtrapolationWarning(UserWarning):
    """A warning that a new value lies far outside the training range, and was clipped."""


def convergence_message(worst_gap: float, tol: float) -> str | None:
    """Return the text of a `ConvergenceWarning`, or None if the largest duality gap is within the tolerance."""
    if worst_gap <= tol:
        return None
    return f"A fit did not converge: its duality gap is {worst_gap:.1e}, above tol={tol:g}. Raise max_iter or tol."


def warn_unless_certified(worst_gap: float, tol: float) -> None:
    """Give a `ConvergenceWarning` unless the largest duality gap is within the tolerance."""
    if message := convergence_message(worst_gap, tol):
        warnings.warn(message, ConvergenceWarning, stacklevel=3)


def suggest(name: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known name, or nothing if none is near."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.5)
    return f" Did you mean {by_folded[nearest[0]]!r}?" if nearest else ""
