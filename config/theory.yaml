# The paper's theorems, put to the test in under ten minutes on two cores. docs/theory.md goes through the figures.
results: results-theory
replicates: 100

scenarios:
  # The paper's two case studies, without noise and with it.
  orthonormal: {n: [50, 100, 200], sigma: [0, 1], p: 200, blocks: 1, correlation: 0, n_active: 5, coefficients: [1]}
  block_diagonal: {like: orthonormal, blocks: 5, correlation: 0.9, n_active: 15}
  phase: {n: [25, 50, 100, 200, 400], snr: [0.25, 1, 4, 16], p: 200, blocks: 5, n_active: 15, coefficients: [1]}
  within: {like: phase, n: 200, snr: 4, correlation: [0.5, 0.6, 0.65, 0.7, 0.75, 0.8, 0.9]}
  between: {like: block_diagonal, n: 400, sigma: 6, blocks: 2, n_active: 10, between: [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6]}
  # Wainwright (2009): the Lasso's path holds the true support once n passes about 2 s log(p − s), which is 88.
  wainwright:
    {like: orthonormal, n: [44, 66, 88, 132, 176], sigma: 0.5, p: 256, n_active: 8, coefficients: [0.5], flip_signs: true}

methods:
  acgl:
  acgl_ebic:
  acrl_ebic: {like: acrl, rule: ebic}
  cglcor_ebic: {like: cglcor, rule: ebic}
  lasso_ebic: {like: lasso, rule: ebic}

plots:
  case_studies: {measure: exact, x: n, facets: sigma, where: {scenario: [orthonormal, block_diagonal]}}
  recovery: {measure: [exact, block_exact, block_exact_on_path], x: n, where: {scenario: phase, snr: 1}}
  phase_diagram: {measure: [exact, block_exact], x: n, y: snr}
  within_blocks: {measure: [exact, cluster_rand], x: correlation}
  between_blocks: {measure: [exact, exact_on_path, group_irrepresentable], x: between}
  threshold: {measure: exact_on_path, x: n, where: {scenario: wainwright, method: lasso_ebic}}
