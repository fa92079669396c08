# Does screening make the clustering more accurate? With few rows, or blocks that correlate by little more than rho,
# the clustering makes mistakes, so the claim can fail. docs/paper.md has the verdict.
results: results-clustering
replicates: 50

scenarios:
  hard_blocks: {n: [25, 50, 100], correlation: [0.7, 0.75, 0.8], p: 300, blocks: 10, n_active: 20, snr: 4}

methods: [acgl, cgl_plain]

plots:
  rand_index: {measure: cluster_rand, x: correlation, facets: n}
