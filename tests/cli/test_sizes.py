"""How `aclasso fit` words an effect, an association and the lack of a finding."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from wording import says

import aclasso as package

pytestmark = pytest.mark.slow


def table(seed, n=200, p=30):
    rng = np.random.default_rng(seed)
    return rng, pd.DataFrame(rng.standard_normal((n, p))).add_prefix("g")


def fit(aclasso, frame, y, name="y"):
    frame.assign(**{name: y}).to_csv("data.csv", index=False)
    return aclasso("fit", "data.csv", "--response", name, "--out", "fit", "--outer-folds", 0)


def figures(pattern, text):
    return [float(one.replace("−", "-")) for one in re.search(pattern.replace("#", r"(−?[\d.]+)"), text).groups()]


def test_an_effect_has_the_responses_unit_and_is_the_same_in_the_page_and_the_table(aclasso):
    rng, frame = table(0)
    printed = fit(aclasso, frame * 9, 70 + 2.1 * frame["g3"] / frame["g3"].std() + rng.standard_normal(200), "mass_kg")
    said = figures(words := r"\+# kg \(# to #\) per standard deviation", printed)
    assert said == pytest.approx([2.1, 2.1 - 1.96 / 200**0.5, 2.1 + 1.96 / 200**0.5], abs=0.15)
    assert figures(words, re.sub("<.*?>", "", Path("fit/report.html").read_text())) == said
    assert pd.read_csv("fit/findings.csv").loc[0, ["effect", "effect_low", "effect_high"]].tolist() == pytest.approx(
        said, abs=0.05
    )


def test_on_a_log_scale_an_effect_is_a_factor(aclasso):
    rng, frame = table(1)
    printed = fit(aclasso, frame, 1.8 ** (frame["g3"] / frame["g3"].std()) * np.exp(0.3 * rng.standard_normal(200)))
    assert figures(r"× # \(# to #\) per standard deviation", printed) == pytest.approx([1.8, 1.73, 1.88], abs=0.08)


def test_a_variable_that_is_present_or_absent_is_given_so_with_its_carriers(aclasso):
    rng, frame = table(2)
    frame["g3"] = 1 * (np.arange(200) < 24)
    printed = fit(aclasso, frame, -3 * frame["g3"] + 0.5 * rng.standard_normal(200))
    said = figures(r"# \(# to #\) for present against absent \(24 carriers\)", printed)
    assert said == pytest.approx([-3, -3.2, -2.8], abs=0.2)


def test_a_signal_that_many_variables_share_is_no_finding_and_many_associations(aclasso):
    rng, frame = table(3, 50, 400)
    hidden = rng.standard_normal(50)
    frame.iloc[:, :150] += hidden[:, None]
    printed = fit(aclasso, frame, hidden + 0.7 * rng.standard_normal(50))
    names = pd.read_csv("fit/associations.csv")["variable"].str[1:].astype(int)
    assert (names < 150).sum() > 140 and (names >= 150).mean() < 0.15
    assert says(printed, "no finding", f"{len(names)} variables", "y", "cannot")
    assert says(Path("fit/report.html").read_text(), "association", "not a finding")


def test_noise_in_a_few_samples_is_too_little_to_tell(aclasso):
    rng, frame = table(4, 16, 300)
    assert says(fit(aclasso, frame, rng.standard_normal(16)), "too few samples", "rule")


def test_the_effect_that_noise_is_said_to_show_is_found_about_four_times_in_five(aclasso):
    rng, frame = table(5, 120, 30)
    printed = fit(aclasso, frame, 3 * rng.standard_normal(120))
    assert says(printed, "nothing", "go with y") and pd.read_csv("fit/associations.csv").empty
    (effect,) = figures(r"four times in five: \+# per", printed)
    model, columns = package.BayesianClusterRegressor(max_sweeps=200), (frame / frame.std()).to_numpy().T
    found = [model.fit(frame, effect * x + 3 * rng.standard_normal(120)).labels_[j] >= 0 for j, x in enumerate(columns)]
    assert 19 <= sum(found) <= 28


def test_on_a_square_root_scale_an_effect_is_the_average_slope(aclasso):
    rng, frame = table(6, 400)
    frame["g3"] = rng.uniform(-1, 1, 400)
    y = (6 - 5 * frame["g3"] + 0.2 * rng.standard_normal(400)) ** 2
    assert "square root" in (printed := fit(aclasso, frame, y))
    slope, _ = np.polyfit(frame["g3"] / frame["g3"].std(), y, 1)
    assert figures(r"# \(# to #\) per standard", printed) == pytest.approx([slope] * 3, rel=0.03)
