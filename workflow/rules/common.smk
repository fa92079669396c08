# This file finds the package, and opens the session that holds the config and the plan for all rules.

import gc
import sys
from importlib.util import find_spec
from pathlib import Path


def without_traceback_for_ctrl_c(kind, *details, usual=sys.excepthook):
    if kind is KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
    else:
        usual(kind, *details)


sys.excepthook = without_traceback_for_ctrl_c
# Planning makes millions of objects and little garbage. So the collector need not look as often as usual.
gc.set_threshold(200_000)
# A clone needs no installing: its package is in src/, and conda can bring the libraries that planning needs.
ROOT = Path(workflow.snakefile).absolute().parents[2]
if not find_spec("aclasso"):
    sys.path.append(str(ROOT / "src"))
LIBRARIES = ("numba", "pandas", "sklearn", "rdata", "python_calamine")
if not all(map(find_spec, LIBRARIES)):

    conda: "../../envs/planner.yaml"


if not all(map(find_spec, ("aclasso", *LIBRARIES))):
    sys.exit("Error: aclasso is not installed here. In its clone, use `make run`, or give snakemake `--sdm conda`.")

from aclasso.analysis.outputs import OPTIONAL_TABLES, VALIDATION
from aclasso.pipeline.cache import digests
from aclasso.pipeline.plan import batches
from aclasso.pipeline.plan.products import DATASET_FILES, OVERVIEW_FILES, PAPER_TABLES, SUMMARY_FILES, TABLE_FORMATS
from aclasso.pipeline.session import open_session
from aclasso.pipeline.template import template_folder
from aclasso.pipeline.wiring import PartialRule, ProductRule, StageRule, files_of_stages, one_of, scaling_files
from aclasso.study.summarise.displays import tables_of, usual_figure_names

if not ROOT.is_dir():  # A module from a URL has no folder here, and the installed package has the same files.
    ROOT = template_folder()
# There is no `configfile:`, which would merge the user's scenarios into the default ones.
SESSION = open_session(workflow, config, ROOT, version=3)
RESULTS = SESSION.results
ENVIRONMENT = ROOT / "envs/aclasso.yaml"


wildcard_constraints:
    batch=batches.PATTERN,
    digest=digests.PATTERN,
    dataset="[^/]+",


# A module leaves the handlers to the workflow that imports it.
if not SESSION.adapter.is_module:

    onstart:
        SESSION.begin()

    onsuccess:
        SESSION.succeed()

    onerror:
        SESSION.fail()
