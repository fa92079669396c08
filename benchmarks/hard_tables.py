"""Tables that tempt a fit into one kind of wrong statement each, and how often it makes that statement."""

import html
import os
import re
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats
from statements import Wrong, misses

from aclasso.analysis.reading import read_table
from aclasso.analysis.run import analyse
from aclasso.evaluation.request import Request
from aclasso.methods.bayes import Bayes
from aclasso.report.analysis import Analysis
from aclasso.report.pages.fit_page import fit_page
from aclasso.tables.options import ReadOptions
from aclasso.tuning.options import BayesOptions

REPLICATES = int(os.environ.get("REPLICATES", 30))


def fitted(
    table: pd.DataFrame,
    seed: int,
    outer_folds: int = 0,
    panel: int | None = None,
    possible_subjects: np.ndarray | None = None,
    **reading: object,
) -> Analysis:
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(path := Path(folder) / "table.csv", index=False)
        source, data = read_table(path, ReadOptions(response="y", **reading))
    request = Request(Bayes(BayesOptions()), False, None, seed, 5, outer_folds, panel, outer_repeats=1)
    return analyse(source, replace(data, possible_subjects=possible_subjects), request, 1, lambda: None)


def normal_table(seed: int, n: int, p: int) -> tuple[np.random.Generator, pd.DataFrame]:
    rng = np.random.default_rng(seed)
    return rng, pd.DataFrame(rng.standard_normal((n, p))).add_prefix("g")


def saturating_table(seed: int) -> pd.DataFrame:
    """The response levels off, so its slope at the median is not its average slope."""
    rng, table = normal_table(seed, 200, 12)
    return table.assign(y=np.logaddexp(0, 1 + 3 * table["g0"] + 0.5 * rng.standard_normal(200)) ** 0.9)


def balanced_table(seed: int, effect: float) -> pd.DataFrame:
    """Each of five diets has four samples of each class."""
    _, table = normal_table(seed, 40, 20)
    y = np.arange(40) // 20
    return table.assign(g0=table["g0"] + effect * y, diet=list("abcde") * 8, y=np.array(["control", "treated"])[y])


def spectra_table(seed: int) -> pd.DataFrame:
    """Two narrow bands carry the response, under a baseline that varies a thousand times as much."""
    rng, axis = np.random.default_rng(seed), np.linspace(0, 1, 60)
    bands = np.exp(-(((axis - np.array([[0.4], [0.55]])) / 0.08) ** 2))
    amounts, baselines = rng.standard_normal((120, 2)), rng.standard_normal((120, 2)) @ [axis**0, 0.2 * axis]
    X = 3 + baselines + 1e-3 * amounts @ bands + 2e-5 * rng.standard_normal((120, 60))
    y = 20 + amounts @ [5, -5] + 0.3 * rng.standard_normal(120)
    return pd.DataFrame(X, columns=[f"nm{850 + 3 * j}" for j in range(60)]).assign(y=y)


def fit_of_possible_twins(seed: int, effect: float = 0.0) -> Analysis:
    """55 sites with skewed abundances are sampled three times each. The fit is only told that they may be twins."""
    rng, codes = np.random.default_rng(seed), np.arange(165) // 3
    logs = 0.2 * rng.standard_normal((55, 8)) @ rng.standard_normal((8, 250)) + rng.standard_normal((55, 250))
    sites = stats.zscore(np.exp(1.5 * logs))
    table = pd.DataFrame(sites[codes] + 0.45 * rng.standard_normal((165, 250))).add_prefix("g")
    table["y"] = (effect * sites[:, 0] + rng.standard_normal(55))[codes] + 0.2 * rng.standard_normal(165)
    return fitted(table, seed, possible_subjects=codes, independent_rows=True)


def printed_panel(analysis: Analysis) -> np.ndarray:
    """Work out each sample's prediction as a reader would, from the equation on the page."""
    equation = fit_page(analysis).partition('<table id="equation">')[2].partition("</table>")[0]
    terms = re.findall(r"<tr><td>(.*?)</td><td>(.*?)</td>", html.unescape(equation).replace("−", "-").replace(",", ""))
    columns = dict(zip(analysis.source.variables, analysis.X.T, strict=True)) | {"intercept": 1.0}
    return np.asarray(sum(float(value) * columns[name] for name, value in terms))


def on_saturating(seed: int) -> Wrong:
    analysis = fitted(table := saturating_table(seed), seed)
    sizes = [analysis.sizes.of_finding(k).values[0, 0] for k in range(analysis.findings.n_findings)]
    if not analysis.sizes.is_ratio:
        for size in (*sizes, *analysis.association_columns["size"]):
            yield "verdict: a size beyond the response's spread", abs(size) > table["y"].std()


def on_balanced(seed: int) -> Wrong:
    analysis = fitted(balanced_table(seed, effect=2.0 * (seed % 2)), seed, 5, covariate=("diet",))
    held_out, model = analysis.held_out, analysis.models.leading
    yield (
        "verdict: a useless covariate is off chance",
        abs(held_out.estimates[analysis.baseline]["AUC"].value - 0.5) > 0.05,
    )
    new = normal_table(seed + 10**6, 4000, analysis.X.shape[1])[1].to_numpy(copy=True)
    new[:, analysis.data.covariates], is_treated = 0.0, np.arange(4000) >= 2000
    new[is_treated, analysis.source.variables.index("g0")] += 2.0 * (seed % 2)
    controls, treated = np.split(analysis.models.fits[model].model.predict(new), 2)
    true_gain = np.mean(np.sign(treated[:, None] - controls)) / 2
    yield (
        "interval: what the variables add to a balanced design",
        misses(held_out.gain(model, analysis.baseline), true_gain),
    )
    for k in range(analysis.findings.n_findings):
        limits = re.search(r"\(([\d.,]+) to ([\d.,]+)\)", analysis.sizes.of_finding(k).text)
        low, high = (float(one.replace(",", "")) for one in limits.groups()) if limits else (1, 1)
        yield "verdict: a ratio whose limits lie a hundredfold apart", high > 100 * low


def on_spectra(seed: int) -> Wrong:
    analysis = fitted(table := spectra_table(seed), seed, panel=4)
    exact = analysis.models.fits["panel"].model.predict(analysis.data.X)
    yield "verdict: a printed panel is off by 1%", np.abs(printed_panel(analysis) - exact).max() > 0.01 * exact.std()
    for k in range(analysis.findings.n_findings):
        yield (
            "verdict: a size beyond the response's spread",
            abs(analysis.sizes.of_finding(k).values[0, 0]) > table["y"].std(),
        )


def on_twins(seed: int) -> Wrong:
    caveats = fit_of_possible_twins(seed).set_columns(leads=False)["caveat"]
    yield "verdict: a finding in noise, without a caveat", not all(caveats)
    findings = fit_of_possible_twins(seed, effect=2).findings
    for members, has_caveat in zip(findings.sets, findings.needs_independence, strict=False):
        if 0 in members:
            yield "alarm: the twins' caveat on a true finding", has_caveat


def judge(seed: int) -> list[tuple[str, str, bool]]:
    kinds = {"saturating": on_saturating, "balanced": on_balanced, "spectra": on_spectra, "possible twins": on_twins}
    return [(design, statement, bool(is_wrong)) for design, on in kinds.items() for statement, is_wrong in on(seed)]


def hard_statements(_: Path) -> Iterator[dict[str, object]]:
    totals = defaultdict(list)
    with ProcessPoolExecutor(2) as pool:
        for found in pool.map(judge, range(REPLICATES)):
            for design, statement, is_wrong in found:
                totals[design, statement].append(is_wrong)
    for (design, statement), wrong in totals.items():
        yield {"design": design, "statement": statement, "made": len(wrong), "wrong": sum(wrong)}
