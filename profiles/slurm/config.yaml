# snakemake --profile profiles/slurm

# Fill in these two. Left at null, jobs go to your default account and the default partition.
# Check the account with `sacctmgr show user $USER withassoc`: a wrong one makes plugin 2.8 hang silently.
default-resources:
  slurm_account: null
  slurm_partition: null

executor: slurm
# Jobs in the queue at once.
jobs: 100
# The CPUs of ONE job, not of the run. A group runs this many of its members at a time; without the
# limit it would ask for the CPUs and memory of all the members that could run side by side.
cores: 2
# Light rules run where Snakemake was started, usually on a shared login node.
local-cores: 2
# A job that fails, is cancelled or times out is submitted again, with the next attempt's resources.
retries: 2
# Not sacct: it says "CANCELLED by <uid>", which plugin 2.8 takes for a running job and waits on for ever.
# squeue must remember a finished job for the 180 s that can pass between checks (MinJobAge, 300 by
# default). Where it does not, or where pre-emption cancels jobs instead of requeueing them, the plugin
# waits for ever too: use profiles/generic there.
slurm-status-command: squeue
# Seconds that a shared file system may take to show a job's outputs.
latency-wait: 60
