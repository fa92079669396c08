"""The public function `load_study`, which reads a finished study in Python.

It rebuilds the study's plan from `study.json`, in order to find the stage files that hold the coefficients.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from aclasso.errors import InputError
from aclasso.pipeline.cache.record import read_record, recorded_study, results_folder
from aclasso.pipeline.cache.store import Outcome, load, stored_batches
from aclasso.pipeline.plan.choice import choose_run, choose_setting
from aclasso.pipeline.plan.steps import Step
from aclasso.pipeline.plan.study import Plan
from aclasso.study.config.grid import level_text
from aclasso.study.simulate.responses import Response
from aclasso.study.summarise.means import read_table
from aclasso.support.names import numbered


def load_study(results: str | Path = "results") -> "StudyResults":
    """Open the results folder of a study, without running any code that its config names.

    Parameters
    ----------
    results : str or Path, default="results"
        The folder that holds ``study.json``, or the study's folder above it.

    Returns
    -------
    StudyResults
        It has the `scores`, and gives the fitted and the true coefficients.

    Examples
    --------
    This study has three replicates, and a scenario "plain" with ten variables.

    >>> from aclasso import load_study
    >>> study = load_study("results")
    >>> sorted(set(study.scores["method"]))
    ['lasso', 'mine']
    >>> study.coefficients("plain", "lasso").shape
    (3, 10)
    """
    return StudyResults(Path(results))


class StudyResults:
    """The scores and the coefficients of a study that has run, as `load_study` returns them.

    Parameters
    ----------
    results : Path
        The folder that holds ``study.json``, or the study's folder above it.

    Attributes
    ----------
    scores : pandas.DataFrame
        The table ``summary/scores.csv``, with a row for each fit. It is read on first use, with a warning if the last
        run has not finished and the scores are from an earlier one.

    Examples
    --------
    In this study the scenario "swept" has two levels of `n`, and the method "mine" has two levels of `keep`.

    >>> from aclasso import load_study
    >>> study = load_study("results")
    >>> errors = study.coefficients("swept", "mine", n=30, keep=2) - study.true_coefficients("swept", n=30)
    >>> errors.index.tolist()
    [1, 2, 3]
    """

    def __init__(self, results: Path) -> None:
        self._folder = results_folder(results).resolve()
        read_record(results_folder(results))

    @cached_property
    def scores(self) -> pd.DataFrame:
        """The table ``summary/scores.csv``, with a row for each fit and with the types of its columns."""
        parquet, text = (self._folder / f"summary/scores.{suffix}" for suffix in ("parquet", "csv"))
        if not text.exists():
            raise InputError(f"{self._folder} has no scores yet. `aclasso status` says how far the study has come.")
        if self._is_unfinished():
            warnings.warn("The last run has not finished, so these scores are from an earlier one.", stacklevel=3)
        return pd.read_parquet(parquet) if parquet.exists() else read_table(text)

    def coefficients(self, scenario: str, method: str, **levels: Any) -> pd.DataFrame:
        """Return one method's coefficients in one setting, on the scale on which X was drawn.

        Parameters
        ----------
        scenario : str
            The scenario's name in the config.
        method : str
            The method's name in the config.
        **levels
            The level of each swept key of the scenario and the method, such as ``n=100``.

        Returns
        -------
        pandas.DataFrame
            A row for each replicate, and a column for each variable. A fit that failed has NaN. With three or more
            classes there is a row for each replicate and class.

        Raises
        ------
        aclasso.errors.InputError
            If the method has no coefficients, every replicate failed, or a stage file is missing or was not kept.
        """
        with self._plans() as plans:
            runs = [(plan, *choose_run(plan, scenario, method, _as_text(levels), "")) for plan in plans]
            fits = [plan.scores_of(setting)[variant].inputs["fit"] for plan, setting, variant in runs]
            definition, replicates = runs[0][2].entry.method, self._replicates(runs[0][1].label)
        results = self._read(fits, definition.last_stage().result_class, replicates)
        concluded = {number: result and definition.conclude(result) for number, result in results.items()}
        if any(fit and not fit.is_linear and not fit.model.coef.any() for fit in concluded.values()):
            raise InputError(f"{method} has no coefficients for the columns of X.")
        return _table({number: fit and fit.model.coef for number, fit in concluded.items()})

    def true_coefficients(self, scenario: str, **levels: Any) -> pd.DataFrame:
        """Return the true coefficients of one setting.

        Parameters
        ----------
        scenario : str
            The scenario's name in the config.
        **levels
            The level of each swept key of the scenario, such as ``n=100``.

        Returns
        -------
        pandas.DataFrame
            The coefficients, laid out as by `coefficients`. They are 1 and 0 if the scenario's generator says only
            which columns are active.
        """
        with self._plans() as plans:
            settings = [choose_setting(plan, scenario, _as_text(levels), "") for plan in plans]
            scores = [next(iter(plan.scores_of(one).values())) for plan, one in zip(plans, settings, strict=True)]
        truths = self._read([step.inputs["response"] for step in scores], Response, self._replicates(settings[0].label))
        return _table({number: truth and truth.coef for number, truth in truths.items()})

    @contextmanager
    def _plans(self) -> Iterator[list[Plan]]:
        """Yield two plans of the recorded study: one whose paths hold digests, and one with plain paths.

        The digests lead to the files as long as the code and the data are unchanged. Otherwise the links at the plain
        paths do.
        """
        with recorded_study(self._folder) as record:
            yield [Plan(record.config, record.modules, has_plain_paths) for has_plain_paths in (False, True)]

    def _is_unfinished(self) -> bool:
        """Return whether the last run lacks a score file. Any summary is then of another config."""
        files = read_record(self._folder).files or {}
        wanted = [(folder, batch) for folder in files if folder.startswith("score/") for batch in files[folder] or ()]
        paths = [self._folder / folder / f"{batch}.npz" for folder, batch in wanted]
        return (self._folder / "score").exists() and not all(map(Path.exists, paths))

    def _replicates(self, setting: str) -> int:
        """Return a setting's number of replicates. Under `precision`, only its scores tell."""
        config = read_record(self._folder).config
        return (
            int(self.scores["replicate"][self.scores["setting"] == setting].max())
            if config.precision
            else config.replicates
        )

    def _read(self, places: list[Step], kind: type, replicates: int) -> dict[int, Any]:
        """Load a stage's result for each replicate, with None for one that failed.

        `places` has the step in each of the two plans. The first is used if the record lists its folder.
        """
        recorded = read_record(self._folder)
        folder = self._folder / places[0 if places[0].folder in (recorded.files or ()) else 1].folder
        outcomes: list[Outcome[Any]] = []
        for batch in stored_batches(str(folder)):
            outcomes += load(folder / f"{batch}.npz", kind)
        values = {one.replicate: one.value for one in outcomes}
        if lacking := [number for number in range(1, replicates + 1) if number not in values]:
            advice = "Run the study to its end."
            if not recorded.config.keep_intermediates:
                advice = "It was not kept: run the study with `keep_intermediates: true`, and the target `selected`."
            raise InputError(f"{folder} has no stage file with replicate {lacking[0]}. {advice}")
        return {number: values[number] for number in range(1, replicates + 1)}


def _as_text(levels: dict[str, Any]) -> dict[str, str]:
    return {name: level_text(level) for name, level in levels.items()}


def _table(coefs: dict[int, Any]) -> pd.DataFrame:
    """Stack the replicates' coefficients into a table, with NaN for those that failed."""
    if not (shapes := [coef.shape for coef in coefs.values() if coef is not None]):
        raise InputError("Every replicate failed, so there are no coefficients. The scores say why.")
    values = np.vstack([np.full(shapes[0], np.nan) if coef is None else coef for coef in coefs.values()])
    index = pd.Index(list(coefs), name="replicate")
    if len(shapes[0]) > 1:
        index = pd.MultiIndex.from_product([index, range(shapes[0][0])], names=["replicate", "class"])
    return pd.DataFrame(values, index, numbered(values.shape[1]))
