# snakemake --profile profiles/generic
# For PBS Pro, OpenPBS, Torque, SGE, LSF, and Slurm through plain sbatch.

__use_yte__: true
__variables__:
  # Fill in what your site needs. Often that is nothing.
  # auto (by the commands on PATH), pbs, torque, sge, lsf or slurm.
  scheduler: auto
  # Added to every qsub, bsub or sbatch, for example "-q long -A my_project".
  extra: ""
  # SGE only: the parallel environment for threads on one host (see qconf -spl).
  sge_pe: smp
  # SGE only: the resource for memory (see qconf -sc), such as h_vmem, h_rss or mem_free.
  sge_memory: h_vmem
  # LSF only: the unit of memory limits (KB, MB or GB), if lsf.conf and `bsub -V` do not tell.
  lsf_unit: auto

# The scripts are called by their full, quoted paths. In a clone that is not installed, the package is in src/.
__definitions__:
  - import shlex, sys
  - sys.path.append("src")
  - from aclasso.pipeline.adapter import profile_folder
  - here = profile_folder()
  - 'command = lambda script, *words: shlex.join([sys.executable, str(here / script), *words])'

executor: cluster-generic
cluster-generic-submit-cmd: ?command("submit.py", f"--scheduler={scheduler}", f"--extra={extra}", f"--sge-pe={sge_pe}", f"--sge-memory={sge_memory}", f"--lsf-unit={lsf_unit}")
cluster-generic-status-cmd: ?command("status.py")
cluster-generic-cancel-cmd: ?str(here / "cancel.sh")

# Jobs in the queue at once.
jobs: 100
# The CPUs of ONE job, not of the run. A group runs this many of its members at a time; without the
# limit it would ask for the CPUs and memory of all the members that could run side by side.
cores: 2
# Light rules run where Snakemake was started, usually on a shared login node.
local-cores: 2
# A job that fails, is cancelled or times out is submitted again, with the next attempt's resources.
retries: 2
# Seconds that a shared file system may take to show a job's outputs.
latency-wait: 60
# Each check of an unfinished job is a query to the scheduler.
seconds-between-status-checks: 30
max-status-checks-per-second: 5
