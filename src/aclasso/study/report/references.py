"""The sources that a study's protocol cites."""

from aclasso.study.config.grid import Grid

_ALWAYS = (
    "Morris, T. P., White, I. R. and Crowther, M. J. (2019). Using simulation studies to evaluate statistical methods. "
    "Statistics in Medicine 38, 2074–2102."
)
_CLUSTER_LASSO = (
    "Gauraha, N. and Parui, S. K. (2016). Efficient clustering of correlated variables and variable selection in "
    "high-dimensional linear models. arXiv:1603.03724."
)
# Each key is a method's kind, or the value of one of its options.
_OF_METHODS = {
    "cluster": _CLUSTER_LASSO,
    "custom": _CLUSTER_LASSO,
    "orthonormal": "Bühlmann, P., Rütimann, P., van de Geer, S. and Zhang, C.-H. (2013). Correlated variables in "
    "regression: clustering and sparse estimation. Journal of Statistical Planning and Inference 143, 1835–1858.",
    "group": "Yuan, M. and Lin, Y. (2006). Model selection and estimation in regression with grouped variables. "
    "Journal of the Royal Statistical Society B 68, 49–67.",
    "lasso": "Tibshirani, R. (1996). Regression shrinkage and selection via the lasso. Journal of the Royal "
    "Statistical Society B 58, 267–288.",
    "elasticnet": "Zou, H. and Hastie, T. (2005). Regularization and variable selection via the elastic net. Journal "
    "of the Royal Statistical Society B 67, 301–320.",
    "ebic": "Chen, J. and Chen, Z. (2008). Extended Bayesian information criteria for model selection with large model "
    "spaces. Biometrika 95, 759–771.",
    "stability": "Meinshausen, N. and Bühlmann, P. (2010). Stability selection. Journal of the Royal Statistical "
    "Society B 72, 417–473.",
    "ridge": "Hoerl, A. E. and Kennard, R. W. (1970). Ridge regression: biased estimation for nonorthogonal problems. "
    "Technometrics 12, 55–67.",
    "adaptive_lasso": "Zou, H. (2006). The adaptive lasso and its oracle properties. Journal of the American "
    "Statistical Association 101, 1418–1429.",
    "relaxed_lasso": "Hastie, T., Tibshirani, R. and Tibshirani, R. (2020). Best subset, forward stepwise or lasso? "
    "Analysis and recommendations based on extensive comparisons. Statistical Science 35, 579–592.",
    "scad": "Fan, J. and Li, R. (2001). Variable selection via nonconcave penalized likelihood and its oracle "
    "properties. Journal of the American Statistical Association 96, 1348–1360.",
    "mcp": "Zhang, C.-H. (2010). Nearly unbiased variable selection under minimax concave penalty. Annals of "
    "Statistics 38, 894–942.",
    "best_subset": "Zhu, J., Wen, C., Zhu, J., Zhang, H. and Wang, X. (2020). A polynomial algorithm for best-subset "
    "selection problem. Proceedings of the National Academy of Sciences 117, 33117–33123.",
}


def references(grid: Grid) -> list[str]:
    """Return the sources for the study's design and for the methods that it runs, in alphabetical order."""
    used = {variant.entry.kind for variant in grid.variants}
    used |= {value for variant in grid.variants for value in variant.options.values() if isinstance(value, str)}
    return sorted({_ALWAYS, *(text for key, text in _OF_METHODS.items() if key in used)})
