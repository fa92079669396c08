"""Describing scenarios and methods in words, for the study's page and its protocol."""

import pandas as pd

from aclasso.families import FAMILIES
from aclasso.families.reading import noun
from aclasso.methods.fit import ONLY_SELECTS
from aclasso.plugins.params import as_written
from aclasso.study.config.grid import level_text, settings_of
from aclasso.study.config.names import Names
from aclasso.study.config.structures import STRUCTURES
from aclasso.study.config.types import Config, MethodEntry, Plain, ScenarioEntry
from aclasso.study.simulate.responses import active_columns

_IN_THE_PAPER = {"acgl": "ACGL", "acrl": "ACRL", "cglcor": "CGLcor", "crlcor": "CRLcor"}
_TUNED = {"cv": "by cross-validation", "validation": "by validation", "oracle": "on the true error"}


def describe_scenario(name: str, scenario: ScenarioEntry, names: Names) -> str:
    """Describe a scenario. For a sweep, list its levels and describe its first setting as an example."""
    first = next(settings_of(name, scenario))
    if first.is_plain or not first.levels:
        return _describe_setting(first.options) + ("" if first.is_plain else f" σ = {first.options['sigma']:g}.")
    sweep = scenario.sweep | {"sigma": scenario.sigmas}
    n_settings = sum(1 for _ in settings_of(name, scenario))
    part = f" Of their combinations, {n_settings:,} are run." if scenario.cases or scenario.skip else ""
    example = f"At {names.levels(first.levels, False)}: {_describe_setting(first.options)}"
    return f"{_listed(sweep, names, False)}{part} {example}"


def _listed(sweep: Plain, names: Names, is_of_methods: bool) -> str:
    """List the levels of each swept key, as in "n = 50, 100; SNR = 1, 4"."""
    return (
        "; ".join(
            f"{names.key(path, is_of_methods)} = {', '.join(map(level_text, levels))}" for path, levels in sweep.items()
        )
        + "."
    )


def _describe_setting(scenario: Plain) -> str:
    if "generator" in scenario:
        params = as_written(scenario["params"]) or "no params"
        text = f"n = {scenario['n']:,}, from the function {scenario['generator']} with {params}."
    else:
        text = _describe_real(scenario) if "matrix" in scenario else _describe_simulated(scenario)
    text += " The noise has heavy tails (t with 3 degrees of freedom)." if scenario.get("noise") == "t3" else ""
    family = FAMILIES[scenario.get("family", "gaussian")]
    return text if family.is_measurement else f"{text} The response is {noun(family)}."


def _describe_real(scenario: Plain) -> str:
    name, most = scenario["matrix"], scenario["top_variance"]
    if name == "riboflavin":
        name += " (DSM; Bühlmann, Kalisch and Meier, 2014)"
    columns = f"the {most:,} columns of largest variance" if most else "all columns"
    if scenario["permute_response"]:
        response = "The response is the real one, permuted, so no variable is active."
    elif scenario.get("planted"):
        sources = {"all": "every column", "few": "50 further columns", "components": "three principal components"}
        response = f"{scenario['planted']} random columns act, at R² = {scenario['r2']:g}."
        if scenario["diffuse"]:
            response += f" {scenario['diffuse']:.0%} of the signal comes from {sources[scenario['background']]}."
        if faults := scenario.get("faults"):
            response += f" The data have these faults: {', '.join(faults)}."
    else:
        active = scenario["n_active"]
        response = f"A random column and those most correlated with it, {active} in all, have coefficient 1."
    return f"The real matrix {name}: {columns}, centred and scaled. {response}"


def _describe_simulated(scenario: Plain) -> str:
    blocks = scenario["blocks"]
    if isinstance(blocks, int):
        sizes = f"blocks of {blocks}"
    else:
        sizes = f"a block of {' and one of '.join(map(str, blocks))}, the rest independent"
    between = f", and {scenario['between']} between blocks" if scenario.get("between") else ""
    source = _describe_given(scenario) if scenario["structure"] == "given" else ""
    phrases = {"sizes": sizes, "between": between, "source": source}
    structure = STRUCTURES[scenario["structure"]].words.format_map(scenario | phrases)
    design = f"n = {scenario['n']:,}, p = {scenario['p']:,}; {structure}."
    if not (count := len(active_columns(scenario))):
        return f"{design} The response is pure noise."
    values = f"{2 / count:.2g} to 2 in even steps and random order"
    if scenario["coefficients"]:
        values = ", ".join(map(str, scenario["coefficients"])).replace("weak", "σ√(log p / n) / 5.7") + " in turn"
    flipped = ", half of them negated" if scenario["flip_signs"] else ""
    scaled = f", scaled to a signal-to-noise ratio of {scenario['snr']:g}" if "snr" in scenario else ""
    active = ", ".join(map(str, scenario["active"]))
    if "n_active" in scenario:
        placed = {"first": "the first {} columns", "spread": "{} evenly spread columns", "random": "{} random columns"}
        active = placed[scenario.get("placement", "first")].format(count)
    if each := scenario.get("active_per_block"):
        active = f"{count} columns, {each} in each of the first blocks"
    return f"{design} Active: {active}, with coefficients {values}{flipped}{scaled}."


def _describe_given(scenario: Plain) -> str:
    """Describe a design whose covariance comes from a user's file."""
    if "covariance" in scenario:
        return f"normal rows with the covariance in {scenario['covariance']}"
    rank = f", whose rank is at most {scenario['rank']:,}" if scenario["rank"] < scenario["p"] else ""
    return f"normal rows with the correlations of {scenario['covariance_of']}{rank}"


def describe_method(name: str, entry: MethodEntry, config: Config, names: Names) -> str:
    """Describe a method, and its tuning if that is not the study's. For a sweep, the first variant is the example."""
    method = entry.method
    paper = f"The paper's {_IN_THE_PAPER[name]}. " if name in _IN_THE_PAPER and entry.is_preset else ""
    has_own_tuning = entry.tuning != config.tuning and "folds" in method.last_stage().reads
    tuning = f" Tuned {_TUNED[entry.tuning]}." if has_own_tuning else ""
    tuning = _tuning_of_a_rival(entry) if entry.kind == "rival" else tuning
    swept = f"{_listed(entry.sweep, names, True)} At {names.levels(entry.levels, True)}: " if entry.sweep else ""
    return swept + paper + method.describe() + tuning


def _tuning_of_a_rival(entry: MethodEntry) -> str:
    """Say how a rival is tuned. The study knows what it gives a rival, and not what the rival does with it."""
    options, has_validation = entry.options, entry.tuning == "validation"
    if options["tune"]:
        rows = "The validation rows choose" if has_validation else "Cross-validation chooses"
        return f" {rows} its {' and '.join(options['tune'])}."
    if has_validation:
        return " It is given the validation rows to tune itself on."
    if entry.code.get("takes_folds"):
        return " It tunes itself by cross-validation, on the study's folds."
    if options["script"] or options["conda"]:
        return " It is offered the study's folds, and any tuning is its own."
    return " It is not tuned by the study."


def describe_refits(means: pd.DataFrame) -> str:
    """Say whose errors are not their own, because they only select."""
    selectors = means["method"][means["refitted"] > 0].unique()
    return " ".join(f"{method} {ONLY_SELECTS}" for method in selectors)
