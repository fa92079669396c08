"""Configs as people type them."""

import json
import os
import subprocess
import sys

import pytest
import yaml
from running import in_an_empty_folder, resolved  # noqa: F401

from aclasso.errors import InputError
from aclasso.pipeline.template import copy_template
from aclasso.plugins.params import as_written
from aclasso.study.config.text import as_typed, read_yaml, with_quotes_inferred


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


PARAMS = """{a: "10", b: 10, c: 1e-6, d: '1e-6', e: None, f: "true", g: {1: x, "2": x, 1.50: x, no: x}, h: 1.0}"""
AS_WRITTEN = {"a": "10", "b": 10, "c": 1e-6, "d": "1e-6", "e": None, "f": "true"}
AS_WRITTEN |= {"g": {1: "x", "2": "x", 1.5: "x", "no": "x"}, "h": 1.0}


@pytest.mark.parametrize("source", ["file", "command line", "study.json"])
def test_params_arrive_as_they_were_written(typed, tmp_path, source):
    (tmp_path / "mine.py").write_text("def f(**params): pass")
    measures = f"{{m: {{function: mine.f, params: {PARAMS}}}}}"
    config = typed(f"measures: {measures}")
    if source == "command line":
        given = with_quotes_inferred({"measures": yaml.load(measures, yaml.BaseLoader)})
        config = resolved(**as_typed(given, [], ["--config", f"measures={measures}"])).as_plain()
    if source == "study.json":
        config = typed(json.dumps({"config": config, "versions": {}}))
    assert repr(as_written(config["measures"]["m"]["params"])) == repr(AS_WRITTEN)


def test_an_importers_text_stays_text_unless_yaml_has_misread_a_number(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text("def f(**params): pass")
    given = with_quotes_inferred({"measures": {"m": {"function": "mine.f", "params": {"a": "10", "b": "1e-6"}}}})
    assert resolved(**given).measures["m"].params == {"a": "10", "b": 1e-6}


def test_one_and_one_point_zero_are_one_level(typed):
    method = "methods: {r: {estimator: sklearn.linear_model.Ridge, params: {alpha: {each: %s}}}}\n"
    with pytest.raises(InputError, match="the level 1 is there twice"):
        typed(method % "[1, 1.0]")
    assert typed(method % "[1.0, 1.05]" + "tables: {mse: {where: {alpha: 1}}}")["tables"]["mse"]["where"]


def aliases(merge):
    uses = (", ".join([f"*a{k}"] * 9) for k in range(12))
    lines = (f"a{k + 1}: &a{k + 1} " + (f"{{<<: [{one}]}}" if merge else f"[{one}]") for k, one in enumerate(uses))
    return "\n".join(["a0: &a0 {x: 1}", *lines])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        pytest.param(aliases(merge=False), "more than 1,000,000 values", id="aliases"),
        pytest.param(aliases(merge=True), "more than 1,000,000 values", id="merges"),
        pytest.param("seed: " + "[" * 60 + "]" * 60, "nested more than 50 deep", id="deep"),
        pytest.param("seed: " + "{a: " * 900 + "}" * 900, "nested more than 50 deep", id="deeper"),
        pytest.param('{"seed": ' + "[" * 10**5 + "]" * 10**5 + "}", "nested more than 50 deep", id="JSON"),
        ("seed: &a [*a]", "holds itself"),
        ("replicates: 1000000000000", "replicates: 1000000000000 is greater than the maximum of 1000000"),
        ("replicates: 1000000\nscenarios: {a: {n: [40, 50, 60, 70, 80, 90], p: [30, 40]}}", "limit is 100,000,000"),
        ("scenarios: {a: {p: 1000000000000}}", "a.p: .* greater than the maximum"),
        ("scenarios: {a: {active: [1-1000000000000]}}", "more columns than p = 1,000"),
    ],
)
def test_a_config_beyond_the_limits_is_refused(tmp_path, text, message):
    (path := tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        resolved(**read_yaml(path))


def test_a_config_is_read_alike_under_a_locale_that_knows_only_ascii(tmp_path):
    copy_template(tmp_path)
    (tmp_path / "config/config.yaml").write_text("labels: {lasso: größer}\nscenarios: {s: {p: 20, n: -1}}", "utf-8")
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    words = [sys.executable, "-m", "aclasso", "plan"]
    done = subprocess.run(words, cwd=tmp_path, env=ascii_only, capture_output=True, text=True)
    assert "scenarios.s.n" in done.stderr and "Traceback" not in done.stderr
