"""The command `aclasso fit`: its flags, and the steps from reading a table to printing the summary.

The work is done in `analysis/`.
"""

import shlex
import tempfile
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from aclasso.analysis.outputs import OPTIONAL_TABLES, STUDY, TABLES, write_outputs
from aclasso.cli.flags import ROLE_FLAGS, SectionedCommand, declare, flags_of, say, section
from aclasso.errors import InputError
from aclasso.support.options import flag, options_from
from aclasso.support.progress import progress
from aclasso.tables.options import LAYOUT, ReadOptions
from aclasso.tuning.options import PAPERS_METHODS, BayesOptions, ClusterOptions, StabilityOptions, first_rho

_COUNT = click.IntRange(min=0)


@click.command(cls=SectionedCommand)
@click.argument("data")
@section(
    "What to analyse",
    declare("--out", "The folder for the results.", type=click.Path(path_type=Path), required=True),
    *flags_of(ReadOptions, *ROLE_FLAGS),
)
@section("Reading the file", *flags_of(ReadOptions, *LAYOUT))
@section(
    "Checking the result",
    *flags_of(BayesOptions, *(one.name for one in fields(BayesOptions) if one.name != "rho")),
    declare(
        "--stability",
        "Also find the clusters that keep being picked in random halves of the samples. Stable does not rule out a "
        "stand-in.",
        is_flag=True,
    ),
    declare(
        "--expected-false",
        "How many of the stable clusters may be false, on average. Turns on --stability.  [default: 1]",
        type=float,
    ),
    declare(
        "--outer-folds",
        "Measure the error on N parts of the samples, each set aside in turn. 0 skips this, and is faster.",
        type=_COUNT,
        default=5,
        metavar="N",
    ),
    declare(
        "--outer-repeats",
        "Draw those parts N times, and average the measures.  [default: 500 ÷ the samples, rounded up, at most 5]",
        type=click.IntRange(min=1),
        metavar="N",
    ),
    declare(
        "--specificity",
        "For two classes: set each model's cut-off so that this share of the held-out controls is called negative.",
        type=click.FloatRange(0, 1, min_open=True, max_open=True),
        metavar="S",
    ),
)
@section(
    "The method (the defaults suit most data)",
    declare(
        "--method",
        "The model that `aclasso predict` uses by default. acl uses few variables; bayes uses all, and usually predicts"
        " better. Both are judged and stored, and the findings are the same. acgl and acrl are the paper's group and"
        " representative Lasso, which then take the place of acl.",
        type=click.Choice(["acl", "bayes", *PAPERS_METHODS]),
        default="acl",
    ),
    declare(
        "--panel",
        "The number of variables in the panel. By default the smallest, up to 20, that is nearly as good as the best.",
        type=click.IntRange(min=1),
        metavar="K",
    ),
    declare(
        "--clusters",
        "Your own groups, such as pathways: a table with the columns variable and cluster.",
        metavar="FILE",
    ),
    declare(
        "--folds --cv folds", "The number of parts that the samples are split into for tuning.", type=int, default=5
    ),
    *flags_of(ClusterOptions),
    declare(
        "--seed", "Seeds the random splits. The same seed gives the same numbers.", type=_COUNT, default=0, metavar="N"
    ),
    declare("--n-jobs", "How many cores to use; -1 is all of them.", type=int, default=-1),
)
def fit(data: str, out: Path, clusters: str | None, expected_false: float | None, **values: Any) -> None:
    """Find which variables in DATA to believe, and how well they predict a response.

    DATA is a table with one row per sample: CSV, Excel, Parquet, R, MATLAB, h5ad, or the output of a common
    instrument pipeline. The results are report.html, findings.csv, further tables and model.json.

    \b
    Example:
      aclasso fit genes.csv --response yield --out fit
    """
    values |= _options_of_method(values)
    reading, options, of_findings = (options_from(kind, values) for kind in (ReadOptions, ClusterOptions, BayesOptions))
    if values["outer_folds"] == 1:
        raise InputError("--outer-folds must be 2 or more, or 0 to set no samples aside.")
    stability = None
    if values["stability"] or expected_false is not None:
        stability = StabilityOptions(1.0 if expected_false is None else expected_false, first_rho(options.rho))
    check_folder(out, [*TABLES, *OPTIONAL_TABLES, *STUDY], [data, clusters, *reading.files.values()])

    from aclasso.analysis.reading import read_table
    from aclasso.support.memory import require_memory

    with progress(["reading"]):
        source, arrays = read_table(data, reading, clusters)
    say(source.notes)
    say(source.warnings, "Warning: ")
    copies = 2 + 3 * (reading.transform != "none") + arrays.impute * (2 * values["folds"] + 5)
    require_memory(copies * arrays.X.nbytes, f"Fitting {data}", "Use fewer variables, or a larger machine.")

    from aclasso.analysis.run import analyse
    from aclasso.cli.summary import summary
    from aclasso.evaluation.request import Request
    from aclasso.methods.bayes import Bayes
    from aclasso.methods.cluster import ClusterLasso
    from aclasso.methods.stability import StabilitySelection

    stable = None if stability is None else StabilitySelection(stability)
    request = Request(
        Bayes(of_findings, ClusterLasso(options)),
        stores_bayes=values["method"] == "bayes",
        penalised_name=values["method"] if values["method"] in PAPERS_METHODS else "acl",
        stability=stable,
        **{name: values[name] for name in ("seed", "folds", "outer_folds", "outer_repeats", "specificity", "panel")},
    )
    outer = [f"fold {k + 1}" for k in range(sum(map(len, request.outer_splits(arrays))))]
    with progress(["penalised fit", "findings", "associations", *outer, "page"]) as step_done:
        analysis = analyse(source, arrays, request, values["n_jobs"], step_done)
        write_outputs(analysis, out)
    say(summary(analysis, str(out)))
    say(analysis.cautions, "Warning: ")
    study = shlex.quote(str(out / "study"))
    command = f"aclasso init {study} && cd {study} && snakemake --cores 2 --configfile ../{STUDY[0]}"
    say(["", f"To learn which method suits such data, and how many samples it needs: {command}"])
    say([f"Open {out / 'report.html'} to see more. The tables and the model are beside it."])


def _options_of_method(values: dict[str, Any]) -> dict[str, Any]:
    """Return the options that make the paper's method. A flag may set its rho, but may not make it another method."""
    own, source = dict(PAPERS_METHODS.get(values["method"], {})), click.get_current_context().get_parameter_source
    if source("rho") is not ParameterSource.DEFAULT:
        own.pop("rho", None)
    for name, value in own.items():
        if source(name) is not ParameterSource.DEFAULT and values[name] != value:
            raise InputError(
                f"--method {values['method']} means {flag(name)} {value}. For {values[name]}, leave out --method."
            )
    return own


def check_folder(out: Path, outputs: Iterable[str], inputs: list[str | None]) -> None:
    """Refuse an output folder that cannot be written to, or in which a result would replace an input.

    This is called before the work, so that none is lost.
    """
    for name in outputs:
        if any(path and Path(path).resolve() == (out / name).resolve() for path in inputs):
            raise InputError(f"The results would replace the input {out / name}. Choose another --out.")
    try:
        tempfile.TemporaryFile(dir=next(folder for folder in (out, *out.parents) if folder.exists())).close()
    except OSError as error:
        raise InputError(f"Cannot write to {out}: {error.strerror}. Choose another folder with --out.") from None
