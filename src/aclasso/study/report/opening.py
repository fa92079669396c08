"""The first sentences of a study's page: what was compared, on what, and what came out."""

from aclasso.study.report.headlines import Headline
from aclasso.study.summarise.averages import Scores
from aclasso.support.names import count

_MOST_NAMED, _MOST_RESULTS = 4, 3


def opening(scores: Scores, found: list[Headline]) -> list[str]:
    """Return a sentence on what was compared, and up to three on the results.

    The false variables need no sentence, since that on the TPR gives them. That one is given only if it names a leader,
    or says at what price the best TPR comes.
    """
    told = [one for one in found if one.brief and one.measure != "false_variables"]
    told = [one for one in told if one.measure != "tpr" or "but" in one.brief.split() or one.leader]
    return [what_was_compared(scores), *(one.brief for one in told[:_MOST_RESULTS])]


def what_was_compared(scores: Scores) -> str:
    """Say in one sentence which methods ran, on which settings, and with how many replicates."""
    grid, names, ran = scores.grid, scores.names, scores.settings
    methods = [names.method(name) for name in scores.runs["method"].unique()]
    subject = _series(methods) if len(methods) <= _MOST_NAMED else f"{len(methods)} methods"
    n_variants = scores.runs["variant"].nunique()
    subject += f", in {n_variants:,} variants," if n_variants > len(methods) else ""
    scenarios = list(dict.fromkeys(one.scenario for one in ran))
    factors = [one.name for one in grid.factors.values() if len(set(map(one.value, filter(one.is_swept_in, ran)))) > 1]
    varied = [*(["the scenario"] if len(scenarios) > 1 else []), *map(names.factor, factors)]
    if len(ran) == 1:
        place = f"the scenario {names.scenario(scenarios[0])}"
    else:
        place = f"{count(len(ran), 'setting')} that differ in {_series(varied)}"
    sizes = " to ".join(dict.fromkeys(f"{scores.runs['replicates'].agg(end):,}" for end in ("min", "max")))
    verb = "compares" if n_variants > 1 else "runs"
    return f"This study {verb} {subject} on {place}, with {sizes} replicates{' of each' if len(ran) > 1 else ''}."


def _series(words: list[str]) -> str:
    """Join words as in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
