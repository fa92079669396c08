# A first look, in under a minute: `make demo`.
results: results-demo
replicates: 5
scenarios:
  E1.1: {sigma: 3}
methods: [acgl, cglcor, lasso]
