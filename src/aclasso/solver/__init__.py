"""The solver: paths of `loss + alpha · Σ_g w_g ‖β_g‖₂`, with each solution certified by its duality gap.

Read the files in this order, from the outside in:

    interface                      `group_lasso_path`, which checks a user's arguments
    sample, design, tall           the training rows, weighted and standardised
    blocks, lazy_groups            groups of columns, rotated for the solver
    path, working_set              the path, solved on few columns and checked against all
    variants                       the square-root Lasso, and a second solver for cross-checks
    problem, kernel                the compiled loop over alphas, and what it is given
    iterate, response              the current point, its loss and its duality gap
    unpenalized                    the fit of the intercept and covariates
    model                          the quadratic model that a step minimises
    active_set                     the step for single columns
    block_descent, group_newton    the step for wider groups
    vectors, compilation, cache    dense loops, and how they are compiled and kept
"""
