"""The commands around a study: `plan`, `status`, `clean`, `archive`, `retry` and `replay`.

Snakemake runs the study itself. Each command here reads its arguments, calls `pipeline/` and prints the answer.
"""

import json
from dataclasses import asdict
from pathlib import Path

import click

from aclasso.errors import InputError

_RESULTS = click.argument("results", type=click.Path(path_type=Path), default="results")


@click.command()
@click.option("--configfile", "files", type=click.Path(path_type=Path), multiple=True, help="As for snakemake.")
@click.option("--config", "pairs", metavar="KEY=VALUE", multiple=True, help="As for snakemake, once for each key.")
@click.option("--json", "as_json", is_flag=True, help="Print the figures as JSON.")
def plan(files: tuple[Path, ...], pairs: tuple[str, ...], as_json: bool) -> None:
    """Say what is left to do in the study of this folder, and what it will cost.

    It times a few replicates, so it runs any code that the config names. It writes no results.
    """
    import yaml

    from aclasso.pipeline.monitor.forecast import describe_forecast, forecast
    from aclasso.pipeline.plan.configure import configure
    from aclasso.pipeline.plan.study import Plan
    from aclasso.pipeline.template import template_folder
    from aclasso.study.config.text import as_typed, read_yaml
    from aclasso.support.threads import one_blas_thread

    given = {key: value for path in files for key, value in read_yaml(path).items()}
    for pair in pairs:
        key, is_pair, text = pair.partition("=")
        try:
            given[key] = yaml.load(text, yaml.BaseLoader)
        except (yaml.YAMLError, RecursionError):
            is_pair = ""
        if not is_pair:
            raise InputError(f"--config {pair}: write KEY=VALUE, as in replicates=1000.")
    default, schema = Path("config/config.yaml"), template_folder() / "workflow/schemas/config.schema.yaml"
    study = Plan(
        configure(as_typed(given, (), pairs), default if default.is_file() else template_folder() / default, schema)
    )
    with one_blas_thread():
        figures, remarks = forecast(study)
    click.echo(json.dumps(asdict(figures)) if as_json else describe_forecast(study, figures, remarks))


@click.command()
@_RESULTS
def status(results: Path) -> None:
    """Show how far the study in the folder RESULTS has come, how long the rest will take, and what failed."""
    from aclasso.pipeline.monitor.status import describe_status

    click.echo(describe_status(results))


@click.command()
@_RESULTS
@click.option("--dry-run", is_flag=True, help="Say what would be freed, and remove nothing.")
def clean(results: Path, dry_run: bool) -> None:
    """Remove the stage files in RESULTS that the last run's config does not use, and their logs.

    Going back to an earlier config then fits it again. Tables, figures, pages and your own files stay.
    """
    from aclasso.pipeline.cache import clean as cleaning
    from aclasso.pipeline.monitor.disk import size_text
    from aclasso.support.names import count

    n_files, size = cleaning.clean(results, dry_run)
    if not n_files:
        click.echo(f"There is nothing to free: the last run's config uses every stage file in {results}.")
    else:
        done = "Would free" if dry_run else "Freed"
        click.echo(f"{done} {size_text(size)} in {count(n_files, 'file')} that the last run's config does not use.")


@click.command()
@_RESULTS
@click.option("--out", required=True, type=click.Path(path_type=Path, dir_okay=False), help="The zip file to write.")
@click.option("--with-data", is_flag=True, help="Put the data files in too. Otherwise only their checksums go in.")
def archive(results: Path, out: Path, with_data: bool) -> None:
    """Write one zip file from which the study in RESULTS can be run again, with its summaries and figures.

    It holds the config, your own code and files, the workflow, the package, the pinned versions and a README.
    """
    from aclasso.pipeline.archive import write_archive
    from aclasso.support.names import count

    n_files, missing = write_archive(results, out, with_data)
    click.echo(f"Wrote {out}, with {count(n_files, 'file')}.")
    if missing:
        why = (
            "They lie outside the study's folder."
            if with_data
            else "--with-data adds data files of the study's folder."
        )
        click.echo(f"Its README lists these with their checksums, but they are not in it: {', '.join(missing)}. {why}")


@click.command()
@_RESULTS
def retry(results: Path) -> None:
    """Have the next run try again whatever failed in RESULTS: draws, fits and measures.

    It removes the stage files that hold a failure. An edit to your code or the config needs no retry.
    """
    from aclasso.pipeline.cache.retry import forget_failures
    from aclasso.support.names import count

    if n_files := forget_failures(results):
        click.echo(f"Removed {count(n_files, 'stage file')} with a failure. Run the study again to redo them.")
    else:
        click.echo(f"Nothing has failed in {results}.")


@click.command()
@_RESULTS
@click.option("--scenario", required=True, help="Its name in the config.")
@click.option("--method", required=True, help="Its name in the config.")
@click.option("--replicate", required=True, type=click.IntRange(1), help="Counted from 1.")
@click.option("--set", "levels", metavar="KEY=VALUE", multiple=True, help="The level of a swept key, such as sigma=3.")
@click.option("--out", required=True, type=click.Path(path_type=Path), help="The folder for the data.")
def replay(results: Path, scenario: str, method: str, replicate: int, levels: tuple[str, ...], out: Path) -> None:
    """Write the data of one replicate of the study in RESULTS, and fit the method to them again.

    The fit runs in this process, so `python -m pdb -m aclasso replay ...` stops at an error in your own code.
    """
    from aclasso.pipeline.cache.record import recorded_study
    from aclasso.pipeline.execute import replay as replaying
    from aclasso.pipeline.plan.study import Plan
    from aclasso.support.threads import one_blas_thread

    out = out.resolve()
    with recorded_study(results) as record, one_blas_thread():
        for line in replaying.replay(Plan(record.config, record.modules), scenario, method, levels, replicate, out):
            click.echo(line)
