# The paper's study. README.md in this folder explains every key.
seed: 2016
replicates: 50
tuning: validation # or cv

# A name alone is a preset. Options change it, and a new name makes a new scenario.
scenarios:
  E1.1: # 100 blocks of 10 columns; the first two blocks are active
  E1.2: # two columns in each of the first ten blocks are active
  E1.3: # E1.1 with half the signs flipped
  E1.4: # E1.2 with half the signs flipped
  E2.1: # one block of 30 columns; 15 of them and 5 others are active
  E2.2: # 5 of them and 15 others are active
  E2.3: # E2.1 with half the signs flipped
  E2.4: # E2.2 with half the signs flipped
  E3: # 500 pairs; in ten of them one column is strong and one is weak
  riboflavin: # real genes with a simulated response; left out if the file is absent
  # mine: {n: 200, p: 5000, blocks: 25, correlation: 0.8, active: [1-10, 26], coefficients: [1.5], sigma: [2]}

methods:
  acgl: # the paper's method, with the group Lasso
  acrl: # the same, with cluster representatives
  acgl_ebic: # acgl with its last penalty chosen for selection, by an extended BIC
  cglcor: # its rival, which clusters every column
  crlcor:
  cgl_plain: # acgl without the screen
  acgl_orthonormal: # acgl with the penalty of cglcor
  acl: # our automatic variant: the default of the estimators and of `aclasso fit`
  stability:
  lasso:
  elastic_net:
  # acgl_tight: {like: acgl, rho: 0.9}

# datasets:
#   mine: {path: data/genes.csv, response: yield, stability: true}
