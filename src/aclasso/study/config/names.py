"""How a study's methods, scenarios, factors and measures are named for a reader.

The CSV files keep the names of the config, which programs rely on. Pages, figures and printed tables use these.
"""

from difflib import get_close_matches
from typing import Any

from aclasso.errors import InputError, suggest
from aclasso.study.config.grid import Grid, Variant, level_text
from aclasso.study.config.presets import presets
from aclasso.study.config.types import Levels
from aclasso.study.scoring.measures import CONDITIONS, measure_names


class Names:
    """The labels of a study. One from the config's `labels` goes before a preset's, and that before the name itself."""

    def __init__(self, grid: Grid) -> None:
        self._grid, self._given = grid, grid.config.labels

    def method(self, name: str) -> str:
        """Return a method's label. A preset's label is not used if it is the name of a method in the study."""
        usual = presets()["labels"]["methods"].get(name, name)
        return self._given.get(name) or (name if usual in self._grid.config.methods else usual)

    def scenario(self, name: str) -> str:
        return self._given.get(name, name)

    def factor(self, name: str) -> str:
        return self._given.get(name) or presets()["labels"]["factors"].get(name, name)

    def level(self, factor: str, level: Any) -> str:
        if factor in ("scenario", "method"):
            return self.scenario(level) if factor == "scenario" else self.method(level)
        return f"{level:g}" if isinstance(level, float) else level_text(level)

    def at_level(self, factor: str, level: Any) -> str:
        """Return a text such as "SNR = 4". A scenario or a method stands by itself."""
        text = self.level(factor, level)
        return text if factor in ("scenario", "method") else f"{self.factor(factor)} = {text}"

    def key(self, path: str, is_of_methods: bool) -> str:
        """Return the label of the swept key that has this dotted path."""
        factors = (one for one in self._grid.factors.values() if one.is_of_methods == is_of_methods)
        column = next((one.name for one in factors if path in one.paths), path)
        return self._given.get(column) or self.factor(path.rpartition(".")[2])

    def levels(self, levels: Levels, is_of_methods: bool) -> str:
        """Return a text such as "n = 50, SNR = 4". If two keys have one label, all are shown by their paths."""
        names = [self.key(path, is_of_methods) for path in levels]
        names = names if len(set(names)) == len(names) else list(levels)
        return ", ".join(f"{name} = {level_text(level)}" for name, level in zip(names, levels.values(), strict=True))

    def variant(self, variant: str | Variant) -> str:
        one = self._grid.variant_labelled[variant] if isinstance(variant, str) else variant
        return ", ".join(filter(None, [self.method(one.method), self.levels(one.levels, True)]))

    def setting(self, label: str) -> str:
        one = self._grid.setting_labelled[label]
        return ", ".join(filter(None, [self.scenario(one.scenario), self.levels(one.levels, False)]))

    def check(self) -> None:
        """Refuse a label whose key looks like a typo, and one that makes two methods or two scenarios look alike.

        A label for something that this run leaves out does no harm, so only a near miss counts as a typo.
        """
        config = self._grid.config
        known = [*config.methods, *config.scenarios, *self._grid.factors, *measure_names(config.measures), *CONDITIONS]
        usual = {
            *presets()["methods"],
            *presets()["scenarios"],
            *presets()["labels"]["factors"],
            "n",
            "p",
            "correlation",
        }
        for name in config.labels:
            if name not in known and name not in usual and (meant := get_close_matches(name, known, 1, 0.85)):
                raise InputError(f"Config key labels.{name}: the study has nothing of that name.{suggest(name, meant)}")
        for kind, names, label in (
            ("method", config.methods, self.method),
            ("scenario", config.scenarios, self.scenario),
        ):
            first = dict[str, str]()
            for name in names:
                if first.setdefault(label(name), name) != name and {name, first[label(name)]} & config.labels.keys():
                    raise InputError(f"Config key labels: the {kind}s {first[label(name)]} and {name} have one label.")
