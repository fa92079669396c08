"""The Bayesian model that says which columns act, on top of a dense background of tiny effects.

The stage `weigh` drives it, and docs/findings.md explains it to users. Read the files in this order:

- `prior` has the model and every constant that was chosen. `posterior` sets the model up for one table.
- `rows` and `subjects` make the rows independent, and `columns` chooses the columns that may act.
- `basis` and `space` rotate the model into a basis in which the background is diagonal.
- `scale`, `groups` and `outliers` deal with a skewed response, hidden batches and wild values.
- `chains` runs the compiled `sampler`, on a `pool` of atoms, until its chains agree.
- `sets` turns the draws into findings, and `agreement` keeps those that every run bears out.
- `effects`, `caveats`, `misfits` and `power` describe the outcome, with the help of `precision`.
- `summary` gathers all that in a `result`, and `prediction` adds the model that predicts.

Some words recur. An atom is a vector that can carry an effect: a column, or the representative of a cluster. A slot
holds one effect, and a slab is a variance that an effect can have. A background is one possible covariance of the dense
term. The free directions are those with a flat prior, such as the intercept and the covariates. A lead is a set that
fell short of being a finding. The outputs are the linear predictors, of which K classes need K − 1 and any other
response one.
"""
