"""The warnings that a reader needs about the fits before trusting their means.

The page, the protocol and the terminal all give them.
"""

from collections.abc import Iterator

import pandas as pd

from aclasso.errors import GENERATOR_FAILED
from aclasso.plugins.remarks import SEPARATOR, is_about_randomness
from aclasso.study.scoring.measures import MEASURE_FAILED
from aclasso.support.names import count


def troubles(means: pd.DataFrame) -> list[str]:
    """Return a notice for each kind of trouble in the table of means. Each method is named as it is in `means`."""
    return [text for about in (_randomness, _draws, _fits, _measures, _warnings) for text in about(means)]


def missing_fits(means: pd.DataFrame) -> str:
    """Return the notices about draws and fits that failed or did not converge, or "" if there are none."""
    return " ".join([*_draws(means), *_fits(means)])


def _randomness(means: pd.DataFrame) -> Iterator[str]:
    """Yield each distinct warning about the randomness of a user's code."""
    warnings = (text for cell in means["warning"].dropna() for text in cell.split(SEPARATOR))
    yield from dict.fromkeys(filter(is_about_randomness, warnings))


def _draws(means: pd.DataFrame) -> Iterator[str]:
    """Yield a notice if any draw of the data failed."""
    by_setting = means.groupby("setting")[["failed_draws", "replicates"]].max()
    if failed := by_setting["failed_draws"].sum():
        example = next((text for text in means["failure"].dropna() if text.startswith(GENERATOR_FAILED)), "")
        yield (
            f"{failed:,} of {by_setting['replicates'].sum():,} draws of the data failed. Those replicates are missing "
            f"for every method, so the means hold only for data that can be drawn. {example}"
        ).strip()


def _fits(means: pd.DataFrame) -> Iterator[str]:
    """Yield a notice if any fit failed or did not converge. A failed draw does not count as a fit."""
    own = means["failed"] - means["failed_draws"]
    failed, loose = int(own.sum()), int(means["not_converged"].sum())
    if failed or loose:
        failures = means[own > 0].groupby("method", sort=False)["failure"].first()
        yield (
            f"Of {(means['replicates'] - means['failed_draws']).sum():,} fits, {failed:,} failed and are missing from "
            f"the means, and {loose:,} did not converge and are in them. The tables mark them with †, and scores.csv "
            "has each one's status."
        ) + "".join(f" {method} failed with: {failure}" for method, failure in failures.items())


def _measures(means: pd.DataFrame) -> Iterator[str]:
    """Yield a notice if a user's own measure failed."""
    if failures := [text for text in means["failure"].dropna() if text.startswith(MEASURE_FAILED)]:
        yield (
            "A measure is empty for the fits on which it failed, and scores.csv marks those under `failure`. "
            + failures[0]
        )


def _warnings(means: pd.DataFrame) -> Iterator[str]:
    """Yield a notice that counts each method's fits with a warning, and gives an example.

    A fit whose only warning is about randomness is not counted, since that has a notice of its own.
    """
    examples = means["warning"].dropna().map(_first_ordinary)
    warned = means["warned"].sub(examples == "", fill_value=0).astype(int)
    sentences = []
    for method, own in means.assign(warned=warned).groupby("method", sort=False):
        if own["warned"].any():
            example = next((f", such as: {text}" for text in examples.reindex(own.index).dropna() if text), "")
            sentences.append(
                f"{method}, in {own['warned'].sum():,} of {own['replicates'].sum():,}{example}".rstrip(".")
            )
    if sentences:
        opening = f"{count(warned.sum(), 'fit')} gave a warning, which scores.csv has under `warning`"
        yield ". ".join([opening, *sentences]) + "."


def _first_ordinary(cell: str) -> str:
    """Return the first of a fit's warnings that is not about randomness, or ""."""
    return next((text for text in cell.split(SEPARATOR) if not is_about_randomness(text)), "")
