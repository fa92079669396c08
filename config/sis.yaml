# A function of your own in place of a stage. This config runs the code that it names.
results: results-sis
replicates: 20
scenarios:
  E1.2: {snr: [2, 8, 32], p: 500}
methods:
  acgl:
  sis: {like: acgl, screen: config/stages/sis.py:sis, params: {keep: {each: [20, 50, 100]}}}
