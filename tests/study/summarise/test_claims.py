"""The verdicts on the paper's claims, from made-up scores."""

import numpy as np
import pandas as pd
import pytest
from made_up import MadeUp, wobble
from running import TINY
from wording import says

from aclasso.study.report.claims import claims
from aclasso.study.report.verdicts import Claim

METHODS = ["acgl", "acgl_ebic", "cglcor", "cgl_plain", "acgl_orthonormal"]
SCREENING, CLUSTERING = "That gain comes from screening.", "Reducing the dimension makes the clustering more accurate."


def verdicts(scores, **config):
    usual = {"scenarios": {"a": TINY | {"n": [30, 40], "sigma": [1, 2]}}, "methods": METHODS, "replicates": 12}
    study = MadeUp(scores, **usual | config)
    return {claim: rest for claim, *rest in claims(study.by_replicate(), study.table("means")).rows}


def as_the_paper_says(options, variant, replicates):
    is_ours, noise = variant.startswith("acgl"), 0.01 * wobble(replicates) * len(variant)
    recovery = {"block_exact_on_path": options.get("n") == 40, "block_exact": variant == "acgl_ebic", "kept_tpr": 1.0}
    recovery |= dict.fromkeys(("cluster_rand", "tpr", "pauc"), (0.8 if is_ours else 0.6) + noise)
    errors = dict.fromkeys(("mse", "test_error", "excess_mse"), (2 if is_ours else 4) + noise)
    return recovery | errors | {"cpu_seconds": 1 if is_ours else 300}


def changed(**by_method):
    """Return the paper's scores, with other values of some measures for some methods."""

    def scores(options, variant, replicates):
        own = as_the_paper_says(options, variant, replicates)
        noise = 0.001 * wobble(replicates) * len(variant)
        return own | {name: value + noise for name, value in by_method.get(variant, {}).items()}

    return scores


def test_claims_that_hold():
    found = verdicts(as_the_paper_says)
    assert len(found) == 9 and {verdict for verdict, _ in found.values()} == {"holds"}
    measured = " ".join(text for _, text in found.values())
    for pieces in (
        ("0.800", "screen", "0.600", "CGL (plain)"),
        ("n = 40", "path", "ACGL", "100%"),
        ("0%", "prediction", "100%", "extended BIC"),
        ("lower error", "4 of 4", "higher in 0"),
        ("error", "0.50 times"),
        ("half", "in 4", "penalty alone", "in 0"),
        ("CGLcor", "300.0 times"),
    ):
        assert says(measured, *pieces)


def test_claims_that_do_not_hold():
    def reversed_(options, variant, replicates):
        other = as_the_paper_says(options, "cglcor" if variant.startswith("acgl") else "acgl", replicates)
        return other | {"kept_tpr": np.where(replicates <= 6, 0.6, 1), "block_exact_on_path": options["n"] == 30}

    found = {claim: verdict for claim, (verdict, _) in verdicts(reversed_).items()}
    assert (found.pop(SCREENING), found.pop("The selection is consistent.")) == ("not tested here", "not shown")
    assert list(found.values()) == ["does not hold"] * 7


def test_a_difference_within_noise_counts_for_nothing():
    def noisy(options, variant, replicates):
        scores, is_ours = as_the_paper_says(options, variant, replicates), variant == "acgl"
        blur = is_ours * (0.3 * wobble(replicates) - 0.01)
        return scores | {"mse": 3 + blur, "tpr": 0.5 - blur, "pauc": 0.5 - blur, "cluster_rand": 0.5 - blur}

    found = verdicts(noisy)
    about_differences = [claim for claim in found if "CGLcor" in claim and "faster" not in claim]
    assert [found[claim][0] for claim in [*about_differences, CLUSTERING]] == ["not shown"] * 4
    assert all(" 0 of 4 settings" in found[claim][1] for claim in about_differences)


@pytest.mark.parametrize(
    ("penalty_alone", "screen_alone", "verdict"),
    [(4, 2.2, "holds"), (2, 2.2, "holds in part"), (2, 3.8, "does not hold")],
)
def test_the_gain_is_put_down_to_the_screen_only_on_all_four_cells(penalty_alone, screen_alone, verdict):
    scores = changed(cgl_plain={"mse": penalty_alone}, acgl_orthonormal={"mse": screen_alone})
    found, measured = verdicts(scores)[SCREENING]
    assert found == verdict and f"from 4.00 to {screen_alone:.2f}" in measured
    assert verdicts(scores, methods=METHODS[:4], results="three")[SCREENING][0] == "not tested here"


def test_claims_that_this_run_cannot_test():
    found = verdicts(lambda *run: as_the_paper_says(*run) | {"cluster_rand": 1.0}, scenarios={"a": TINY})
    assert found[CLUSTERING][0] == found["The selection is consistent."][0] == "not tested here"
    assert says(found["The selection is consistent."][1], "does not vary n")
    assert verdicts(as_the_paper_says, methods={"acgl": {"rho": 0.9}, "cglcor": None}) == {}


def test_nothing_is_lost_is_also_held_against_the_same_penalty():
    found = verdicts(changed(cgl_plain={"tpr": 0.9}))
    assert found["Nothing is lost against CGLcor."][0] == "holds"
    verdict, measured = found["Nothing is lost against the same penalty without a screen."]
    assert verdict == "does not hold" and says(measured, "lower TPR in 4", "0.100")


def test_a_claim_that_holds_in_part():
    found = verdicts(lambda options, *rest: as_the_paper_says(options, *rest) | {"kept_tpr": 1 / options["sigma"]})
    verdict, measured = found["Stage 1 keeps the active set."]
    assert verdict == "holds in part"
    assert says(measured, "all", "50%", "2 of 4") and says(measured, "average", "75%", "50%", "worst")


def test_the_real_matrix_has_three_claims_and_one_huge_cluster_wins_none():
    def scores(options, variant, replicates):
        own = as_the_paper_says(options, variant.replace("acrl", "acgl"), replicates)
        return own | {"tpr": 1.0 if variant == "crlcor" else 0.5, "cpu_seconds": len(variant)}

    pd.DataFrame(np.random.default_rng(0).standard_normal((30, 20))).to_csv("m.csv", index=False)
    found = verdicts(scores, scenarios={"a": {"matrix": "m.csv"}}, methods=["acrl", "crlcor"])
    assert [verdict for verdict, _ in found.values()] == ["holds", "holds", "does not hold"]
    assert all(claim.startswith("On the real matrix ACRL") for claim in found)


@pytest.mark.parametrize(("errors_off", "verdict"), [(1.5, "holds"), (4, "does not hold")])
def test_the_published_errors_are_compared_by_the_standard_errors_of_both_means(errors_off, verdict):
    error = np.sqrt(1.76**2 / 50 + 1 / 11)

    def scores(options, variant, replicates):
        return dict.fromkeys(("mse", "test_error"), 12.46 + errors_off * error + wobble(replicates))

    found, measured = verdicts(scores, scenarios={"E1.1": {"sigma": 3}}, methods=["acgl"])[
        "The published errors of ACGL can be reproduced."
    ]
    assert found == verdict and ("up to 4.0 standard errors away" in measured) == (errors_off == 4)


def test_one_published_error_that_is_refuted_is_enough_to_withhold_the_verdict():
    def scores(options, variant, replicates):
        return dict.fromkeys(("mse", "test_error"), (12.46 if options["sigma"] == 3 else 250) + wobble(replicates))

    found = verdicts(scores, scenarios=["E1.1"], methods=["acgl"])
    verdict, measured = found["The published errors of ACGL can be reproduced."]
    assert verdict == "holds in part" and "below σ²" not in measured


@pytest.mark.parametrize(
    ("n_for", "n_unclear", "n_against", "verdict"),
    [(9, 1, 0, "holds"), (8, 2, 0, "holds in part"), (19, 0, 1, "holds in part"), (0, 9, 1, "does not hold")],
)
def test_a_claim_holds_only_in_nine_settings_of_ten_and_with_none_against_it(n_for, n_unclear, n_against, verdict):
    assert Claim("", np.repeat([1, 0, -1], [n_for, n_unclear, n_against]), "").verdict == verdict


def test_a_few_replicates_reproduce_nothing_and_a_published_error_below_the_noise_is_named():
    def scores(options, variant, replicates):
        return dict.fromkeys(("mse", "test_error"), 150 + 30 * wobble(replicates))

    found = verdicts(scores, scenarios={"E1.3": {"sigma": 12}}, methods=["acgl"], replicates=4)
    verdict, measured = found["The published errors of ACGL can be reproduced."]
    assert verdict == "not shown" and says(measured, "1 of 1") and says(measured, "1 lies below")
