"""Keeping a results folder in step with the config that is run in it.

The session does this when it claims the folder, and again once `precision` has counted the replicates.
"""

from pathlib import Path

from aclasso.pipeline.cache.leftovers import remove_leftovers
from aclasso.pipeline.cache.links import renew_links
from aclasso.pipeline.cache.record import write_record
from aclasso.pipeline.plan.products import Products


def adopt_config(products: Products) -> None:
    """Make this config the folder's own: remove leftovers, write `study.json`, and renew the links.

    The caller must hold the lock.
    """
    plan, files = products.plan, dict[str, list[str] | None]()
    remove_leftovers(products)
    for job in (*plan.jobs, *(one for one in products if one.rule == "responses")):
        folder = job.step.folder if job.step else Path(job.outputs[0]).parent.relative_to(plan.results).as_posix()
        files[folder] = [*(files.get(folder) or ()), job.batch or Path(job.outputs[0]).stem]
    for setting in plan.unsettled:
        files |= {step.folder: None for score in plan.scores_of(setting).values() for step in score.lineage}
    write_record(plan.config, plan.modules, files)
    renew_links(plan.results, plan.steps)
