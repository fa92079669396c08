"""Run one job, or with a single argument the server that jobs fork from. job.sh calls this."""

import os
import sys

# A conda environment has the libraries but not the package, which comes from where Snakemake found it.
sys.path.append(os.environ["ACLASSO_HOME"])
# This must come before NumPy loads. A job's threads go to its folds, and the last digits must not depend on them.
for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
    os.environ[f"{library}_NUM_THREADS"] = "1"

try:
    if len(sys.argv) == 2:
        from aclasso.pipeline.execute.server import serve

        serve(int(sys.argv[1]))
    else:
        from aclasso.pipeline.execute.runner import main

        main()
except KeyboardInterrupt:
    sys.exit(130)
