"""The resolved config of a study, which is complete and has been checked.

`study.json` and the settings of the rules hold the same as plain data. `as_plain` and `from_plain` go between the two,
and a key that an earlier release did not write takes its default.
"""

from dataclasses import Field, dataclass, field, fields, replace
from functools import cache
from types import UnionType
from typing import Any, Self, get_args, get_origin, get_type_hints

from aclasso.methods import method_from
from aclasso.methods.base import Method
from aclasso.study.scoring.measures import CONDITIONS, DIRECTIONS, MEASURES, Measure

Plain = dict[str, Any]  # data that JSON can hold
Levels = dict[str, Any]  # one level of each swept key, by its dotted path
Sweep = dict[str, list[Any]]  # all levels of each swept key, by its dotted path
_BESIDE_KEYS = ("sweep", "cases", "skip", "shapes")


class _Stored:
    """A base for dataclasses that are stored as plain data, field by field. A field that is None is left out."""

    def as_plain(self) -> Plain:
        values = ((_stored_name(one), getattr(self, one.name)) for one in fields(self))  # type: ignore[arg-type]
        return {name: _to_plain(value) for name, value in values if value is not None}

    @classmethod
    def from_plain(cls, plain: Plain) -> Self:
        types, given = _field_types(cls), [one for one in fields(cls) if _stored_name(one) in plain]  # type: ignore[arg-type]
        return cls(**{one.name: _from_plain(types[one.name], plain[_stored_name(one)]) for one in given})


_field_types = cache(get_type_hints)


def _stored_name(one: Field[Any]) -> str:
    return one.metadata.get("stored_as", one.name)


def _to_plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _to_plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_to_plain, value))
    return value.as_plain() if isinstance(value, _Stored) else value


def _from_plain(kind: Any, value: Any) -> Any:
    """Rebuild a value of the annotated type `kind` from plain data. A union is read as its first member."""
    container, inner = get_origin(kind), get_args(kind)
    if value is None:
        return None
    if container is UnionType:
        return _from_plain(inner[0], value)
    if container is dict:
        return {key: _from_plain(inner[1], item) for key, item in value.items()}
    if container is list:
        return [_from_plain(inner[0], item) for item in value]
    return kind.from_plain(value) if issubclass(kind, _Stored) else value


@dataclass(frozen=True)
class ScenarioEntry(_Stored):
    """A scenario: one entry of the config's `scenarios`, which is a way to generate data.

    Its keys stay a mapping, since they differ between the kinds of scenario and are swept by name.
    """

    keys: Plain  # with the first level of each swept key, except that `sigma` lists all of its levels
    sweep: Sweep = field(default_factory=dict)  # without `sigma`
    cases: list[Levels] = field(default_factory=list)  # Levels of the keys that these name occur only as they are here.
    skip: list[Sweep] = field(default_factory=list)  # A setting that has a level of each key of one entry is left out.
    # For each file that gives a covariance, with the keys that go with it: its largest rank, and its number of columns.
    shapes: dict[str, list[int]] = field(default_factory=dict)

    @property
    def sigmas(self) -> list[float]:
        return self.keys["sigma"]

    @property
    def is_preset(self) -> bool:
        """Whether the scenario is the preset of its name, with nothing changed but σ or its figure."""
        return self.keys["is_preset"]

    @property
    def is_plain(self) -> bool:
        """Whether the scenario is of the paper's kind: it sweeps at most σ, and has no key that is meant for sweeps."""
        meant_for_sweeps = {"snr", "placement", "between"} | (set() if "matrix" in self.keys else {"n_active"})
        meant_for_sweeps |= {"covariance", "covariance_of"}
        return not self.sweep and meant_for_sweeps.isdisjoint(self.keys)

    def as_plain(self) -> Plain:
        return self.keys | {name: getattr(self, name) for name in _BESIDE_KEYS if getattr(self, name)}

    @classmethod
    def from_plain(cls, plain: Plain) -> Self:
        beside = {name: plain[name] for name in _BESIDE_KEYS if name in plain}
        return cls({key: value for key, value in plain.items() if key not in beside}, **beside)


@dataclass(frozen=True)
class MethodEntry(_Stored):
    """A method: one entry of the config's `methods`.

    A swept method has the values of its first variant, and lists all its variants under `variants`.
    """

    kind: str
    options: Plain = field(metadata={"stored_as": "settings"})
    tuning: str = "validation"
    is_preset: bool = False
    code: Plain = field(default_factory=dict)  # what would change if the user's own code did
    resources: dict[str, int] = field(default_factory=dict)
    levels: Levels = field(default_factory=dict)
    sweep: Sweep = field(default_factory=dict)
    variants: list["MethodEntry"] = field(default_factory=list)

    @property
    def definition(self) -> Plain:
        """The kind and the options, which are all that a job needs in order to make the method."""
        return {"kind": self.kind, "settings": self.options}

    @property
    def method(self) -> Method:
        return method_from(self.definition)


@dataclass(frozen=True)
class CohortEntry(_Stored):
    """The second cohort on which a data set's model is validated."""

    path: str
    read: Plain
    model: str | None = None


@dataclass(frozen=True)
class DatasetEntry(_Stored):
    """A user's table and how to analyse it: one entry of the config's `datasets`."""

    path: str
    read: Plain  # the fields of `ReadOptions` that were given
    method: str
    methods: dict[str, MethodEntry]  # its own method, and those that every analysis uses
    outer_folds: int
    stability: bool
    clusters: str | None = None
    outer_repeats: int | None = None
    specificity: float | None = None
    panel: int | None = None
    pages: list[str] = field(default_factory=list)
    validate: CohortEntry | None = None


@dataclass(frozen=True)
class ResponsesEntry(_Stored):
    """A data set that has turned out to have many responses."""

    method: str
    methods: dict[str, MethodEntry]
    pages: dict[str, str]  # for each response that has a page of its own, the link to it
    reading: Plain | None = None  # the settings and the files of the job that reads the table
    contents: Plain | None = None  # the table's shape, and a key for each response


@dataclass(frozen=True)
class MeasureEntry(_Stored):
    """A user's own measure of a fit: one entry of the config's `measures`."""

    function: str
    params: Plain
    files: list[str]
    code: Plain
    timeout: float | None = None
    better: str | None = None


@dataclass(frozen=True)
class PlotEntry(_Stored):
    """A figure that the user asks for: one entry of the config's `plots`."""

    measure: list[str]
    x: str | None = None
    y: str | None = None
    facets: list[str] = field(default_factory=list)
    where: Plain = field(default_factory=dict)
    baseline: str | None = None
    kind: str = "line"
    scale: str | None = None
    width_mm: float | None = None


@dataclass(frozen=True)
class TableEntry(_Stored):
    """A table of results, such as one entry of the config's `tables`."""

    measure: str | list[str]
    statistic: str = "mean"
    where: Plain = field(default_factory=dict)
    baseline: str | None = None
    published: dict[str, dict[str, str]] = field(default_factory=dict)  # by variant, and then by setting
    digits: int | None = None

    @property
    def measures(self) -> list[str]:
        return [self.measure] if isinstance(self.measure, str) else self.measure


@dataclass(frozen=True)
class Config(_Stored):
    """The config of a whole study. config/README.md explains each key."""

    seed: int
    replicates: int
    tuning: str
    folds: int
    fixed_design: bool
    scenarios: dict[str, ScenarioEntry]
    methods: dict[str, MethodEntry]
    datasets: dict[str, DatasetEntry]
    responses: dict[str, ResponsesEntry] = field(default_factory=dict)
    measures: dict[str, MeasureEntry] = field(default_factory=dict)
    plots: dict[str, PlotEntry] = field(default_factory=dict)
    tables: dict[str, TableEntry] = field(default_factory=dict)
    precision: dict[str, float] = field(default_factory=dict)
    max_replicates: int = 2000
    labels: dict[str, str] = field(default_factory=dict)
    aim: str = ""
    format_version: int = 1
    # The remaining keys change no table or page, so the jobs that make those are not given them.
    results: str = "results"
    riboflavin: str = ""
    matrices: Plain = field(default_factory=dict)
    batch_size: int | str = "auto"
    keep_intermediates: bool = True
    scaling: Plain = field(default_factory=dict)
    written: Plain = field(default_factory=dict)  # as the user gave it, with the default file's keys filled in

    def measure(self, name: str) -> Measure:
        """Return the description of a built-in measure, a user's own or a condition, under the config's label."""
        if name in self.measures:
            return Measure(self.labels.get(name, name), better=DIRECTIONS[self.measures[name].better])
        usual = (MEASURES | CONDITIONS)[name]
        return replace(usual, title=self.labels.get(name, usual.title))
