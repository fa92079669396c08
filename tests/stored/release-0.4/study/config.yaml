seed: 4
replicates: 3
batch_size: 2
scenarios:
  plain: {n: 20, p: 10, blocks: 5, active: [1-5], sigma: [2]}
  swept: {n: [20, 30], p: 10, blocks: 5, n_active: 5, snr: 4}
  own: {generator: mine.draw, n: 20, params: {p: 2}}
methods:
  lasso:
  mine: {like: acgl, screen: mine.marginal, params: {keep: {each: [1, 2]}}, timeout: 60}
measures:
  largest: mine.largest
