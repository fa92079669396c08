"""The headlines of a study: for each main measure, the method that leads, or why none does.

`summarise.contest` decides, and this module puts the result into words, for the page and for the table of leaders.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from aclasso.report.pages.page import number
from aclasso.study.report.paper_tables import TROUBLE_MARK
from aclasso.study.report.places import where
from aclasso.study.report.table import TextTable, with_error
from aclasso.study.summarise.averages import Scores
from aclasso.study.summarise.contest import Contest
from aclasso.study.summarise.displays import Plot, Subset, headline_measures
from aclasso.study.summarise.paired import UNEQUAL_MARK
from aclasso.support.names import count

_MOST_ROWS, _MOST_NAMED = 12, 3
# The chances of a wrong leader add up to less than 5%, which leaves room for scores that are far from normal.
_OF_THE_ERROR, _OF_THE_OTHERS = 0.025, 0.015
_AIMS = {"relative_risk": "predicts", "test_error": "predicts", "mcc": "selects"}
MARKS = {
    "†": "†: some fits failed or did not converge, and each pair is compared on the replicates that both finished.",
    "‡": "‡: only one of the two is tuned on further rows, or on the truth.",
}


class Headline(NamedTuple):
    """The result of the contest in one measure, in words and as a table."""

    measure: str
    leader: str | None
    sentence: str
    title: str
    brief: str  # the verdict alone, in one plain sentence
    front: str | None  # the variant that is best on average, beyond noise or not
    table: TextTable  # each method against the one in front


def headlines(scores: Scores) -> list[Headline]:
    """Return a headline for each headline measure that has a better direction and at least two variants with scores.

    The headlines split a level of 4% between them, so that among equal methods few pages name any leader at all.
    """
    names = [one for one in headline_measures(scores.grid, scores.settings) if scores.grid.config.measure(one).better]
    levels = [_OF_THE_ERROR, *(_OF_THE_OTHERS / (len(names) - 1) for _ in names[1:])]
    contests = (Contest(scores, name, level) for name, level in zip(names, levels, strict=True))
    return [_Wording(one).headline() for one in contests if len(one.values) + len(one.left_out) > 1]


def leaders_table(scores: Scores) -> pd.DataFrame:
    """Return the measure, the leader and the sentence of each headline."""
    return pd.DataFrame([one[:3] for one in headlines(scores)], columns=["measure", "leader", "sentence"])


class _Wording:
    """The writer of one contest's headline. `troubled` has the variants with fits that failed or did not converge."""

    def __init__(self, contest: Contest) -> None:
        self.contest, runs = contest, contest.scores.runs
        self.troubled = set(runs["variant"][runs[["failed", "not_converged"]].any(axis=1)])
        self.name_of = contest.scores.names.variant
        self.plot = Plot(Subset(contest.scores.grid), [contest.name], ())
        scored = [~np.isnan(values).all(axis=1) for values in contest.values.values()]
        self.settings = set(np.array(contest.settings, object)[np.any(scored, axis=0)]) if scored else set()

    def headline(self) -> Headline:
        contest, title = self.contest, self.contest.measure.title
        is_compared = len(contest.values) > 1 and contest.against
        sentences = [*self._verdict(), *self._exceptions()] if is_compared else ["no two methods can be compared."]
        for how in dict.fromkeys(contest.left_out.values()):
            labels = [self.name_of(label) for label, own in contest.left_out.items() if own == how]
            sentences.append(f"Left out for mostly selecting {how}: {_listed(labels, 'and')}.")
        if is_compared and len(contest.against) < len(contest.values) - 1:
            unmet = [self.name_of(one) for one in contest.values if one not in (contest.front, *contest.against)]
            sentences.append(f"Not compared, for lack of common replicates: {_listed(unmet, 'and')}.")
        table = self._table() if is_compared else TextTable("", [], [])
        sentences += self._notes(" ".join(sentences), table)
        brief, front = (self._brief(), contest.front) if is_compared else ("", None)
        config = contest.scores.grid.config
        opening = title if contest.name in {*config.measures, *config.labels} else title[0].upper() + title[1:]
        return Headline(contest.name, contest.leader, f"{opening}: {' '.join(sentences)}", opening, brief, front, table)

    def _marked(self, label: str) -> str:
        """Return a variant's label, with † if it is troubled, and ‡ if it is not on equal terms with the front."""
        variants = self.contest.scores.grid.variant_labelled
        is_equal = variants[label].is_on_equal_terms(variants[self.contest.front])
        return self.name_of(label) + ("†" if label in self.troubled else "") + ("" if is_equal else "‡")

    def _notes(self, text: str, table: TextTable) -> Iterator[str]:
        """Yield the sentences that explain the marks † and ‡.

        A headline carries every mark of its table, also for the methods that it does not name otherwise.
        """
        lacking = {mark for mark in MARKS if mark not in text}
        if unnamed := [row[0] for row in table.rows if lacking & set(row[0])]:
            yield f"The comparison includes {_listed(unnamed, 'and')}."
            text += " ".join(unnamed)
        yield from (note for mark, note in MARKS.items() if mark in text)

    def _verdict(self) -> Iterator[str]:
        """Yield the sentences that name the leader and its margin, or say why there is none."""
        contest, measure = self.contest, self.contest.measure
        front, nearest = self._marked(contest.front), next(iter(contest.against))
        scope = f"over the {count(len(self.settings), 'setting')}" if len(self.settings) > 1 else "in this setting"
        if contest.tied:
            others = _listed(list(map(self._marked, contest.tied)), "or")
            yield f"no method leads {scope}. The replicates do not separate {front} from {others}."
        elif contest.rests_on_failures:
            yield f"no method leads {scope}. {front} is ahead where it finished, but not clearly if its failures count."
        elif contest.outbid:
            sizes, price = self._sizes(contest.outbid), self._price(contest.outbid)
            yield f"no method leads {scope}. {front} has {sizes}, but {price}."
        else:
            place = ", the next best" if len(contest.against) > 1 else ""
            yield f"{front} leads {scope}, with {self._sizes(nearest)}{place}."
            if measure.price and not np.isnan(contest.common_means(measure.price, nearest)[0]):
                yield f"It has {self._price(nearest)}."

    def _brief(self) -> str:
        """Return the verdict as one sentence that stands alone, for the opening of the page."""
        contest, title = self.contest, self.contest.measure.title
        front, nearest = self._marked(contest.front), next(iter(contest.against))
        verb = _AIMS.get(contest.name) if contest.name not in contest.scores.grid.config.measures else None
        if contest.tied:
            close = _listed([front, *map(self._marked, contest.tied)], "and")
            places = [contest.by_setting(label) for label in contest.tied]
            n_decided = len(set().union(*(won | lost for won, lost in places)))
            decided = f" overall, though they differ in {count(n_decided, 'setting')}" if n_decided else ""
            return f"No method clearly {verb or 'does'} best: {close} are too close to call in {title}{decided}."
        if contest.rests_on_failures:
            return f"{front} is ahead in {title} only on the data on which it did not fail, so no method leads."
        if contest.outbid:
            others = _listed(list(map(self.name_of, contest.left_out)), "and") if contest.left_out else ""
            best = f"Apart from {others}, {front}" if others else front
            return f"{best} has the best {title}, {self._sizes(contest.outbid)}, but {self._price(contest.outbid)}."
        sizes = self._sizes(nearest).replace("% less", f"% lower {title}").replace("% more", f"% higher {title}")
        if not contest.is_relative:
            sizes = f"a {title} of {sizes}"
        elif len(self.settings) > 1:
            sizes += " in the average setting"
        if contest.measure.price and not np.isnan(contest.common_means(contest.measure.price, nearest)[0]):
            sizes += f", and {self._price(nearest)}"
        won = set().union(*(contest.by_setting(label)[0] for label in contest.against))
        unless = f", though another is better in {count(len(won), 'setting')}" if won else ""
        is_rivalled = contest.left_out and contest.measure.price  # Selecting everything has the higher TPR.
        front = f"Of the methods that choose among the columns, {front}" if is_rivalled else front
        return f"{front} {f'{verb} best' if verb else 'is ahead'}, with {sizes}{unless}."

    def _sizes(self, other: str) -> str:
        """Say how far the front is ahead of another variant: in per cent for a relative measure, else by both means."""
        contest = self.contest
        if not contest.is_relative:
            own, theirs = contest.common_means(contest.name, other)
            return f"{number(own)} against {number(theirs)} for {self._marked(other)}"
        gain = contest.against[other].mean
        if any((contest.values[label] < 0).any() for label in (contest.front, other)) or gain >= 2:
            return f"a clear margin over {self._marked(other)}"  # A ratio of such values would mean nothing.
        # The gain is relative to the midpoint of the two, and the reader is told it relative to the other.
        share = 100 * gain / (1 - contest.measure.better * gain / 2)
        direction = "more" if contest.measure.better > 0 else "less"
        if share >= 10:
            decimals = 0
        elif share >= 1:
            decimals = 1
        else:
            decimals = 2
        return f"{share:.{decimals}f}% {direction} than {self._marked(other)}"

    def _price(self, other: str) -> str:
        """Give the means of the front and of another variant in the measure that is the price of this one."""
        name = self.contest.measure.price or ""
        own, theirs = self.contest.common_means(name, other)
        if name == "false_variables":
            return f"{number(own)} false variables against {number(theirs)}"
        return f"a {self.contest.scores.grid.config.measure(name).title} of {number(own)} against {number(theirs)}"

    def _exceptions(self) -> Iterator[str]:
        """Name the method that most often beats the front. Without a leader, say where the front beats that one too."""
        contest = self.contest
        if contest.measure.price and not contest.leader:  # One side of a selection says little, setting by setting.
            return
        places = {label: contest.by_setting(label) for label in contest.against}
        rival = max(places, key=lambda label: len(places[label][0]))
        won, lost = places[rival]
        if won:
            reverse = f" It is the worse in {self._place(lost)}." if lost and not contest.leader else ""
            yield f"{self._marked(rival)} is better than {self.name_of(contest.front)} in {self._place(won)}.{reverse}"

    def _place(self, some: set[str]) -> str:
        """Count and describe some settings, as in "4 settings, all with n ≤ 100"."""
        size, comma, levels = where(self.plot, some, self.settings).partition(",")
        return f"{size} setting{'s' if len(some) > 1 else ''}{comma}{levels}"

    def _table(self) -> TextTable:
        """Tabulate how far each variant is behind the front, and in which settings it is better or worse."""
        contest = self.contest
        scale, unit = (100, ", %") if contest.is_relative else (1, "")
        rows = [[self._marked(contest.front), "", "", ""]]
        for label, contrast in list(contest.against.items())[: _MOST_ROWS - 1]:
            behind = with_error(scale * contrast.mean, scale * contrast.standard_error)
            places = (where(self.plot, some, self.settings) for some in contest.by_setting(label))
            rows.append([self._marked(label), behind, *places])
        header = ["method", f"behind by{unit} (s.e.)", f"better than {self.name_of(contest.front)} in", "worse in"]
        notes = {"†": TROUBLE_MARK, "‡": UNEQUAL_MARK}
        caption = [note for mark, note in notes.items() if any(mark in row[0] for row in rows)]
        caption += ["The percentages are of the mean of the two."] if contest.is_relative else []
        if len(contest.values) > _MOST_ROWS:
            caption.append(f"The best {_MOST_ROWS} of {len(contest.values)} are shown.")
        return TextTable(" ".join(caption), header, rows)


def _listed(labels: list[str], conjunction: str) -> str:
    """Join the labels into a phrase. Of more than four, three are named and the rest are counted.

    A variant's name may hold commas, and then semicolons part the names.
    """
    rest = [f"{len(labels) - _MOST_NAMED:,} more"] if len(labels) > _MOST_NAMED + 1 else labels[_MOST_NAMED:]
    *first, last = [*labels[:_MOST_NAMED], *rest]
    separator = "; " if any("," in label for label in labels) else ", "
    return f"{separator.join(first)} {conjunction} {last}" if first else last
