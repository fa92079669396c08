from pathlib import Path

import pytest
from running import resolved

from aclasso.errors import InputError
from aclasso.pipeline.plan.study import Plan
from aclasso.pipeline.schedulers.resources import memory_mb, runtime_minutes
from aclasso.study.simulate.designs import draw_design
from aclasso.study.simulate.responses import active_columns


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"replicats": 3}, "replicats is unknown. Did you mean 'replicates'"),
        ({"replicates": 0}, "key replicates: 0 is less than"),
        ({"seed": "x"}, "key seed"),
        ({"scenarios": ["E1.9"]}, r"scenarios.E1.9: .* Did you mean 'E1\.\d'"),
        ({"scenarios": {"a": {"corelation": 0.5}}}, "scenarios.a.corelation is unknown"),
        ({"scenarios": {"a": {"correlation": 1}}}, "scenarios.a.correlation"),
        ({"scenarios": {"a": {"p": 10}}}, "scenarios.a.active"),
        ({"scenarios": {"a": {"active": ["9-3"]}}}, "scenarios.a.active"),
        ({"scenarios": {"a": {"blocks": [900, 200]}}}, "scenarios.a.blocks"),
        ({"scenarios": {"a": {"coefficients": [1, 2, 3]}}}, "scenarios.a.coefficients"),
        ({"scenarios": {"a": {"sigma": [-1]}}}, "scenarios.a.sigma"),
        ({"scenarios": {"a": {"sigma": float("nan")}}}, "scenarios.a.sigma"),
        ({"scenarios": {"../a": {"n": 50}}}, "becomes a folder"),
        ({"scenarios": {"a": {"matrix": "absent.csv"}}}, "scenarios.a.matrix: there is no file"),
        ({"methods": {"acgl": {"roh": 0.9}}}, "methods.acgl.roh is unknown"),
        ({"methods": {"acgl": {"rho": 7}}}, "methods.acgl: rho must be"),
        ({"methods": {"a": {"like": "b"}, "b": {"like": "a"}}}, "defined by each other"),
        ({"methods": {"cglcor": {"linkage": "leader"}}}, "methods.cglcor: .* needs a screen"),
        ({"methods": {"lasso": {"linkage": "complete"}}}, "methods.lasso.linkage is unknown"),
        ({"datasets": {"d": {"path": "absent.csv", "response": "y"}}}, "datasets.d.path"),
        ({"datasets": {"d": {"path": __file__, "respons": "y"}}}, "Did you mean 'response'"),
        ({"scenarios": []}, "nothing to run"),
    ],
)
def test_faults_name_their_key(given, message):
    with pytest.raises(InputError, match=message):
        resolved(**given)


def test_a_users_scenarios_replace_the_defaults_and_may_build_on_them():
    config = resolved(scenarios={"wide": {"like": "E2.2", "p": "2000", "sigma": "1.5"}}, methods="lasso")
    assert list(config.scenarios) == ["wide"] and list(config.methods) == ["lasso"]
    wide = config.scenarios["wide"].keys
    assert (wide["p"], wide["sigma"], wide["is_preset"]) == (2000, [1.5], False)
    assert active_columns(wide) == [*range(5), *range(30, 45)]


def test_data_sets_alone_run_alone():
    assert resolved(datasets={"d": {"path": __file__, "response": "y"}}).scenarios == {}


def test_only_what_is_unchanged_is_compared_with_the_paper():
    config = resolved(scenarios={"E1.1": {"n": 50}, "E3": {"sigma": 3}}, methods={"acgl": {"rho": 0.9}, "cglcor": None})
    assert [entry.is_preset for entry in (*config.scenarios.values(), *config.methods.values())] == [
        False,
        True,
    ] * 2


def test_the_papers_study_shares_its_stages(tmp_path):
    plan = Plan(resolved(results=str(tmp_path), riboflavin=__file__))
    counts = {
        stage: len({job.step for job in plan.jobs if job.rule == stage})
        for stage in ("design", "screen", "expand", "cluster", "score")
    }
    assert counts == {"design": 4, "screen": 40, "expand": 40, "cluster": 48, "score": 20 * 11 - 4}


def test_resources_grow_with_the_problem_and_the_batch(tmp_path):
    small, large = (
        Plan(resolved(results=str(tmp_path), scenarios={"a": {"p": p}}, methods="lasso")).runs[0].step.inputs["fit"]
        for p in (1000, 100_000)
    )
    for resource in (memory_mb, runtime_minutes):
        assert resource(small, "1-50") < resource(large, "1-50") < resource(large, "1-500")


def test_a_change_reaches_the_digest_of_every_later_step_and_of_no_earlier_one(tmp_path):
    def digests(**options):
        config = resolved(results=str(tmp_path), scenarios={"a": {"sigma": 1} | options}, methods="acgl")
        return {step.stage: step.digest for step in Plan(config).runs[0].step.lineage}

    before, after = digests(), digests(flip_signs=True)
    assert [stage for stage in before if before[stage] == after[stage]] == ["design"]


@pytest.mark.parametrize("fixed", [True, False])
def test_the_config_says_whether_the_design_is_drawn_once(tmp_path, fixed):
    config = resolved(results=str(tmp_path), scenarios={"a": {"n": 5, "p": 20}}, fixed_design=fixed)
    design = Plan(config).runs[0].step.inputs["design"].settings
    assert (draw_design(design, 1) == draw_design(design, 2)).all() == fixed


def test_a_cohort_takes_its_own_reading_options_over_those_of_its_data_set():
    Path("data.csv").write_text("y;a;b\n1;2;3\n")
    cohort = {"path": "data.csv", "response": "a", "model": "panel"}
    config = resolved(datasets={"d": {"path": "data.csv", "response": "y", "delimiter": ";", "validate": cohort}})
    found = config.datasets["d"].validate.as_plain()
    assert (found["model"], found["read"]["response"], found["read"]["delimiter"]) == ("panel", "a", ";")
