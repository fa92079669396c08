"""The method's options, checked in one place for the estimators, the command line and the workflow."""

import math
from dataclasses import dataclass
from typing import Any

from aclasso.errors import InputError, suggest
from aclasso.families.base import Family
from aclasso.families.reading import noun
from aclasso.support.checks import is_count, require_between, require_count
from aclasso.support.options import option

PAPERS_RHO = 0.7
PAPERS_METHODS = {  # as `aclasso fit --method` takes them. The presets of a study have the same options.
    "acgl": {"screen": "lasso", "rho": PAPERS_RHO, "cluster_model": "group", "penalty": "lasso"},
    "acrl": {"screen": "lasso", "rho": PAPERS_RHO, "cluster_model": "representative", "penalty": "lasso"},
}
SLOW_LINKAGES = "homogeneity", "canonical"  # These need eigenvalues, and so more time and memory than SciPy's.
CHOICES: dict[str, tuple[Any, ...]] = {
    "screen": ("lasso", "adaptive", "thresholded", "elasticnet", None),
    "linkage": ("average", "complete", "homogeneity", "canonical", "leader"),
    "cluster_model": ("auto", "representative", "group", "orthonormal", "individual"),
    "penalty": ("auto", "lasso", "adaptive", "sqrt", "mcp"),
    "rule": ("min", "1se", "ebic"),
    "solver": ("numba", "group-lasso"),
}


@dataclass(frozen=True)
class ClusterOptions:
    """The options of Adaptive Cluster Lasso. Each field carries its default and its help text."""

    screen: str | None = option(
        "lasso",
        "How the first variables are picked. With none, every variable is clustered, which is slower.",
        *CHOICES["screen"],
    )
    rho: float | str = option(
        "auto",
        "How strongly variables must correlate to belong together. Raise it for smaller, tighter clusters. auto is"
        " 0.7, or higher where one cluster would swallow the table.",
    )
    linkage: str = option("average", "How the likeness of two clusters is measured.", *CHOICES["linkage"])
    cut: str | int = option(
        "auto", "Where merging stops: at rho, at the largest gap between merges (gap), or at a number of clusters."
    )
    cluster_model: str = option(
        "auto",
        "How a cluster enters the model: as one average (representative), or with a coefficient for each member "
        "(the others). With auto, the data decide.",
        *CHOICES["cluster_model"],
    )
    penalty: str = option(
        "auto",
        "How weak clusters are pushed out. mcp keeps fewer false ones; lasso is safer for prediction.",
        *CHOICES["penalty"],
    )
    rule: str = option(
        "min",
        "Take the model that predicts best (min), the smallest that is nearly as good (1se), or the selection that an "
        "extended BIC prefers, refitted without a penalty (ebic).",
        *CHOICES["rule"],
    )
    alpha: float | None = option(
        None, "Fix the strength of the final penalty, in place of tuning it. Larger selects less."
    )
    screen_alpha: float | None = option(None, "Fix the strength of the screen's penalty, in place of tuning it.")
    l1_ratio: float = option(0.5, "For --screen elasticnet: nearer to 1 is nearer to the Lasso.")
    gamma: float = option(3.0, "For --penalty mcp: larger is nearer to the Lasso.")
    solver: str = option(
        "numba",
        "The program that does the last stage. group-lasso is slow, and meant for cross-checks.",
        *CHOICES["solver"],
    )
    tol: float = option(1e-6, "How precisely each fit is solved.")
    max_iter: int = option(10_000, "The most steps that one fit may take.")

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            value = getattr(self, name)
            if not isinstance(value, str | None) or value not in choices:
                hint = suggest(str(value), filter(None, choices))
                raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.{hint}")
        require_rho(self.rho)
        require_between("l1_ratio", self.l1_ratio, 0, 1)
        require_between("gamma", self.gamma, 1, math.inf)
        require_between("tol", self.tol, 0, 1)
        require_count("max_iter", self.max_iter, 1)
        for name in ("alpha", "screen_alpha"):
            if getattr(self, name) is not None:
                require_between(name, getattr(self, name), 0, math.inf)
        if self.cut not in ("auto", "rho", "gap") and not (is_count(self.cut) and int(self.cut) >= 1):
            raise InputError(f"cut must be 'auto', 'rho', 'gap' or a number of clusters, not {self.cut!r}.")
        self._check_combination()

    def _check_combination(self) -> None:
        """Refuse options that are valid alone but contradict each other."""
        if self.linkage == "leader" and self.screen is None:
            raise InputError("linkage='leader' joins each column to a screened one, so it needs a screen.")
        if self.linkage == "leader" and self.cut not in ("auto", "rho"):
            raise InputError(f"linkage='leader' builds no tree, so there is nothing for cut={self.cut!r} to cut.")
        if self.screen is None and self.screen_alpha is not None:
            raise InputError("screen_alpha is the screen's penalty, so it cannot be set without a screen.")
        if self.rule == "ebic" and self.alpha is not None:
            raise InputError("rule='ebic' chooses alpha, so alpha cannot be set as well.")
        if self.solver == "group-lasso" and self.penalty in ("sqrt", "mcp"):
            raise InputError(f"solver='group-lasso' has no {self.penalty!r} penalty. Use solver='numba'.")

    def check_family(self, family: Family) -> None:
        """Refuse options that do not suit this response."""
        if not family.is_quadratic and self.penalty == "sqrt":
            raise InputError(f"penalty='sqrt' rescales by the noise level of least squares, which {noun(family)} lack.")
        if not family.is_quadratic and self.solver == "group-lasso":
            raise InputError(f"solver='group-lasso' is for least squares only. Use solver='numba' for {noun(family)}.")

    @property
    def earlier_rule(self) -> str:
        """The rule for all fits but the last.

        What those fits drop is lost for good, so "ebic", which is a rule for selection, becomes "min".
        """
        return "min" if self.rule == "ebic" else self.rule

    @property
    def needs_tuning(self) -> bool:
        """Whether these options leave a penalty or a model to be chosen from the data."""
        fixed_screen = self.screen is None or (self.screen in ("lasso", "elasticnet") and self.screen_alpha is not None)
        fixed_model = self.alpha is not None and self.penalty != "adaptive" and self.cluster_model != "auto"
        return not (fixed_screen and fixed_model)


@dataclass(frozen=True)
class StabilityOptions:
    """The options of stability selection.

    `expected_false` bounds the expected number of clusters that are stable by chance. `rho` is the correlation at which
    the clusters are cut, and `n_pairs` is the number of pairs of complementary half-samples.
    """

    expected_false: float = 1.0
    rho: float = PAPERS_RHO
    n_pairs: int = 50

    def __post_init__(self) -> None:
        require_between("expected_false", self.expected_false, 0, math.inf)
        require_between("rho", self.rho, 0, 1)
        require_count("n_pairs", self.n_pairs, 2)


@dataclass(frozen=True)
class BayesOptions:
    """The options of the findings. `rho` has the same meaning as in `ClusterOptions`."""

    fdr: float = option(0.1, "The share of the findings that may be false, on average.")
    rho: float | str = "auto"
    max_sweeps: int = option(3000, "The most draws that each chain of the findings' sampler may keep.")

    def __post_init__(self) -> None:
        require_between("fdr", self.fdr, 0, 1)
        require_rho(self.rho)
        require_count("max_sweeps", self.max_sweeps, 10)


USUAL_PANELS = 20  # the largest size that is tried unasked


@dataclass(frozen=True)
class PanelOptions:
    """The options of the panels. `largest` is the most variables that one may have."""

    largest: int = USUAL_PANELS


def require_rho(rho: Any) -> None:
    """Raise unless rho is "auto" or a number between 0 and 1."""
    if not (isinstance(rho, str) and rho == "auto"):
        require_between("rho", rho, 0, 1)


def first_rho(rho: float | str) -> float:
    """Return rho as a number. "auto" starts from the paper's value, and without a screen it stays there."""
    return PAPERS_RHO if isinstance(rho, str) else rho
