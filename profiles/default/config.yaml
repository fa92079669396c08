# Snakemake applies this profile to every run in this folder, on top of any --profile.

# The default scheduler solves an integer program each time a job ends, which costs more than many jobs.
scheduler: greedy
# Resume after a kill with no further flags.
rerun-incomplete: true
# One failure does not stop the jobs that do not depend on it.
keep-going: true
# The workflow locks its results folder itself, with a lock that the operating system frees after a kill.
nolock: true
