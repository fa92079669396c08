# What the estimators do on the paper's scenarios: everything is tuned by five-fold cross-validation.
results: results-cv
tuning: cv
replicates: 20
scenarios:
  E1.1: {sigma: 3}
  E1.2: {sigma: 3}
  E1.3: {sigma: 3}
  E1.4: {sigma: 3}
  E2.1: {sigma: 3}
  E2.2: {sigma: 3}
  E2.3: {sigma: 3}
  E2.4: {sigma: 3}
  E3: {sigma: 3}
methods: [bayes, acl, stability, lasso]
