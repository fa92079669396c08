"""Removing the tables, figures and pages of an earlier config, before a run begins.

They lie beside the outputs of the present config, and would pass for its own.
"""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from aclasso.analysis.outputs import OPTIONAL_TABLES, left_over_tables
from aclasso.errors import InputError
from aclasso.pipeline.cache.markers import SUFFIX, read_marker
from aclasso.pipeline.cache.record import read_record
from aclasso.pipeline.plan.products import Products


def remove_leftovers(products: Products) -> None:
    """Remove the outputs and markers that an earlier config made and this one does not ask for.

    Only what a job has written is removed. A data set that the config no longer names at all keeps its folder. Call
    this before `study.json` is rewritten.
    """
    wanted = {Path(path) for product in products for path in (*product.outputs, product.marker)}
    # Finished batches of responses and the points of `scaling` serve again if they are asked for again.
    kept = ("response_table", "responses", "scaling_point")
    folders = {Path(product.outputs[0]).parent for product in products if product.rule not in kept}
    folders |= {products.results / "figures", products.results / "tables"}
    dropped = list(_dropped_pages(products))
    for folder in (*folders, *dropped):
        markers = list(folder.glob(f".*{SUFFIX}"))
        written = [folder / Path(name).name for marker in markers for name in read_marker(marker).outputs]
        if folder.parent == products.results / "datasets":  # Release 0.3 listed these tables in no marker.
            written += left_over_tables(folder, [name for name in OPTIONAL_TABLES if folder / name in wanted])
        for path in {*written, *markers} - wanted:
            path.unlink(missing_ok=True)
    for folder in dropped:
        with suppress(OSError):
            folder.rmdir()


def _dropped_pages(products: Products) -> Iterator[Path]:
    """Yield the folders of single responses that a data set's `pages` named in the last run, and names no more."""
    try:
        before = read_record(products.results).config.responses
    except InputError:
        return
    now = {*products.config.datasets, *products.config.responses}
    for name in before.keys() & now:
        labels = {Path(link).parent.name for link in before[name].pages.values()}
        yield from (products.results / "datasets" / label for label in labels - now)
