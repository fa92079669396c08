"""Checking what a user is told, without pinning the sentence that tells it. The stored pages pin the wording.

Give the values as pieces: numbers, names and flags, and a word or two that separates a verdict from its opposite.
"""

import re

BETWEEN_SENTENCES = re.compile(r"\n|(?<=[.!?])\s")


def _whole(piece):
    """Return a pattern for the piece that matches no part of a longer word or number: 3 is not in 13, 0.3 or 3.5."""
    before = r"(?<!\w)(?<!\d[.,])" if piece[0].isdigit() else r"(?<!\w)" if piece[0].isalpha() else ""
    after = r"(?!\w)(?![.,]\d)" if piece[-1].isdigit() else r"(?!\w)" if piece[-1].isalpha() else ""
    return before + re.escape(piece) + after


def sentences_with(text, *pieces):
    """Return the sentences that hold all the pieces, in this order. A line's end also ends a sentence."""
    pattern = re.compile(".*?".join(_whole(str(piece)) for piece in pieces))
    return [sentence for sentence in BETWEEN_SENTENCES.split(text) if pattern.search(sentence)]


def says(text, *pieces):
    """Return whether one sentence of the text holds all the pieces, in this order."""
    return bool(sentences_with(text, *pieces))
