"""Describing the steps that make the data: a setting's design and response, or a data set's table.

The functions here say what such a step is named and which parts of the config it rests on. `Plan` then has `Steps.data`
turn that description into a step.
"""

from pathlib import Path
from typing import NamedTuple

from aclasso.pipeline.cache.digests import digest_of
from aclasso.pipeline.plan.steps import Files, Step
from aclasso.pipeline.plan.user_files import file_names, user_files, watched_files
from aclasso.study.config.grid import Setting
from aclasso.study.config.structures import STRUCTURES
from aclasso.study.config.types import Config, DatasetEntry, Plain
from aclasso.study.simulate.designs import TEST_ROWS
from aclasso.study.simulate.responses import active_columns

_RESPONSE_KEYS: tuple[str, ...] = ("coefficients", "flip_signs", "permute_response", "family", "placement", "snr")
_RESPONSE_KEYS += ("planted", "r2", "diffuse", "background", "noise", "faults")
_SHAPE_NO_DATA = ("figure", "is_preset", "orthonormal_groups", "code", "code_of", "files", "timeout", "needs_all_rows")
_DIGITS = 12  # of a digest in a sweep's folder names: enough that no two of 100,000 are alike


class DataOrigin(NamedTuple):
    """A design, a response or a table, as far as the config alone describes it."""

    name: str  # It follows from its own `settings`, so that sweeping one of them moves no file.
    plain_name: str  # the name of its links
    settings: Plain
    shape: tuple[int, int]  # n and p, or an estimate
    files: Files


def case_of(setting: Setting) -> str:
    """Return the name of a setting's folder. Several settings of a generator or a real matrix can share one."""
    is_simulated = "structure" in setting.options
    return _plain_case_of(setting) if is_simulated else f"{setting.scenario}/sigma{setting.options['sigma']}"


def _plain_case_of(setting: Setting) -> str:
    """Return the name of a setting's links. In a sweep it has n, p and a digest, which tell the settings apart."""
    options = setting.options
    if setting.is_plain:
        return f"{setting.scenario}/sigma{options['sigma']}"
    size = "".join(f"-{key}{options[key]}" for key in ("n", "p") if key in options)
    distinct = digest_of({key: value for key, value in options.items() if key not in _SHAPE_NO_DATA})
    return f"{setting.scenario}/sigma{options['sigma']}{size}-{distinct[:_DIGITS]}"


def design_of(setting: Setting, config: Config) -> DataOrigin:
    """Describe a setting's design: a user's generator, a given covariance, a real matrix or a built-in structure."""
    scenario, digits = setting.options, 6 if setting.is_plain else _DIGITS
    if "generator" in scenario:
        return _generated(setting, config)
    if scenario.get("structure") == "given":
        return _with_given_covariance(scenario, config)
    if "matrix" in scenario:
        path = config.riboflavin if scenario["matrix"] == "riboflavin" else scenario["matrix"]
        settings = {key: scenario.get(key) for key in ("read", "top_variance", "permute_response", "rows")}
        settings |= {"structure": "matrix"}
        plain_name = f"matrix-{digest_of(settings, scenario['matrix'])[:digits]}"
        files = user_files(path, scenario["read"])
        settings |= {"needs_all_rows": True} if scenario.get("needs_all_rows") else {}
        return DataOrigin("matrix", plain_name, settings | _made_by("matrix"), guess_shape(path), files)
    keys = "structure", "n", "p", "correlation", *STRUCTURES[scenario["structure"]].keys
    settings = {key: scenario[key] for key in keys}
    settings |= {"between": scenario["between"]} if scenario.get("between") else {}
    name = f"{scenario['structure']}-{digest_of(settings)[:digits]}"
    settings |= {"stream": name} if setting.is_plain else {"common": True}
    settings |= {"seed": config.seed, "fixed": config.fixed_design} | _made_by("simulated")
    return DataOrigin(name, name, settings, (scenario["n"], scenario["p"]), {})


def _with_given_covariance(scenario: Plain, config: Config) -> DataOrigin:
    """Describe a design whose covariance is read from a user's file, or taken from a user's table."""
    settings = {key: scenario[key] for key in ("structure", "n", "p")}
    if "covariance" in scenario:
        files = {"data": [scenario["covariance"]]}
    else:
        settings |= {"read": scenario.get("read", {}), "top_variance": scenario.get("top_variance")}
        files = user_files(scenario["covariance_of"], settings["read"])
    name = f"given-{digest_of(settings, files['data'])[:_DIGITS]}"
    settings |= {"common": True, "seed": config.seed, "fixed": config.fixed_design} | _made_by("given")
    return DataOrigin(name, name, settings, (scenario["n"], scenario["p"]), files)


def _made_by(kind: str) -> Plain:
    """Return the entry of a design's `settings` that names the module that makes this kind of design."""
    return {"imports": {"work": f"aclasso.pipeline.jobs.design_{kind}"}}


def _generated(setting: Setting, config: Config) -> DataOrigin:
    """Describe a design that a user's generator draws."""
    scenario = setting.options
    settings: Plain = {
        key: scenario[key] for key in ("generator", "params", "n", "family", "sigma", "noise") if key in scenario
    }
    settings |= {"setting": int(digest_of(setting.scenario, settings)[:8], 16)}
    settings |= {"options": {"timeout": scenario.get("timeout")}}
    settings["code"] = scenario["code_of"][scenario["generator"]] if "code_of" in scenario else scenario["code"]
    settings |= {"structure": "generated", "stream": setting.scenario, "seed": config.seed} | _made_by("generated")
    p = scenario["params"].get("p")  # It is not known for sure until the generator has run.
    shape = scenario["n"] + TEST_ROWS // 2, p if isinstance(p, int) and p > 0 else 1000
    name, plain_name = (f"generated-{case(setting).replace('/', '-')}" for case in (case_of, _plain_case_of))
    return DataOrigin(name, plain_name, settings, shape, watched_files(scenario))


def response_of(setting: Setting, design: DataOrigin, config: Config) -> DataOrigin:
    """Describe the step that draws a setting's true coefficients and its response."""
    scenario = setting.options
    settings = {key: scenario[key] for key in _RESPONSE_KEYS if key in scenario}
    settings |= {"seed": config.seed, "scenario": setting.scenario, "sigma": scenario["sigma"]}
    if "matrix" in scenario:
        settings["n_active"] = scenario["n_active"]
    elif "active" in scenario:
        settings["active"] = active_columns(scenario)
    settings |= {"design": design.settings} if design.settings.get("common") else {}
    return DataOrigin(case_of(setting), _plain_case_of(setting), settings, design.shape, {})


def setting_seed(design: Step, response: Step) -> int:
    """Return a number that stands for a setting in the seeds of a user's code. An edit to any code leaves it alone."""
    drawn = {key: value for key, value in design.recipe.items() if key not in ("code", "imports", "needs_all_rows")}
    return int(digest_of(drawn, response.settings | {"design": None})[:8], 16)


def table_of(name: str, dataset: DatasetEntry) -> DataOrigin:
    """Describe the step that reads a data set's file. Its name starts with `_`, which marks a data set's folders."""
    files = user_files(dataset.path, dataset.read, dataset.clusters)
    settings = {"read": dataset.read, "names": file_names(files)}
    return DataOrigin(f"_{name}", f"_{name}", settings, guess_shape(dataset.path), files)


def guess_shape(path: str) -> tuple[int, int]:
    """Guess n and p of a table from the size of its file.

    Only the number of cells matters, for memory and time, so n is always 100. A retry makes up for a guess that is too
    low.
    """
    bytes_per_cell = 2 if Path(path).suffix.lower() not in (".csv", ".tsv", ".txt", ".npy") else 6
    cells = Path(path).stat().st_size // bytes_per_cell if Path(path).is_file() else 0
    return 100, max(cells // 100, 1)
