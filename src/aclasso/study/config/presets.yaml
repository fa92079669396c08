# What a name in a config's `scenarios` or `methods` means before any option is changed.

scenarios:
  E1.1: &block_diagonal {blocks: 10, active: ["1-20"], figure: block_diagonal}
  E1.2: &two_in_each
    <<: *block_diagonal
    active: ["1-2", "11-12", "21-22", "31-32", "41-42", "51-52", "61-62", "71-72", "81-82", "91-92"]
  E1.3: {<<: *block_diagonal, flip_signs: true}
  E1.4: {<<: *two_in_each, flip_signs: true}
  E2.1: &single_block {blocks: [30], active: ["1-15", "31-35"], figure: single_block}
  E2.2: &mostly_outside {<<: *single_block, active: ["1-5", "31-45"]}
  E2.3: {<<: *single_block, flip_signs: true}
  E2.4: {<<: *mostly_outside, flip_signs: true}
  E3: {blocks: 2, active: ["1-20"], coefficients: [2, weak], figure: duo_block}
  riboflavin: {matrix: riboflavin, top_variance: 1000, sigma: [3, 15], read: {response: "y"}}

  # Not in the paper.
  ar1: &spread_out
    structure: ar1
    active: ["1-4", "201-204", "401-404", "601-604", "801-804"]
  factor: {<<: *spread_out, structure: factor}
  noise: {blocks: 10, active: [], sigma: [3]}
  riboflavin_permuted: {matrix: riboflavin, permute_response: true, sigma: [1], read: {response: "y"}}

  # Signals planted in each of the config's `matrices`.
  planted: &planted {matrix: each, planted: 5, rows: 300, top_variance: 1000, sigma: [1], read: {response: "y"}}
  planted_diffuse: {<<: *planted, diffuse: 0.3}
  all_diffuse: {<<: *planted, diffuse: 1}
  planted_heavy_tails: {<<: *planted, noise: t3}
  planted_two_classes: {<<: *planted, family: binomial}
  planted_small_effects: {<<: *planted, diffuse: 0.3, background: few}
  planted_components: {<<: *planted, diffuse: 0.3, background: components}

  # Three stronger signals in a smaller part of each matrix, with what is wrong with real data.
  clean: &clean {<<: *planted, planted: 3, r2: 0.6, rows: 200, top_variance: 500}
  typo: {<<: *clean, faults: [typo]}
  swaps: {<<: *clean, faults: [swaps]}
  skewed: {<<: *clean, faults: [skewed]}
  floor: {<<: *clean, faults: [floor]}
  uneven: {<<: *clean, faults: [uneven]}
  curved: {<<: *clean, faults: [curved]}
  interaction: {<<: *clean, faults: [interaction]}
  twins: {<<: *clean, faults: [twins]}
  batch: {<<: *clean, faults: [batch]}
  noisy_x: {<<: *clean, faults: [noisy_x]}
  mislabelled: {<<: *clean, family: binomial, faults: [mislabelled]}
  clean_noise: {<<: *clean, r2: 0}
  typo_noise: {<<: *clean, r2: 0, faults: [typo]}
  skewed_noise: {<<: *clean, r2: 0, faults: [skewed]}
  twins_noise: {<<: *clean, r2: 0, faults: [twins]}
  batch_noise: {<<: *clean, r2: 0, faults: [batch]}

methods:
  acl: {}
  acgl: {rho: 0.7, cluster_model: group, penalty: lasso}
  acgl_ebic: {rho: 0.7, cluster_model: group, penalty: lasso, rule: ebic}
  acrl: {rho: 0.7, cluster_model: representative, penalty: lasso}
  cglcor: {rho: 0.7, screen: null, cut: gap, cluster_model: orthonormal, penalty: lasso}
  crlcor: {rho: 0.7, screen: null, cut: gap, cluster_model: representative, penalty: lasso}
  cgl_plain: {rho: 0.7, screen: null, cut: rho, cluster_model: group, penalty: lasso}
  acgl_orthonormal: {rho: 0.7, cluster_model: orthonormal, penalty: lasso}
  lasso: {kind: baseline}
  elastic_net: {kind: baseline, screen: elasticnet}
  ridge: {kind: regression, model: ridge}
  adaptive_lasso: {kind: regression, model: adaptive_lasso}
  relaxed_lasso: {kind: regression, model: relaxed_lasso}
  scad: {kind: regression, model: scad}
  mcp: {kind: regression, model: mcp}
  stepwise: {kind: regression, model: stepwise}
  best_subset: {kind: regression, model: best_subset}
  oracle: {kind: regression, model: oracle}
  stability: {kind: stability}
  bayes: {kind: bayes}

# How pages, figures and tables name these, unless the config's `labels` say otherwise.
labels:
  methods:
    acl: ACL
    acgl: ACGL
    acgl_ebic: ACGL (EBIC)
    acgl_orthonormal: ACGL (orthonormal)
    acrl: ACRL
    cglcor: CGLcor
    crlcor: CRLcor
    cgl_plain: CGL (plain)
    lasso: Lasso
    elastic_net: Elastic net
    ridge: Ridge
    adaptive_lasso: Adaptive Lasso
    relaxed_lasso: Relaxed Lasso
    scad: SCAD
    mcp: MCP
    stepwise: Forward stepwise
    best_subset: Best subset
    oracle: Oracle
    stability: Stability selection
    bayes: Bayesian sets
  factors:
    sigma: σ
    snr: SNR
    r2: R²
    rho: ρ
    gamma: γ
    n_active: active variables
    active_per_block: active per block
    blocks: block size
    between: correlation between blocks
    l1_ratio: L1 share
