"""Every sentence, number and plotted mark on some small tables, against a stored copy.

This notices any change to what a user sees. Whether it is right is for the tests of known values, here and in
tests/cli. After a change that is meant, run with ACLASSO_RENEW=1, and read the difference before you commit it.
"""

import html
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pinned import assert_as_stored, marks

from aclasso.report.plots import page_figures as plots

STORED = Path(__file__).parent / "pages"


def cohort(seed, n=90):
    rng = np.random.default_rng(seed)
    X = 0.9 * rng.standard_normal((n, 6)).repeat(2, axis=1) + 0.4 * rng.standard_normal((n, 12))
    return rng, pd.DataFrame(X).add_prefix("g"), 1.2 * X[:, 0] - X[:, 4] + 0.3 * X[:, 8]


def measured(seed):
    rng, frame, signal = cohort(seed)
    age, centre = rng.uniform(20, 70, 90), np.arange(90) % 3
    y = signal + 0.03 * age + 2 * (centre == 0) * frame["g0"] + 0.6 * rng.standard_normal(90) + 3 * seed
    return frame.assign(y=y, age=age, centre=[f"c{k}" for k in centre])


def skewed(seed):
    rng, frame, signal = cohort(seed)
    y = np.exp(0.8 * signal + 0.3 * rng.standard_normal(90))
    y[3] *= 3000
    return np.exp(1.5 * frame).assign(y=y)


def two_classes(seed):
    rng, frame, signal = cohort(seed)
    return frame.assign(y=np.where(signal + rng.standard_normal(90) > 0, "ill", "well"), patient=np.arange(90) // 2)


def three_classes(seed):
    rng, frame, signal = cohort(seed)
    return frame.assign(y=np.array(list("abc"))[np.digitize(signal + 0.6 * rng.standard_normal(90), [-0.7, 0.7])])


def counts(seed):
    rng, frame, signal = cohort(seed)
    return frame.assign(y=rng.poisson(np.exp(1 + 0.5 * signal)), w=rng.uniform(0.5, 2, 90))


def survival(seed):
    rng, frame, signal = cohort(seed)
    return frame.assign(y=rng.exponential(np.exp(-signal)) / (1 + seed), dead=1 * (rng.random(90) < 0.8))


def noise(seed):
    rng, frame, _ = cohort(seed, 40)
    return frame.assign(y=rng.standard_normal(40))


def batches(seed):
    rng = np.random.default_rng(seed)
    batch = np.arange(60) % 2
    X = rng.standard_normal((60, 80)) + 3 * np.outer(batch, rng.standard_normal(80) * (np.arange(80) >= 30))
    frame = pd.DataFrame(X).add_prefix("g").assign(y=2 * X[:, 0] + 3 * batch + rng.standard_normal(60))
    return pd.concat([frame, frame.iloc[:2]])


def spectra(seed):
    rng, waves = np.random.default_rng(seed), np.arange(1000, 1120, 2)
    heights = rng.uniform(0, 1, (60, 6))
    X = heights @ np.exp(-(((waves - np.linspace(1010, 1110, 6)[:, None]) / 7) ** 2))
    X += 0.01 * rng.standard_normal(X.shape)
    return pd.DataFrame(X, columns=waves).assign(y=3 * heights[:, 2] + 0.1 * rng.standard_normal(60))


CASES = {
    measured: ["--covariate", "age", "--site", "centre"],
    skewed: ["--stability"],
    two_classes: ["--subject", "patient", "--method", "bayes"],
    three_classes: [],
    counts: ["--family", "poisson", "--weight", "w"],
    survival: ["--event", "dead"],
    noise: [],
    batches: [],
    spectra: ["--transform", "snv"],
}


def words(page):
    text = re.sub(r"<style>.*?</style>|Made with .*?</p>|aclasso \d+\.\d+\.\d+", "", page.read_text(), flags=re.DOTALL)
    return html.unescape(re.sub(r"[ \t]*<[^>]*>[ \t]*", " ", text))


@pytest.mark.parametrize("table", CASES, ids=lambda table: table.__name__)
def test_what_the_user_sees(aclasso, monkeypatch, table):
    seen = []
    monkeypatch.setattr(plots, "to_png", lambda figure: seen.extend(marks(figure)) or b"png")
    table(0).round(4).to_csv("data.csv", index=False)
    table(1).round(4).to_csv("new.csv", index=False)
    quick = ["--outer-folds", 3, "--folds", 3, "--max-sweeps", 100, "--out", "fit"]
    seen.append(aclasso("fit", "data.csv", "--response", "y", *CASES[table], *quick))
    seen.append(aclasso("validate", "fit", "new.csv", "--out", "fit/check"))
    seen += map(words, sorted(Path("fit").rglob("*.html")))
    seen += [line for path in sorted(Path("fit").rglob("*.csv")) for line in path.read_text().splitlines()[:4]]
    assert_as_stored(seen, STORED / f"{table.__name__}.txt")
