# A first sweep, of about two minutes on two cores. docs/sweeps.md goes through it.
results: results-sweep
replicates: 50

scenarios:
  blocks:
    n: [50, 100, 200] # A list, where one value is expected, is swept.
    correlation: [0.5, 0.75, 0.9]
    snr: [1, 4, 16]
    p: 300
    blocks: 5
    n_active: 15 # the first three blocks

methods: [acgl, acrl, acl, lasso]

plots:
  gain: {measure: [relative_risk, tpr], x: n, facets: correlation, where: {snr: 4}}
