# The variants that the paper names and does not run, in its nine simulated scenarios. docs/paper.md has the table.
results: results-variants
replicates: 30
scenarios: [E1.1, E1.2, E1.3, E1.4, E2.1, E2.2, E2.3, E2.4, E3]

methods:
  lasso:
  acgl:
  adaptive_screen: {like: acgl, screen: adaptive}
  thresholded_screen: {like: acgl, screen: thresholded}
  sqrt_penalty: {like: acgl, penalty: sqrt}
  adaptive_penalty: {like: acgl, penalty: adaptive}
