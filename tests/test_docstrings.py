"""The docstrings of the public names are the reference: their examples run, and they list every parameter."""

import ast
import doctest
import inspect
import re
import shutil

import pytest
from running import ROOT

import aclasso
from aclasso.pipeline.results import StudyResults

PUBLIC = {name: getattr(aclasso, name) for name in aclasso.__all__} | {"StudyResults": StudyResults}
READ_A_STUDY = ["load_design", "load_study", "StudyResults"]
LIST_THEIR_PARAMETERS = [
    "AdaptiveClusterLasso",
    "BayesianClusterRegressor",
    "ClusterStabilitySelection",
    "SampleTransformer",
    "design_conditions",
    "group_lasso_path",
    *READ_A_STUDY,
]


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if name in READ_A_STUDY:
        shutil.copytree(ROOT / "tests/stored/release-0.4/study/results", "results")
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, 0)
    report = []
    outcome = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert outcome.attempted > 0
    assert outcome.failed == 0, "".join(report)


@pytest.mark.parametrize("name", LIST_THEIR_PARAMETERS)
def test_each_parameter_is_documented_with_its_default(name):
    section = inspect.getdoc(PUBLIC[name]).split("Parameters\n----------\n")[1].split("\n---")[0]
    documented = dict(re.findall(r"^(\w+) : (.+)\n    \S", section, re.MULTILINE))
    parameters = inspect.signature(PUBLIC[name]).parameters
    assert list(documented) == list(parameters)
    for parameter in parameters.values():
        _, _, default = documented[parameter.name].partition(", default=")
        assert (ast.literal_eval(default) if default else parameter.empty) == parameter.default, parameter.name
