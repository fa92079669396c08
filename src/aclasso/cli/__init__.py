"""The `aclasso` command, with its subcommands `example` and `init`.

Read `fit.py` next, with `summary.py` for what it prints, then `predict.py` and `study.py`. `flags.py` has their shared
helpers. Each subcommand imports what it needs only when it runs, so that `--help` is instant.
"""

import gc
import io
import shlex
import sys
from pathlib import Path

import click

from aclasso import __version__
from aclasso.cli.fit import fit
from aclasso.cli.predict import predict, validate
from aclasso.cli.study import archive, clean, plan, replay, retry, status
from aclasso.errors import InputError


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__)
def aclasso() -> None:
    """Find which of many correlated variables to believe, and how well they predict a response."""


aclasso.add_command(fit)
aclasso.add_command(predict)
aclasso.add_command(validate)
aclasso.add_command(plan)
aclasso.add_command(status)
aclasso.add_command(replay)
aclasso.add_command(clean)
aclasso.add_command(retry)
aclasso.add_command(archive)


@aclasso.command()
@click.argument("folder", type=click.Path(path_type=Path), default="example")
def example(folder: Path) -> None:
    """Write simulated gene expression with known signals to FOLDER, with a second cohort, and analyse it."""
    from aclasso.study.simulate.example import EFFECTS, example_table
    from aclasso.support.files import write_text
    from aclasso.tables.write import csv_text

    path = folder / "simulated_expression.csv"
    text = csv_text(example_table())
    if (folder / "report.html").exists() and not path.exists():
        raise InputError(f"{folder} holds the results of another analysis. Name a new folder.")
    write_text(path, text)
    write_text(folder / "simulated_cohort.csv", csv_text(example_table(cohort=1)))
    words = [str(path), "--response", "yield", "--out", str(folder)]
    click.echo(f"Wrote simulated data, and ran: aclasso fit {shlex.join(words)}")
    fit.main(words, standalone_mode=False)
    click.echo(f"The data are simulated. The genes that truly act are {', '.join(EFFECTS)}.")


@aclasso.command()
@click.argument("folder", type=click.Path(path_type=Path))
@click.option("--update", is_flag=True, help="Renew the workflow of a study folder after an upgrade of aclasso.")
def init(folder: Path, update: bool) -> None:
    """Make a study FOLDER in which `snakemake --cores N` runs."""
    from aclasso.pipeline.template import copy_template, update_template

    if update:
        backup = update_template(folder)
        click.echo(f"Renewed the workflow in {folder}. The old files are in {backup}, in case you had changed any.")
        return
    copy_template(folder)
    click.echo(f"Made {folder}. Edit config/config.yaml there, and run `snakemake --cores 2` in that folder.")


def main() -> None:
    """Run the command, and report bad input, a lack of memory or a system error as one line without a traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # names may not fit the terminal's encoding
    gc.set_threshold(200_000)  # most of a small fit is imports, which make many objects and no garbage
    try:
        aclasso(prog_name="aclasso")
    except InputError as error:
        sys.exit(f"Error: {error}")
    except MemoryError:
        sys.exit("Error: out of memory. Close other programs, use fewer variables, or try a larger machine.")
    except OSError as error:
        sys.exit(f"Error: {error}")
    finally:
        gc.freeze()  # This spares the exit a last search of all those objects for garbage.
