"""The steps that make the data of a setting or a data set."""

from pathlib import Path
from typing import NamedTuple

from aclasso.pipeline.cache.fingerprints import fingerprint
from aclasso.pipeline.plan.user_files import Files, user_files, watched_files
from aclasso.study.config.grid import Setting
from aclasso.study.config.types import (
    Config,
    Plain,
)
from aclasso.study.simulate.designs import TEST_ROWS
from aclasso.study.simulate.responses import active_columns

_DESIGN_KEYS = {"blocks": ["blocks"], "ar1": [], "factor": ["factors"]}
_RESPONSE_KEYS: tuple[str, ...] = ("coefficients", "flip_signs", "permute_response", "family", "placement", "snr")
_RESPONSE_KEYS += ("planted", "r2", "diffuse", "background", "noise", "faults")
_SHAPE_NO_DATA = ("figure", "is_preset", "orthonormal_groups", "code", "code_of", "files")
_DIGITS = 12  # of a checksum in a sweep's folder names: enough that no two of 100,000 are alike


class DataOrigin(NamedTuple):
    """A step, as far as the config alone describes it."""

    name: str
    options: Plain
    shape: tuple[int, int]  # n and p, or an estimate
    files: Files


def case_of(setting: Setting) -> str:
    """A setting's folder. It follows from the setting's own values, and not from which others are swept."""
    options = setting.options
    if setting.is_plain:
        return f"{setting.scenario}/sigma{options['sigma']}"
    size = "".join(f"-{key}{options[key]}" for key in ("n", "p") if key in options)
    distinct = fingerprint({key: value for key, value in options.items() if key not in _SHAPE_NO_DATA})
    return f"{setting.scenario}/sigma{options['sigma']}{size}-{distinct[:_DIGITS]}"


def design_of(setting: Setting, config: Config) -> DataOrigin:
    scenario = setting.options
    if "generator" in scenario:
        return _generated(setting, config)
    if "matrix" in scenario:
        path = config.riboflavin if scenario["matrix"] == "riboflavin" else scenario["matrix"]
        options = {key: scenario.get(key) for key in ("read", "top_variance", "permute_response", "rows")}
        options |= {"structure": "matrix"}
        name = f"matrix-{fingerprint(options, scenario['matrix'])[: 6 if setting.is_plain else _DIGITS]}"
        return DataOrigin(name, options, guess_shape(path), user_files(path, scenario["read"]))
    options = {
        key: scenario[key] for key in ("structure", "n", "p", "correlation", *_DESIGN_KEYS[scenario["structure"]])
    }
    options |= {"between": scenario["between"]} if scenario.get("between") else {}
    name = f"{scenario['structure']}-{fingerprint(options)[: 6 if setting.is_plain else _DIGITS]}"
    options |= {"stream": name} if setting.is_plain else {"common": True}
    options |= {"seed": config.seed, "fixed": config.fixed_design}
    return DataOrigin(name, options, (scenario["n"], scenario["p"]), {})


def _generated(setting: Setting, config: Config) -> DataOrigin:
    scenario = setting.options
    options = {key: scenario[key] for key in ("generator", "params", "n", "family", "sigma")}
    options["code"] = scenario["code_of"][scenario["generator"]] if "code_of" in scenario else scenario["code"]
    options |= {"structure": "generated", "stream": setting.scenario, "seed": config.seed}
    p = scenario["params"].get("p")  # It is not known for sure until the generator has run.
    shape = scenario["n"] + TEST_ROWS // 2, p if isinstance(p, int) and p > 0 else 1000
    return DataOrigin(f"generated-{case_of(setting).replace('/', '-')}", options, shape, watched_files(scenario))


def response_options(setting: Setting, design: DataOrigin, config: Config) -> Plain:
    scenario = setting.options
    options = {key: scenario[key] for key in _RESPONSE_KEYS if key in scenario}
    options |= {"seed": config.seed, "scenario": setting.scenario, "sigma": scenario["sigma"]}
    if "matrix" in scenario:
        return options | {"n_active": scenario["n_active"]}
    if "active" in scenario:
        options["active"] = active_columns(scenario)
    return options | ({"design": design.options} if design.options.get("common") else {})


def guess_shape(path: str) -> tuple[int, int]:
    """Only the number of cells matters, for memory and time. A retry makes up for a guess that is too low."""
    bytes_per_cell = 2 if Path(path).suffix.lower() not in (".csv", ".tsv", ".txt", ".npy") else 6
    cells = Path(path).stat().st_size // bytes_per_cell if Path(path).is_file() else 0
    return 100, max(cells // 100, 1)
