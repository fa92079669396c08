# Snakemake applies this profile to every run in this folder, on top of any --profile.

# The default scheduler solves an integer program each time a job ends, which costs more than many jobs.
scheduler: greedy
# Resume after a kill with no further flags.
rerun-incomplete: true
# One failure does not stop the jobs that do not depend on it.
keep-going: true
# The workflow locks its results folder itself, with a lock that the operating system frees after a kill.
nolock: true
# A result's path holds a digest of its settings, inputs and code, so Snakemake's own records of those add nothing.
rerun-triggers: [mtime]
# On a scheduler, so many small parts of a study share one submission. The workflow puts the number into a group's name.
group-components:
  fits-2: 2
  fits-4: 4
  fits-8: 8
  fits-16: 16
  fits-32: 32
  fits-64: 64
  fits-128: 128
  shared-2: 2
  shared-4: 4
  shared-8: 8
  shared-16: 16
  shared-32: 32
  shared-64: 64
  shared-128: 128
