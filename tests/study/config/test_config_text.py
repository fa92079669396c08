"""Configs as people type them."""

import pytest
import yaml
from running import resolved

from aclasso.errors import InputError
from aclasso.study.config.text import as_typed


@pytest.fixture
def typed(tmp_path, monkeypatch):
    """Resolve a file's text the way a run does, after Snakemake has parsed it and put `--config` on top."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").touch()

    def call(text, **command_line):
        (path := tmp_path / "mine.yaml").write_text(text)
        return resolved(**as_typed(yaml.safe_load(text) | command_line, [path])).as_plain()

    return call


@pytest.mark.parametrize("written", ["1:20", "1-20", "1 - 20", "'1:20'"])
def test_a_range_may_have_a_colon(typed, written):
    assert typed(f"scenarios:\n  a: {{active: [{written}, 30]}}", seed=4)["scenarios"]["a"]["active"] == ["1-20", 30]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("scenarios:\n  a: {n: 40}\n  b: {n: 9}\n  a: {n: 80}", "mine.yaml has the key 'a' twice, on lines 2 and 4"),
        ("seed: 1\nmethods:\n  acgl: {rho: 0.5, rho: 0.9}", "'rho' twice, on line 3"),
        ('{"seed": 1,\n "seed": 2}', "'seed' twice, on lines 1 and 2"),
        ("replicates: 1:20", "replicates: '1:20' is not of type 'integer'"),
    ],
)
def test_what_yaml_would_pass_over_is_refused(typed, text, message):
    with pytest.raises(InputError, match=message):
        typed(text)


def test_a_merged_key_may_be_set_again(typed):
    scenarios = typed("scenarios:\n  a: &a {n: 40, p: 50}\n  b: {<<: *a, n: 80}")["scenarios"]
    assert (scenarios["b"]["n"], scenarios["b"]["p"]) == (80, 50)


def test_a_word_is_text_where_a_name_is_expected_and_a_truth_value_elsewhere(typed):
    config = typed(
        "replicates: 010\nfixed_design: yes\nscenarios: {1.10: {flip_signs: on}}\n"
        "datasets:\n  NO: {path: a.csv, response: NO, positive_class: yes, covariate: [off, 007], header: no}",
        seed=4,
    )
    read = {"response": "NO", "positive_class": "yes", "covariate": ["off", "007"], "header": "no"}
    assert config["datasets"]["NO"]["read"] == read
    assert (config["replicates"], config["fixed_design"], config["seed"]) == (10, True, 4)
    assert config["scenarios"]["1.10"]["flip_signs"] is True
