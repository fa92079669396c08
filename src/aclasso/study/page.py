"""The report on a study."""

from pathlib import Path
from typing import Any

import pandas as pd

from aclasso.families import FAMILIES
from aclasso.families.reading import noun
from aclasso.methods import method_from
from aclasso.report.page import number, render
from aclasso.study.claims import claims, overview, simulated
from aclasso.study.means import trouble
from aclasso.study.paired import paired_tables
from aclasso.study.paper_tables import Table, findings_table, tables
from aclasso.study.presets import Config
from aclasso.study.simulate import active_columns
from aclasso.support.versions import versions

_IN_THE_PAPER = {"acgl": "ACGL", "acrl": "ACRL", "cglcor": "CGLcor", "crlcor": "CRLcor"}


def study_page(
    config: Config,
    means: pd.DataFrame | None,
    figures: dict[str, bytes],
    notices: list[str],
    conditions: pd.DataFrame | None = None,
    comparisons: pd.DataFrame | None = None,
    dataset_warnings: dict[str, list[str]] | None = None,
    partial: bool = False,
    pairs: pd.DataFrame | None = None,
) -> str:
    values: dict[str, Any] = {"tables": None}
    if means is not None:
        notices = [*notices, *filter(None, [trouble(means)])]
        ran = means["scenario"].unique()
        values = {
            "tables": tables(means, config),
            "has_published": means["published_mse"].notna().any(),
            "paired": None if pairs is None else paired_tables(pairs),
            "findings": findings_table(means, config),
            "claims": claims(means, config),
            "overview": overview(simulated(means, config)),
            "scenarios": {name: _describe_scenario(config["scenarios"][name]) for name in ran},
            "counts": means.groupby(["scenario", "sigma"], sort=False)["replicates"].agg(["min", "max"]),
        }
    return render(
        Path(__file__).with_name("page.html"),
        config=config,
        methods={name: _describe_method(name, entry, config) for name, entry in config["methods"].items()},
        figures=figures,
        notices=notices,
        conditions=None if conditions is None else conditions_table(conditions),
        comparisons=comparisons,
        dataset_warnings=dataset_warnings,
        partial=partial,
        versions=versions(),
        **values,
    )


def conditions_table(conditions: pd.DataFrame) -> Table:
    header = [
        "scenario",
        "σ",
        "irrepresentable",
        "group irrepresentable",
        "smallest eigenvalue of R_W",
        "beta-min margin",
    ]
    rows = [
        [name, f"{sigma:g}", *(number(value, 2) for value in values)]
        for name, sigma, *values in conditions.itertuples(index=False)
    ]
    return Table("The paper's conditions, on the training rows of the first replicate.", header, rows)


def _describe_scenario(scenario: Config) -> str:
    if "generator" in scenario:
        params = scenario["params"] or "no params"
        text = f"n = {scenario['n']:,}, from the function {scenario['generator']} with {params}."
    else:
        text = _describe_real(scenario) if "matrix" in scenario else _describe_simulated(scenario)
    family = FAMILIES[scenario.get("family", "gaussian")]
    return text if family.is_measurement else f"{text} The response is {noun(family)}."


def _describe_real(scenario: Config) -> str:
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
        if scenario["noise"] == "t3":
            response += " The noise has heavy tails."
        if faults := scenario.get("faults"):
            response += f" The data have these faults: {', '.join(faults)}."
    else:
        active = scenario["n_active"]
        response = f"A random column and those most correlated with it, {active} in all, have coefficient 1."
    return f"The real matrix {name}: {columns}, centred and scaled. {response}"


def _describe_simulated(scenario: Config) -> str:
    blocks, correlation = scenario["blocks"], scenario["correlation"]
    if isinstance(blocks, int):
        sizes = f"blocks of {blocks}"
    else:
        sizes = f"a block of {' and one of '.join(map(str, blocks))}, the rest independent"
    structure = {
        "blocks": f"{sizes}; correlation {correlation} within a block",
        "ar1": f"AR(1), with correlation {correlation} between neighbours",
        "factor": f"{scenario['factors']} latent factors that explain {correlation:.0%} of each column",
    }[scenario["structure"]]
    design = f"n = {scenario['n']:,}, p = {scenario['p']:,}; {structure}."
    if not (count := len(active_columns(scenario))):
        return f"{design} The response is pure noise."
    values = f"{2 / count:.2g} to 2 in even steps and random order"
    if scenario["coefficients"]:
        values = ", ".join(map(str, scenario["coefficients"])).replace("weak", "σ√(log p / n) / 5.7") + " in turn"
    flipped = ", half of them negated" if scenario["flip_signs"] else ""
    return f"{design} Active: {', '.join(map(str, scenario['active']))}, with coefficients {values}{flipped}."


def _describe_method(name: str, entry: Config, config: Config) -> str:
    method = method_from(entry)
    paper = f"The paper's {_IN_THE_PAPER[name]}. " if name in _IN_THE_PAPER and entry["is_preset"] else ""
    has_own_tuning = entry["tuning"] != config["tuning"] and "folds" in method.last_stage().reads
    tuning = f" Tuned by {entry['tuning'].replace('cv', 'cross-validation')}." if has_own_tuning else ""
    return paper + method.describe() + tuning
