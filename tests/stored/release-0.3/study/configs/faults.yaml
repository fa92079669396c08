# Signals planted in real matrices, with the faults of real data: skew, typos, replicates and batches.
# Name your own with `--config matrices=[genes.csv,spectra.csv]`, or below.
results: results-faults
replicates: 20
batch_size: 20
tuning: cv
matrices:
  riboflavin: {matrix: riboflavin} # left out if the file is absent
scenarios: # each runs on every matrix
  clean:
  typo:
  swaps:
  skewed:
  floor:
  uneven:
  curved:
  interaction:
  twins:
  batch:
  noisy_x:
  mislabelled:
  clean_noise:
  typo_noise:
  skewed_noise:
  twins_noise:
  batch_noise:
methods: [bayes]
