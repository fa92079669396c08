import os
import re
import sys
from pathlib import Path

import aclasso
from aclasso.errors import InputError
from aclasso.pipeline import batches, resources, warm
from aclasso.pipeline.config import resolve
from aclasso.pipeline.lock import lock_results
from aclasso.pipeline.orphans import cancel_orphans, ledger_path
from aclasso.pipeline.plan import Plan
from aclasso.pipeline.products import figure_names
from aclasso.pipeline.record import write_record
from aclasso.pipeline.riboflavin import fetch_if_wanted
from aclasso.pipeline.template import template_folder
from aclasso.pipeline.wiring import Wiring
from snakemake.utils import min_version
from snakemake_interface_executor_plugins.settings import DeploymentMethod

min_version("9.27")
IS_MODULE = not workflow.modifier.is_main_snakefile()
# A module that is fetched from a URL has no folder here, and the installed package has the same files.
HERE = Path(workflow.current_basedir.get_path_or_uri(secret_free=True))
ROOT = HERE.parent.parent if HERE.is_dir() else template_folder()


def or_exit(function, *arguments):
    """A fault of the user's ends the run with its message alone."""
    try:
        return function(*arguments)
    except InputError as error:
        sys.exit(f"Error: {error}")


def intermediate(path):
    return path if STUDY["keep_intermediates"] else temp(path)


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def targets():
    """Without the prefix that an importing workflow may have given our rules."""
    return {OWN_NAMES.get(str(target), str(target)) for target in workflow.dag_settings.targets}


def drop_default_rate_limit():
    """Under a limit, each job adds one scheduling round per second for the rest of the run, until they fill a core.

    The default of 100 jobs a second is never reached. A limit of the user's own stays.
    """
    limiter = getattr(workflow.scheduler, "job_rate_limiter", None)
    if limiter and (limiter.max_jobs, limiter.timespan) == (100, 1):
        workflow.scheduler.job_rate_limiter = None


def redo_what_is_stale():
    """As --forcerun does for a file, but without making it a target."""
    if workflow.is_main_process:
        WIRING.freshness.mend_dates()
        workflow.dag.forcefiles.update([*WIRING.freshness.stale, str(RESULTS / "partial/report.html")])


def begin():
    drop_default_rate_limit()
    # `partial` only reads the study, so it may run beside it. --touch changes no result, so study.json stays too.
    if "partial" in targets() or workflow.touch:
        return
    or_exit(lock_results, RESULTS)
    if message := or_exit(cancel_orphans, LEDGER):
        logger.warning(message)
    or_exit(write_record, STUDY)
    os.environ.update(ACLASSO_LEDGER=str(LEDGER))  # for profiles/generic
    if name := getattr(workflow.scheduler._executor, "run_uuid", None):  # the Slurm plugin's name for all its jobs
        LEDGER.write_text(f"slurm::{name}\n")
    if workflow.local_exec and not uses_conda:
        warm.start()


def succeed():
    if "ACLASSO_LEDGER" in os.environ and not workflow.remote_execution_settings.immediate_submit:
        LEDGER.unlink(missing_ok=True)
    asked = {"--touch"} if workflow.touch else targets() or ({"another workflow's"} if IS_MODULE else set())
    print(or_exit(WIRING.closing_message, asked), file=sys.stderr)


def before_inputs():
    """Snakemake ignores a module's handlers. By now the importer's own are known, so ours can go before them."""
    if IS_MODULE:
        theirs = workflow._onstart, workflow._onsuccess
        workflow._onstart = lambda log: (begin(), theirs[0](log))
        workflow._onsuccess = lambda log: (succeed(), theirs[1](log))
    redo_what_is_stale()


def run_module(name):
    """The command that runs a module of the package on the rule's job."""
    files = "--log {log:q} --output {output:q}"
    return f'"$ACLASSO_PYTHON" "$ACLASSO_JOB" {name} {{params.job:q}} --threads {{threads}} {files}'


if IS_MODULE and (workflow.modifier.path_modifier.prefix or workflow.modifier.path_modifier._prefix_replacements):
    sys.exit("Error: the module aclasso takes no prefix. Name its folder with the config key `results`.")
if local_copy := os.environ.get("ACLASSO_RIBOFLAVIN"):  # from `make run RIBOFLAVIN=...`
    config.setdefault("riboflavin", local_copy)
# There is no `configfile:`, which would merge the user's scenarios into the default ones.
STUDY = or_exit(resolve, config, ROOT / "config/config.yaml", ROOT / "workflow/schemas/config.schema.yaml")
if os.environ.pop("ACLASSO_DOWNLOAD", "") and (message := fetch_if_wanted(STUDY)):
    logger.warning(message)
WIRING = Wiring(Plan(STUDY), lambda: "scaling" in targets(), before_inputs)
RESULTS = WIRING.results
LEDGER = ledger_path(RESULTS)
OWN_NAMES = {workflow.modifier.modify_rulename(name): name for name in ("all", "partial", "scaling", "build_report")}
ENVIRONMENT = ROOT / "envs/aclasso.yaml"
# Inputs below RESULTS that several rules share.
DATA = ("design/*.npz", "response/*.npz", "table/*.npz")
FITS = ("screen/*.npz", "select/*.npz", "weigh/*.npz", "stability/*.npz", "rival/*.npz")  # methods' last stages

# Paths of this machine go through the environment. In a rule's command they would count as a change of code.
uses_conda = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
os.environ.update(
    ACLASSO_PYTHON="python" if uses_conda else sys.executable,
    ACLASSO_HOME=str(Path(aclasso.__file__).parent.parent),
    ACLASSO_JOB=str(ROOT / "workflow/scripts/job.py"),
)
if workflow.is_main_process:
    os.environ.pop(warm.ADDRESS, None)  # that of a run around this one

if workflow.is_main_process and WIRING.plan.left_out:
    logger.warning(WIRING.plan.left_out_notice)


wildcard_constraints:
    batch=batches.PATTERN,
    dataset="[^/]+",


onstart:
    begin()


onsuccess:
    succeed()


onerror:
    logger.error(f"`aclasso status {RESULTS}` lists what failed. Run the same command again to resume.")
