"""A user's own estimator or script as a method of a study.

This file checks it and finds the versions of its code, before any job starts. `stages/rival.py` runs it.
"""

import shutil
import subprocess
from functools import partial
from inspect import signature
from pathlib import Path
from typing import Any

from aclasso.errors import InputError
from aclasso.methods.base import Method, Stage
from aclasso.methods.fit import REFIT, Fit, LinearModel, by_size
from aclasso.plugins.calls import examine
from aclasso.plugins.dependencies import CODE_SUFFIXES, versions_behind, versions_of_scripts
from aclasso.plugins.environments import packages_in
from aclasso.plugins.estimator_call import build
from aclasso.plugins.loading import load
from aclasso.plugins.params import as_written, in_words
from aclasso.plugins.rival_script import command
from aclasso.plugins.rival_task import RivalOptions
from aclasso.stages.rival import Answer, rival


class Rival(Method):
    """A method whose only stage calls an estimator with scikit-learn's interface, or a script."""

    options_class = RivalOptions
    tol = 0.0

    def tuning_under(self, tuning: str) -> str:
        """Return "cv" unless the rival asks for a validation set.

        Most estimators refit on all rows that they are given, so they get one only on request.
        """
        if tuning == "oracle":  # The study can choose among the values of `tune` only on rows.
            tuning = "validation"
        return tuning if self.options.validation_rows else "cv"

    def last_stage(self) -> Stage:
        return Stage(rival, self.options, reads=("folds", "response", "new rows"))

    def conclude(self, result: Answer) -> Fit:
        selected = result.labels >= 0
        importance = result.importance if len(result.importance) else None
        ranking = None if importance is None else partial(by_size, importance, importance > 0)
        model = LinearModel(result.coef, result.intercept)
        probabilities = result.probabilities
        return Fit(
            model,
            result.labels,
            selected,
            REFIT if result.is_refit else "rival",
            0.0,
            ranking,
            probabilities if len(probabilities) else None,
            result.predictor,
            result.is_linear,
            importance=importance,
        )

    def foreign_code(self) -> dict[str, Any]:
        options = self.options
        if options.conda is None:
            return self._estimator_code() if options.estimator else self._script_code()
        folder = Path(options.conda)
        if not (folder.is_file() or (folder / "conda-meta").is_dir()):
            raise InputError(
                f"conda must name an environment's YAML file or its folder, and {options.conda!r} is neither."
            )
        # Its libraries cannot be imported here. The environment's file is watched, and stands for them.
        code = versions_behind(options.estimator) if options.estimator else self._script_code()
        return {"sources": code.get("sources", {}), "packages": packages_in(folder)}

    def _script_code(self) -> dict[str, Any]:
        """Check that the script can be run, and return the versions of its files and any that it reports."""
        words = command(self.options.script)
        if not words or not (self.options.conda or shutil.which(words[0])):
            raise InputError(f"cannot run {words[0] if words else ''!r}: it is not on the PATH, or not executable.")
        for word in words[1:]:
            if Path(word).suffix.lower() in CODE_SUFFIXES and not Path(word).is_file():
                raise InputError(f"there is no script {word!r}. Paths start from {Path.cwd()}.")
        written = [self.options.script] if isinstance(self.options.script, str) else words
        files = [Path(word) for word in written if Path(word).is_file()]
        return versions_of_scripts(files) | self._reported_version()

    def _estimator_code(self) -> dict[str, Any]:
        """Check the estimator, and return the versions of its code and whether it takes the study's folds."""
        options = self.options
        params = as_written(options.params | {key: levels[0] for key, levels in options.tune.items()})
        takes_folds = examine(options.estimator, _check_estimator, params, options.validation_rows and not options.tune)
        return versions_behind(options.estimator) | ({"takes_folds": True} if takes_folds else {})

    def _reported_version(self) -> dict[str, str]:
        """Run the user's `version` command, if there is one, and return its output."""
        if self.options.version is None:
            return {}
        try:
            done = subprocess.run(command(self.options.version), capture_output=True, text=True, check=True)
            return {"version": done.stdout}
        except (OSError, subprocess.CalledProcessError) as error:
            raise InputError(f"its version command failed: {getattr(error, 'stderr', error)}") from None

    def describe(self) -> str:
        options = self.options
        params = in_words(options.params)
        if options.estimator:
            return f"The estimator {options.estimator}({params})."
        return f"The script {options.script_text}{f', with {params}' if params else ''}."


def _check_estimator(path: str, params: dict[str, Any], needs_validation_rows: bool) -> bool:
    """Raise if it cannot serve as a rival. Return whether it will be given the study's folds."""
    kind = load(path)
    try:
        model = build(kind, params, {})
        if hasattr(model, "_parameter_constraints"):  # scikit-learn would check the values only in `fit`.
            model._validate_params()
    except Exception as error:
        raise InputError(f"cannot make {path} with these params: {error}") from None
    only_transforms = hasattr(model, "transform") and not (hasattr(model, "predict") or hasattr(model, "get_support"))
    if not hasattr(model, "fit") or only_transforms:
        raise InputError(f"{path} needs the method fit(X, y), and predict(X) or get_support().")
    if needs_validation_rows and "X_val" not in signature(model.fit).parameters:
        raise InputError(
            f"the fit of {path} takes no X_val and y_val, so it has no use for validation rows. "
            "Name the values that they should choose among, as in `tune: {alpha: [0.1, 1]}`."
        )
    return "cv" in signature(kind).parameters and "cv" not in params


METHOD = Rival
