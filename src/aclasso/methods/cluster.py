"""Adaptive Cluster Lasso: screen, expand, cluster, select. Without a screen, every column is clustered."""

from dataclasses import replace
from functools import partial

from aclasso.methods.base import Method, Stage
from aclasso.methods.baseline import RULES_IN_WORDS, Baseline, screen_stage
from aclasso.methods.fit import Fit, LinearModel
from aclasso.stages.cluster import cluster
from aclasso.stages.expand import expand
from aclasso.stages.results import Selection
from aclasso.stages.select import select
from aclasso.tuning.options import Settings, first_rho

_SCREENS = {
    "lasso": "Lasso screen",
    "adaptive": "Adaptive Lasso screen",
    "thresholded": "Thresholded Lasso screen",
    "elasticnet": "Elastic-net screen",
    None: "No screen",
}
_MODELS = {
    "group": "group {} on the standardised columns",
    "orthonormal": "group {} on orthonormalised clusters",
    "representative": "{} on cluster representatives",
    "individual": "{} on the kept columns",
    "auto": "the sparsest model that the held-out rows support, which for distinct clusters is MCP on representatives",
}
_PENALTIES = {
    "lasso": "Lasso",
    "auto": "Lasso",
    "mcp": "MCP",
    "sqrt": "square-root Lasso",
    "adaptive": "adaptive Lasso",
}


class ClusterLasso(Method):
    settings_class = Settings

    def last_stage(self) -> Stage:
        settings = self.settings
        keys = ("linkage", "cut", "rho")
        if settings.screen is None:
            clustered = Stage(cluster, settings, keys, label=settings.linkage, reads=("folds", "clusters"))
        else:
            screened = screen_stage(replace(settings, rule=settings.earlier_rule))
            expanded = Stage(expand, settings, ("rho",), (screened,), f"rho{settings.rho}")
            clustered = Stage(cluster, settings, keys, (expanded,), settings.linkage)
        return Stage(select, settings, after=(clustered,))

    def conclude(self, result: Selection) -> Fit:
        tuned = result.model
        name = f"{result.cluster_model} + {result.penalty}"
        model = LinearModel(tuned.coef, tuned.intercept)
        path = partial(tuned.selections, result.labels)
        return Fit(model, result.labels, result.selected, name, result.worst_gap, path, has_stages=True, path=path)

    @property
    def lasso(self) -> Baseline:
        """To compare with. It is usually the screen, and then costs nothing."""
        return Baseline(replace(self.settings, screen="lasso", screen_alpha=None, rule=self.settings.earlier_rule))

    def describe(self) -> str:
        return join_stages(self.stages_in_words()) + RULES_IN_WORDS[self.settings.rule]

    def stages_in_words(self) -> dict[str, str]:
        settings = self.settings
        cuts = {"gap": "cut at the largest gap", "rho": f"cut at correlation {first_rho(settings.rho)}"}
        by_linkage = {"canonical": "cut at the least canonical correlation", "leader": "no cut"}
        cuts["auto"] = by_linkage.get(settings.linkage, cuts["rho"])
        higher = " (higher if one cluster would swallow the table)" if settings.rho == "auto" else ""
        return {
            "screen": _SCREENS[settings.screen],
            "expand": f"expanded at |r| > {first_rho(settings.rho)}{higher}" if settings.screen is not None else "",
            "cluster": f"{settings.linkage} linkage, {cuts.get(settings.cut, f'cut into {settings.cut} clusters')}",
            "select": _MODELS[settings.cluster_model].format(_PENALTIES[settings.penalty]),
        }


def join_stages(words: dict[str, str]) -> str:
    return f"{', '.join(filter(None, (words['screen'], words['expand'])))}; {words['cluster']}; {words['select']}."


METHOD = ClusterLasso
