"""A study's design in words, under the headings of Morris, White and Crowther (2019), for a paper's methods section.

All of it comes from the resolved config and the summary, so it cannot differ from what ran. In the texts here, what
stands between dollar signs is mathematics. Whatever a user has written is kept apart from those, and stays text.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from aclasso.study.config.grid import Grid, Setting
from aclasso.study.config.names import Names
from aclasso.study.report import formulas
from aclasso.study.report.descriptions import describe_method, describe_refits, describe_scenario
from aclasso.study.report.references import references
from aclasso.study.report.table import latex_text, markdown_text
from aclasso.study.summarise.displays import headline_measures, plots_of, tables_of
from aclasso.study.summarise.troubles import troubles
from aclasso.support.names import count
from aclasso.support.versions import versions


class Paragraph(NamedTuple):
    """One paragraph of the protocol, before it is written as Markdown or as LaTeX."""

    text: str = ""  # which may hold anything
    with_formulas: str = ""  # our own words, which follow the text
    term: str = ""  # which makes it an item of a list


def protocol_files(grid: Grid, means: pd.DataFrame, notices: Sequence[str]) -> dict[str, str]:
    """Return the contents of protocol.md and protocol.tex by name. `notices` are added to the section on methods."""
    ran, names = [grid.setting_labelled[label] for label in means["setting"].unique()], Names(grid)
    means = means.assign(method=means["method"].map(names.method))
    aim = grid.config.aim or "[The aim is yours to state, with the config key aim.]"
    sections = {
        "Aims": [Paragraph(aim)],
        "Data-generating mechanisms": list(_mechanisms(grid, ran, means)),
        "Estimands": [Paragraph("", formulas.ESTIMANDS)],
        "Methods": [*_methods(grid, means), *map(Paragraph, notices)],
        "Performance measures": list(_measures(grid, ran, means)),
        "Software": [Paragraph(_software(grid))],
        "References": list(map(Paragraph, references(grid))),
    }
    return {"protocol.md": _markdown(sections), "protocol.tex": _latex(sections)}


def _mechanisms(grid: Grid, ran: list[Setting], means: pd.DataFrame) -> Iterator[Paragraph]:
    """Yield the paragraphs on how the data are generated: the study's size, the formulas, and each scenario."""
    config, names = grid.config, Names(grid)
    sizes = " to ".join(dict.fromkeys(f"{means['replicates'].agg(end):,}" for end in ("min", "max")))
    text = f"The study has {count(len(ran), 'setting')}, with {sizes} replicates of each, from the seed {config.seed}."
    if config.precision:
        targets = ", ".join(f"{target:g} for {config.measure(name).title}" for name, target in config.precision.items())
        text += f" The first {config.replicates:,} fixed their number, for a Monte Carlo standard error of {targets}."
    text += " All methods see the same data, and the settings of a scenario share their random numbers."
    yield Paragraph(text)
    yield Paragraph("", " ".join(formulas.mechanisms([one.options for one in ran], config.fixed_design)))
    for name in dict.fromkeys(one.scenario for one in ran):
        scenario = config.scenarios[name]
        text = describe_scenario(name, scenario, names)
        text += f" σ = {', '.join(f'{sigma:g}' for sigma in scenario.sigmas)}." if scenario.is_plain else ""
        if scenario.cases:
            text += f" These levels go together: {'; '.join(names.levels(case, False) for case in scenario.cases)}."
        if scenario.skip:
            text += f" These are left out: {'; '.join(names.levels(entry, False) for entry in scenario.skip)}."
        yield Paragraph(text, term=names.scenario(name))


def _methods(grid: Grid, means: pd.DataFrame) -> Iterator[Paragraph]:
    """Yield the paragraphs on the tuning and on each method."""
    config, names = grid.config, Names(grid)
    yield Paragraph("", formulas.TUNING[config.tuning].format(folds=config.folds))
    for name, entry in config.methods.items():
        yield Paragraph(describe_method(name, entry, config, names), term=names.method(name))
    yield from map(Paragraph, filter(None, [describe_refits(means)]))


def _measures(grid: Grid, ran: list[Setting], means: pd.DataFrame) -> Iterator[Paragraph]:
    """Yield the definition of each measure in a headline, a plot or a table, and then any trouble with the fits."""
    config, shown = grid.config, headline_measures(grid, ran)
    shown += [name for plot in plots_of(grid, ran).values() for name in plot.measures]
    shown += [name for table in tables_of(grid, ran).values() for name in table.measures]
    yield Paragraph("", formulas.SUMMARIES)
    for name in dict.fromkeys(shown):
        if own := config.measures.get(name):
            yield Paragraph(f"The value of the function {own.function}.", term=config.measure(name).title)
        else:
            yield Paragraph("", config.measure(name).definition, config.measure(name).title)
    sound = f"None of the {means['replicates'].sum():,} fits failed, and all converged."
    yield Paragraph(" ".join(troubles(means)).replace("`", "") or sound)


def _software(grid: Grid) -> str:
    """Name the versions of the software, including the libraries behind the user's own methods."""
    libraries = {
        name: version
        for variant in grid.variants
        for code in (variant.entry.code, *variant.entry.code.values())
        if isinstance(code, dict) and code is not variant.entry.code.get("sources")
        for name, version in code.items()
        if isinstance(version, str)
    }
    listed = (f"{name} {' '.join(version.split())}" for name, version in (versions() | libraries).items())
    return f"The study was run with {', '.join(listed)}."


def _markdown(sections: dict[str, list[Paragraph]]) -> str:
    blocks = ["# Protocol of the simulation study"]
    for heading, paragraphs in sections.items():
        blocks.append(f"## {heading}")
        for text, with_formulas, term in paragraphs:
            item = f"- **{markdown_text(term)}:** " if term else ""
            # Text at the start of a line must not pass for a heading, a list or a quotation.
            text = markdown_text(text)
            blocks.append(item + ("\\" if not item and text[:1] in tuple("#>-+") else "") + text + with_formulas)
    return "\n\n".join(blocks) + "\n"


def _latex(sections: dict[str, list[Paragraph]]) -> str:
    blocks = [r"% A part of a document, for \input. It needs no package."]
    for heading, paragraphs in sections.items():
        blocks.append(rf"\subsection*{{{heading}}}")
        for text, with_formulas, term in paragraphs:
            parts = with_formulas.split("$")
            ours = "$".join(part if place % 2 else latex_text(part) for place, part in enumerate(parts))
            blocks.append((rf"\noindent\emph{{{latex_text(term)}:}} " if term else "") + latex_text(text) + ours)
    return "\n\n".join(blocks) + "\n"
