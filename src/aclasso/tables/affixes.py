"""Sample names that two files write with and without a prefix or suffix, as S01 and bam/S01.sorted.bam."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from aclasso.support.names import Remarks, count, listing, quote
from aclasso.tables.table import Table

_TRIED = 12  # names, from which the affixes are learnt
_AMOUNT = re.compile("area|intensity|abundance", re.IGNORECASE)
Affixes = tuple[str, str]


def best_matches(names: Sequence[str], cores: Collection[str]) -> dict[Affixes, dict[str, str]]:
    """For each prefix and suffix under which over half of the fewer match: the names that have it, by their cores."""
    known, joined, found = set(cores) - {""}, "\0".join(["", *names, ""]), dict[Affixes, dict[str, str]]()
    for core in sorted(known)[:: len(known) // _TRIED + 1]:
        # No affix begins or ends inside a number.
        pattern = r"(?<!\d)" * core[0].isdigit() + re.escape(core) + r"(?!\d)" * core[-1].isdigit()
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


def match_across_affixes(data: Table, responses: Table, remarks: Remarks) -> tuple[Table, Table]:
    """Give the responses the data's names. Of several columns for each sample, only its amount will do."""
    for table, other in ((data, responses), (responses, data)):
        choices = best_matches(table.samples or [], other.samples or [])
        if len(choices) > 1:
            choices = {affixes: own for affixes, own in choices.items() if _AMOUNT.search(" ".join(affixes))}
        if len(choices) != 1:
            continue
        (affixes, cores), *_ = choices.items()
        ends = zip(("prefix", "suffix"), affixes, strict=True)
        shared = " and ".join(f"the {end} {quote(text)}" for end, text in ends if text)
        remarks.warnings.append(
            f"Sample names match only without {shared} of those in {table.source}, and were matched so."
        )
        renamed = cores if table is data else {name: core for core, name in cores.items()}
        if table is data and (aside := sorted(set(names := data.samples or []) - set(cores.values()))):
            remarks.notes.append(f"{count(len(aside), 'name')} without it did not count as samples: {listing(aside)}.")
            data = data.take([row for row, name in enumerate(names) if name not in aside])
        return data, replace(responses, samples=[renamed.get(name, name) for name in responses.samples or []])
    return data, responses
