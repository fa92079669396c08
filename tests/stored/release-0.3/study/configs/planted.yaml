# Known signals planted in real matrices: how many findings are false, how many signals are found, and how sharply.
# Name your own with `--config matrices=[genes.csv,spectra.csv]`, or below.
results: results-planted
replicates: 12
batch_size: 12
tuning: cv
matrices:
  riboflavin: {matrix: riboflavin} # left out if the file is absent
  # spectra: {matrix: data/spectra.csv, read: {response: sugar}, r2: 0.999}
scenarios: # each runs on every matrix
  planted:
  planted_diffuse:
  all_diffuse:
  planted_heavy_tails:
  planted_two_classes:
  planted_small_effects:
  planted_components:
methods: [bayes, acl, stability]
