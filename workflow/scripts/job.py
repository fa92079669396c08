"""Run one job. Every rule calls this, and feeds it the rule's settings and paths."""

import os
import sys

# A conda environment has the libraries but not the package, which comes from where Snakemake found it.
sys.path.append(os.environ["ACLASSO_HOME"])

from aclasso.pipeline.execute.client import main

main()
