# Where `rule: ebic` is put under strain. docs/theory.md has the table.
results: results-ebic
replicates: 100

scenarios:
  noise: {n: 100, family: [gaussian, binomial, multinomial, poisson, cox]}
  cancelling: {n: [100, 400], n_active: 20, coefficients: [2, -2], sigma: 3} # The signs within a block cancel.
  large_clusters: {n: 100, blocks: {each: [50, 100, 200]}, n_active: 20, sigma: 3}

methods: [acgl, acgl_ebic]
