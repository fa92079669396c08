"""Matching sample names that two files spell differently.

One file may add a prefix or suffix (an affix) to the core of a name, as in S01 and bam/S01.sorted.bam. R also rewrites
names, as A-1 to A.1. `join.responses` uses this to join two files, and `parse` to find the samples in a header.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

from aclasso.errors import InputError
from aclasso.support.names import Remarks, count, fold, listing, quote
from aclasso.tables.table import Table

_TRIED = 12  # names, from which the affixes are learnt
_AMOUNT = re.compile("area|intensity|abundance", re.IGNORECASE)
Affixes = tuple[str, str]


def best_matches(names: Sequence[str], cores: Collection[str]) -> dict[Affixes, dict[str, str]]:
    """Find the pairs of prefix and suffix that turn `cores` into `names`.

    A pair counts if it matches more than half of the shorter list, and at least two names. For each such pair, the
    result maps every name that has it from its core to the whole name.
    """
    known, joined, found = set(cores) - {""}, "\0".join(["", *names, ""]), dict[Affixes, dict[str, str]]()
    for core in sorted(known)[:: len(known) // _TRIED + 1]:
        # No affix begins or ends inside a number.
        before = r"(?<!\d)" if core[0].isdigit() else ""
        after = r"(?!\d)" if core[-1].isdigit() else ""
        pattern = before + re.escape(core) + after
        for _, place in zip(range(_TRIED), re.finditer(pattern, joined), strict=False):
            start, end = place.span()
            found[joined[joined.rfind("\0", 0, start) + 1 : start], joined[end : joined.find("\0", end)]] = {}
    for (prefix, suffix), own in found.items():
        own |= {
            name[len(prefix) : len(name) - len(suffix)]: name
            for name in names
            if name.startswith(prefix) and name.endswith(suffix)
        }
    least = max(min(len(known), len(names)) / 2, 1)
    return {affixes: own for affixes, own in found.items() if len(known & own.keys()) > least}


def as_r_writes(name: str) -> str:
    """Return a name as R's make.names rewrites it, which read.csv does to a header."""
    name = re.sub(r"[^\w.]", ".", name)
    return name if re.match(r"[^\W\d_]|\.(?!\d)", name) else f"X{name}"


def rewritten_matches(names: Sequence[str], others: Sequence[str]) -> dict[str, str]:
    """Map each of the `others` that is not among the `names` to the one name that is the same but for R's rewriting."""
    spare: dict[str, list[str]] = defaultdict(list)
    lacking: dict[str, list[str]] = defaultdict(list)
    for own, rest, by_key in ((names, others, spare), (others, names, lacking)):
        for name in set(own) - set(rest) - {""}:
            by_key[as_r_writes(name)].append(name)
    pairs = ((key, own[0], spare[key][0]) for key, own in lacking.items() if len(own) == len(spare[key]) == 1)
    return {other: name for key, other, name in pairs if key in (other, name)}


def has_most_of(names: Sequence[str], samples: Sequence[str]) -> bool:
    """Return whether more than half of the shorter list is in the other, up to affixes or R's rewriting."""
    if best_matches(names, samples):
        return True
    shared = set(map(as_r_writes, names)) & set(map(as_r_writes, samples))
    return len(shared) > max(min(len(names), len(samples)) / 2, 1)


def match_rewritten(data: Table, responses: Table, remarks: Remarks) -> Table:
    """Return the responses with the data's sample names, wherever R has rewritten one of the two."""
    if not (renamed := rewritten_matches(data.samples or [], responses.samples or [])):
        return responses
    remarks.notes.append(
        f"Matched {count(len(renamed), 'sample name')} that R has rewritten, such as {quote(min(renamed))} for "
        f"{quote(renamed[min(renamed)])}."
    )
    return replace(responses, samples=[renamed.get(name, name) for name in responses.samples or []])


def _one_quantity(
    choices: dict[Affixes, dict[str, str]], wanted: str | None, source: str
) -> dict[Affixes, dict[str, str]]:
    """Choose one pair of affixes where each sample has several columns, one for each quantity.

    The choice is the `wanted` quantity, or else the only one that is an amount: an area, intensity or abundance.
    """
    titles = {affixes: " ".join(affixes).strip(" _.:-") for affixes in choices}
    kept = [one for one, title in titles.items() if (fold(title) == fold(wanted) if wanted else _AMOUNT.search(title))]
    if len(kept) != 1:
        amounts = [title for title in titles.values() if _AMOUNT.search(title)] or list(titles.values())
        raise InputError(
            f"{source} has several quantities for each sample: {listing(titles.values(), 10)}. Choose one, as with "
            f"--values-from {quote(max(amounts, key=len))}."
        )
    # "S1 MaxLFQ Intensity" ends in "Intensity" too, but it is another quantity and no further sample.
    own = choices[kept[0]]
    longer = [other for other in choices.values() if set(other.values()) < set(own.values())]
    return {kept[0]: {core: name for core, name in own.items() if not any(name in one.values() for one in longer)}}


def match_across_affixes(data: Table, responses: Table, quantity: str | None, remarks: Remarks) -> tuple[Table, Table]:
    """Return the data and the responses, with the responses renamed if the sample names differ by affixes.

    If the data's names have the affixes, those of its rows that lack them are dropped.
    """
    for table, other in ((data, responses), (responses, data)):
        choices = best_matches(table.samples or [], other.samples or [])
        if table is data and (len(choices) > 1 or (choices and quantity)):
            choices = _one_quantity(choices, quantity, data.source)
        if len(choices) != 1:
            continue
        (affixes, cores), *_ = choices.items()
        ends = zip(("prefix", "suffix"), affixes, strict=True)
        shared = " and ".join(f"the {end} {quote(text)}" for end, text in ends if text)
        remarks.warnings.append(
            f"Sample names match only without {shared} of those in {table.source}, and were matched so."
        )
        renamed = cores if table is data else {name: core for core, name in cores.items()}
        names = data.samples or []
        if table is data and (aside := sorted(set(names) - set(cores.values()))):
            remarks.notes.append(f"{count(len(aside), 'name')} without it did not count as samples: {listing(aside)}.")
            data = data.take([row for row, name in enumerate(names) if name not in aside])
        return data, replace(responses, samples=[renamed.get(name, name) for name in responses.samples or []])
    return data, responses
