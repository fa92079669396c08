"""Adaptive Cluster Lasso: screen, expand, cluster, select. Without a screen, every column is clustered."""

from dataclasses import replace
from functools import partial

from aclasso.families.gaussian import LEAST_SQUARES
from aclasso.methods.base import Method, Stage
from aclasso.methods.baseline import RULES_IN_WORDS, Baseline, screen_stage
from aclasso.methods.fit import Fit, LinearModel
from aclasso.stages.cluster import cluster
from aclasso.stages.expand import expand
from aclasso.stages.results import Selection
from aclasso.stages.select import select
from aclasso.tuning.auto import candidates
from aclasso.tuning.options import ClusterOptions, first_rho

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
    "auto": "{} on the representatives, the groups or the kept columns, as the tuning decides",
}
_PENALTIES = {
    "lasso": "Lasso",
    "mcp": "MCP",
    "sqrt": "square-root Lasso",
    "adaptive": "adaptive Lasso",
}


class ClusterLasso(Method):
    """Adaptive Cluster Lasso, and the cluster Lassos without a screen."""

    options_class = ClusterOptions

    def last_stage(self) -> Stage:
        options = self.options
        keys = ("linkage", "cut", "rho")
        if options.screen is None:
            clustered = Stage(cluster, options, keys, label=options.linkage, reads=("folds", "clusters"))
        else:
            screened = screen_stage(replace(options, rule=options.earlier_rule))
            expanded = Stage(expand, options, ("rho",), (screened,), f"rho{options.rho}")
            clustered = Stage(cluster, options, keys, (expanded,), options.linkage)
        return Stage(select, options, after=(clustered,))

    def conclude(self, result: Selection) -> Fit:
        tuned = result.model
        name = f"{result.cluster_model} + {result.penalty}"
        model = LinearModel(tuned.coef, tuned.intercept)
        path = partial(tuned.selections, result.labels)
        return Fit(model, result.labels, result.selected, name, result.worst_gap, path, has_stages=True, path=path)

    @property
    def lasso(self) -> Baseline:
        """The plain Lasso, to compare with. It is usually the screen, and then costs nothing."""
        return Baseline(replace(self.options, screen="lasso", screen_alpha=None, rule=self.options.earlier_rule))

    def describe(self) -> str:
        return join_stages(self.stages_in_words()) + RULES_IN_WORDS[self.options.rule]

    def stages_in_words(self) -> dict[str, str]:
        """Return a phrase for each of the four stages, from which `join_stages` makes a sentence."""
        options = self.options
        cuts = {"gap": "cut at the largest gap", "rho": f"cut at correlation {first_rho(options.rho)}"}
        by_linkage = {"canonical": "cut at the least canonical correlation", "leader": "no cut"}
        cuts["auto"] = by_linkage.get(options.linkage, cuts["rho"])
        higher = " (higher if one cluster would swallow the table)" if options.rho == "auto" else ""
        return {
            "screen": _SCREENS[options.screen],
            "expand": f"expanded at |r| > {first_rho(options.rho)}{higher}" if options.screen is not None else "",
            "cluster": f"{options.linkage} linkage, {cuts.get(options.cut, f'cut into {options.cut} clusters')}",
            "select": _selection_in_words(options),
        }


def _selection_in_words(options: ClusterOptions) -> str:
    """Name the models that the tuning may choose among."""
    pairs = candidates(options, True, LEAST_SQUARES)
    penalties = " or ".join(dict.fromkeys(_PENALTIES[penalty] for _, penalty in pairs))
    if options.cluster_model == "auto" and len({penalty for _, penalty in pairs}) > 1:
        return f"{penalties} on the representatives or the kept columns, as the tuning decides"
    return _MODELS[options.cluster_model].format(penalties)


def join_stages(words: dict[str, str]) -> str:
    return f"{', '.join(filter(None, (words['screen'], words['expand'])))}; {words['cluster']}; {words['select']}."


METHOD = ClusterLasso
