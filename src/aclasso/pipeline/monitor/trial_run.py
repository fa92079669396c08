"""Timing a few replicates for `forecast.py`, to correct the costs that `plan/costs.py` estimates from sizes alone."""

import math
import tempfile
import time
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import replace
from io import StringIO

from aclasso.pipeline.execute.replay import run_apart
from aclasso.pipeline.plan import costs
from aclasso.pipeline.plan.batches import batch_name, members
from aclasso.pipeline.plan.steps import Step
from aclasso.pipeline.plan.study import Plan
from aclasso.study.config.grid import Setting
from aclasso.support.clock import working_time

_MOST_TIMED, _SECONDS = 12, 20  # settings, and the time after which no further one is begun
_REPLICATES = 2
_WRITING = 0.003  # seconds to read and write a job's files, which a large batch spends only once
_Kind = tuple[str, str]  # a stage, and the first variant that uses the step


class Measured:
    """The costs of steps, corrected by timing a few replicates of some settings.

    Making one runs those replicates. A step's time and size are then the estimates of `plan/costs.py`, each times the
    ratio of measured to estimated in the most alike setting that was timed.
    """

    def __init__(self, plan: Plan, settings: Sequence[Setting]) -> None:
        self._kinds: dict[Step, tuple[_Kind, Setting]] = {}
        self._cost: dict[Setting, float] = {}
        for setting in settings:
            for variant, score in plan.scores_of(setting).items():
                for step in score.lineage:
                    self._kinds.setdefault(step, ((step.stage, variant.label), setting))
            self._cost[setting] = sum(map(costs.seconds_each, self._steps(plan, setting)))
        self._ratios: dict[_Kind, dict[Setting, tuple[float, float]]] = {}
        self.n_timed, began = 0, time.monotonic()
        for setting in self._chosen(settings):
            if self.n_timed and time.monotonic() - began > _SECONDS:
                break
            with tempfile.TemporaryDirectory() as folder, redirect_stdout(StringIO()), redirect_stderr(StringIO()):
                self._time(
                    Plan(replace(plan.config, results=folder), plan.modules), self._steps(plan, setting), setting
                )
            self.n_timed += 1

    @staticmethod
    def _steps(plan: Plan, setting: Setting) -> list[Step]:
        return list(dict.fromkeys(step for score in plan.scores_of(setting).values() for step in score.lineage))

    def _chosen(self, settings: Sequence[Setting]) -> list[Setting]:
        """Choose the settings to time.

        First comes the one of median cost in each scenario, and then others at even steps of the cumulative cost.
        """
        ranked = sorted(settings, key=self._cost.__getitem__)
        by_scenario: dict[str, list[Setting]] = {}
        for setting in ranked:
            by_scenario.setdefault(setting.scenario, []).append(setting)
        chosen, total, step = [own[len(own) // 2] for own in by_scenario.values()], 0.0, sum(self._cost.values()) / 5
        for setting in ranked:
            before, total = total, total + self._cost[setting]
            if round(total / step) > round(before / step):
                chosen.append(setting)
        return list(dict.fromkeys(chosen))[:_MOST_TIMED]

    def _time(self, scratch: Plan, steps: list[Step], setting: Setting) -> None:
        """Run the steps of one setting, and note the ratios of their measured to their estimated time and size.

        A first replicate is not timed, since it loads the libraries. It also shows how large a file is before any
        further replicate.
        """
        one, more = batch_name(1, 1), batch_name(2, 1 + _REPLICATES)
        for step in steps:
            small = run_apart(scratch, step, one).output.stat().st_size
            began = working_time()
            large = run_apart(scratch, step, more).output.stat().st_size
            seconds = max(working_time() - began - _WRITING, 0.0) / _REPLICATES
            added = costs.file_bytes(step, _REPLICATES) - costs.file_bytes(step, 1)
            ratios = seconds / costs.seconds_each(step), max(large - small, 0.2 * added) / added if added else 1.0
            self._ratios.setdefault(self._kinds[step][0], {})[setting] = ratios

    def _ratio(self, step: Step) -> tuple[float, float]:
        """Return a step's ratios for time and size, which are 1 if no step of its kind was timed.

        They come from the timed setting that is nearest in cost, within the same scenario if there is one.
        """
        if step not in self._kinds or not (timed := self._ratios.get(self._kinds[step][0])):
            return 1.0, 1.0
        own = self._kinds[step][1]
        return timed[
            min(timed, key=lambda one: (one.scenario != own.scenario, abs(math.log(self._cost[one] / self._cost[own]))))
        ]

    def seconds(self, step: Step, batch: str) -> float:
        """Estimate the CPU seconds of the job that runs a step on one batch."""
        count = len(members(batch))
        drawing = costs.seconds_each(step, count) - costs.seconds_each(step)
        return costs.JOB_SECONDS + count * (costs.seconds_each(step) * self._ratio(step)[0] + drawing)

    def size(self, step: Step, count: int) -> float:
        """Estimate the bytes of a step's stage file for `count` replicates."""
        return costs.file_bytes(step, count) * self._ratio(step)[1]
