"""Deciding which figures and tables a study has, and which settings and variants each shows.

The workflow asks before any job runs, so this loads no plotting library. `ran` is always the settings that are run.
"""

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from aclasso.families import FAMILIES
from aclasso.study.config.grid import Factor, Grid, Setting, Variant, level_key
from aclasso.study.config.names import Names
from aclasso.study.config.types import Plain, PlotEntry, TableEntry
from aclasso.study.scoring.measures import MEASURES
from aclasso.study.simulate.responses import has_truth

MOST_PANELS = 60
# These change what a measure means, so their levels get panels of their own and are never averaged.
NEVER_AVERAGED = ("scenario", "family", "structure", "generator")
_MOST_MAPPED = 3  # factors whose pairs get a heat map unasked
_MOST_OWN = 2  # of a user's measures, in the figures that nobody asked for


@dataclass(frozen=True)
class Subset:
    """The settings and variants that `where` leaves."""

    grid: Grid
    where: Plain = field(default_factory=dict)

    def _holds(self, cell: Setting | Variant) -> bool:
        """Say whether a setting or a variant has the levels that `where` asks for."""
        columns = self.grid.columns(cell) if self.where else {}
        if isinstance(cell, Variant):  # A method that does not sweep a key stays, for comparison.
            columns = {key: value for key, value in columns.items() if key == "method" or self.sweeps(cell, key)}
        wanted = ((key, levels) for key, levels in self.where.items() if key in columns)
        return all(level_key(columns[key]) in map(level_key, levels) for key, levels in wanted)

    def sweeps(self, cell: Setting | Variant, name: str) -> bool:
        """Say whether a setting or a variant sweeps the factor of this name."""
        return name in self.grid.factors and self.grid.factors[name].is_swept_in(cell)

    @cached_property
    def settings(self) -> list[Setting]:
        return list(filter(self._holds, self.grid.settings))

    @cached_property
    def variants(self) -> list[Variant]:
        return list(filter(self._holds, self.grid.variants))


@dataclass(frozen=True)
class Plot:
    """The plan of one figure of a sweep: its measures, its factors, and its settings and variants.

    A plot of the kind `line` has curves if it has one axis, is a heat map with two, and is a nested-loop plot with
    none. The other kinds are `box` and `inclusion`.
    """

    subset: Subset
    measures: Sequence[str]
    axes: Sequence[str]
    asked_facets: Sequence[str] = ()
    baseline: str | None = None
    kind: str = "line"
    scale: str | None = None
    width_mm: float | None = None

    @classmethod
    def from_config(cls, entry: PlotEntry, grid: Grid) -> "Plot":
        axes = [axis for axis in (entry.x, entry.y) if axis]
        axes = axes or (["method"] if entry.kind == "box" else [])
        looks = entry.kind, entry.scale, entry.width_mm
        return cls(Subset(grid, entry.where), entry.measure, axes, entry.facets, entry.baseline, *looks)

    @cached_property
    def names(self) -> Names:
        return Names(self.grid)

    @property
    def grid(self) -> Grid:
        return self.subset.grid

    def is_of_methods(self, name: str) -> bool:
        """Say whether the factor of this name tells variants apart, and not settings."""
        return name == "method" or (name in self.grid.factors and self.grid.factors[name].is_of_methods)

    @cached_property
    def settings(self) -> list[Setting]:
        """The settings that are shown.

        They are those that sweep the axes. If `where` names the scenarios, it is enough to have a value for each axis.
        """
        needed = [name for name in self.axes if name != "scenario" and not self.is_of_methods(name)]
        if "scenario" in self.subset.where:
            return [one for one in self.subset.settings if None not in map(self.grid.columns(one).get, needed)]
        return [one for one in self.subset.settings if all(self.subset.sweeps(one, name) for name in needed)]

    @cached_property
    def variants(self) -> list[Variant]:
        """The variants that are shown.

        Among curves, a method that lacks the factor is a level line. A heat map leaves it out.
        """
        needed = [name for name in self.axes if name != "method" and self.is_of_methods(name) and len(self.axes) == 2]
        return [one for one in self.subset.variants if all(self.subset.sweeps(one, name) for name in needed)]

    def levels(self, name: str) -> list:
        """Return a factor's levels in this plot. Numbers are sorted, and other levels keep the config's order."""
        if name not in self.grid.factors:
            return list(
                dict.fromkeys(getattr(one, name) for one in (self.variants if name == "method" else self.settings))
            )
        factor = self.grid.factors[name]
        cells = filter(factor.is_swept_in, self.variants) if factor.is_of_methods else self.settings
        levels = [level for level in dict.fromkeys(map(factor.value, cells)) if level is not None]
        return sorted(levels) if factor.is_numeric else levels

    @cached_property
    def varying(self) -> list[str]:
        """The factors in which the settings differ.

        These are `scenario` if there are several, and each factor that has several levels within one scenario.
        """

        def varies(factor: Factor) -> bool:
            pairs = {(one.scenario, factor.value(one)) for one in self.settings if factor.is_swept_in(one)}
            return len(pairs) > len(dict(pairs))

        factors = [one.name for one in self.grid.factors.values() if not one.is_of_methods and varies(one)]
        return ["scenario", *factors] if len(self.levels("scenario")) > 1 else factors

    @cached_property
    def facets(self) -> list[str]:
        """The factors whose levels get panels of their own: those that are never averaged, and those asked for."""
        apart = [
            name for name in NEVER_AVERAGED if name in self.varying and name not in (*self.axes, *self.asked_facets)
        ]
        return [*apart, *self.asked_facets] if self.axes else []

    @property
    def averaged(self) -> list[str]:
        """The factors that a point of the plot is a mean over."""
        return [name for name in self.varying if name not in (*self.axes, *self.facets)] if self.axes else []

    def series(self, variant: Variant) -> str:
        """Return the label of a variant's line: its name without the factors that the plot shows in another way."""
        in_sight = [*self.axes, *self.facets, *(key for key, levels in self.subset.where.items() if len(levels) == 1)]
        hidden = {
            path
            for name in in_sight
            if self.is_of_methods(name) and name != "method"
            for path in self.grid.factors[name].paths
        }
        levels = {key: one for key, one in variant.levels.items() if key not in hidden}
        return self.names.variant(replace(variant, levels=levels))

    @property
    def n_panels(self) -> int:
        if self.kind == "inclusion":
            return len(self.settings)
        maps = len(set(map(self.series, self.variants))) if len(self.axes) == 2 and "method" not in self.axes else 1
        return len(self.measures) * maps * math.prod(len(self.levels(name)) for name in self.facets)


def groups_of(grid: Grid, ran: Sequence[Setting]) -> dict[str, Subset]:
    """Group the scenarios by their key `figure`. Those of one group share their figures."""
    names: dict[str, dict[str, None]] = {}
    for setting in ran:
        names.setdefault(setting.options["figure"], {})[setting.scenario] = None
    return {figure: Subset(grid, {"scenario": list(scenarios)}) for figure, scenarios in names.items()}


def main_measures(settings: Sequence[Setting]) -> list[str]:
    """Return the measures that suit these settings best. The first is an error of prediction.

    The relative risk stands for the test error where it exists, since its scale is the same in every setting.
    """
    options = [setting.options for setting in settings]
    if not any(map(has_truth, options)):
        return ["test_error", "n_selected"]
    if all(one.get("planted") for one in options):
        return ["test_error", "found", "false_share"]
    has_risk = all("p" in one and has_truth(one) and FAMILIES[one["family"]].is_measurement for one in options)
    return ["relative_risk" if has_risk else "test_error", "tpr", "false_variables"]


def headline_measures(grid: Grid, ran: Sequence[Setting]) -> list[str]:
    """Return the measures that get a headline: the main ones, and then the user's own.

    The Matthews correlation, which weighs both sides of a selection, goes before the measures that look at one.
    """
    main = main_measures(ran)
    if "tpr" in main:
        main.insert(main.index("tpr"), "mcc")
    return list(dict.fromkeys([*main, *grid.config.measures]))


def plots_of(grid: Grid, ran: Sequence[Setting]) -> dict[str, Plot]:
    """Return the plots by name: those that the config asks for, and then those that a sweep gets unasked."""
    plots = {name: Plot.from_config(entry, grid) for name, entry in grid.config.plots.items()}
    for figure, subset in groups_of(grid, ran).items() if grid.is_sweep else ():
        for name, plot in _usual_plots(subset):
            if plot.settings and plot.variants and plot.n_panels <= MOST_PANELS:
                plots.setdefault(re.sub(r"[^\w.+-]", "_", f"{figure}_{name}", flags=re.ASCII), plot)
    return plots


def _usual_plots(subset: Subset) -> Iterator[tuple[str, Plot]]:
    """Yield the plots that a group of scenarios gets unasked, each with its name.

    They are curves against each factor, heat maps for the pairs of the three factors with the most levels, and a
    nested-loop plot if more than two factors vary.
    """
    grid, main = subset.grid, main_measures(subset.settings)
    measures = [*main, *list(grid.config.measures)[:_MOST_OWN]]
    whole = Plot(subset, measures, ())
    of_methods = [name for name in grid.factors if whole.is_of_methods(name) and len(whole.levels(name)) > 1]
    factors = [*(name for name in whole.varying if name != "scenario"), *of_methods]
    for name in factors:
        yield f"by_{name}", Plot(subset, measures, [name])
    longest = sorted(factors, key=lambda name: -len(whole.levels(name)))[:_MOST_MAPPED]
    for x, y in itertools.combinations(longest, 2):
        yield f"{x}_by_{y}", Plot(subset, main, [x, y])
    if len(whole.varying) > 2:
        yield "overview", Plot(subset, main, ())


def figure_names(grid: Grid, ran: Sequence[Setting]) -> list[str]:
    """Return the names of all of a study's figures.

    The paper's figures are only for its kind of scenario, since a sweep would have a panel for each setting.
    """
    plain = [setting.options for setting in ran if setting.is_plain]
    curves = dict.fromkeys(f"tpr_{one['figure']}" for one in plain if has_truth(one) and not one.get("planted"))
    names = ["main"] if ran else []
    names += [*curves, *(["false_variables", "false_clusters"] if plain else [])]
    has_stages = any(one.entry.kind in ("cluster", "custom") for one in grid.variants)
    names += ["stages"] if has_stages and any(has_truth(setting.options) for setting in ran) else []
    names += ["calibration"] if any(setting.options.get("planted") for setting in ran) else []
    return list(dict.fromkeys([*names, *plots_of(grid, ran)]))


def usual_figure_names(grid: Grid, ran: Sequence[Setting]) -> list[str]:
    """Return the figures that the config need not ask for. One of its `plots` may take the name of any."""
    return [name for name in figure_names(grid, ran) if name not in grid.config.plots]


def tables_of(grid: Grid, ran: Sequence[Setting]) -> dict[str, TableEntry]:
    """Return the tables of measures by name.

    They are those that the config asks for, and one for each measure that is the user's own or is in a plot. A plotted
    TPR brings the false variables, the false clusters and the Matthews correlation with it.
    """
    plotted = [name for plot in plots_of(grid, ran).values() for name in plot.measures if name in MEASURES]
    plotted += ["false_variables", "false_clusters", "mcc"] if "tpr" in plotted else []
    tables = {name: TableEntry(name) for name in (*plotted, *grid.config.measures)}
    return tables | grid.config.tables if ran else {}
