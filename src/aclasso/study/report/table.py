"""A table of text, which all of a study's tables become before they are shown on the page or written to files.

It can be written as Markdown and as LaTeX. Whatever a user named stays text in both.
"""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field

_LONG = 45  # rows of a table in LaTeX, after which it goes on in another
_FLOATS_AT_ONCE = 10
_LATEX = {letter: f"\\{letter}" for letter in "_%&#${}"} | {letter: f"${letter}$" for letter in "<>|"}
_LATEX |= {
    "\\": r"$\backslash$",
    "~": r"$\sim$",
    "^": r"\^{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    '"': "''",
    "`": r"\`{}",
}
_LATEX |= {"²": "$^2$", "†": r"$\dagger$", "‡": r"$\ddagger$", "–": "--", "−": "$-$", "±": r"$\pm$", "÷": r"$\div$"}
_LATEX |= {"∞": r"$\infty$", "×": r"$\times$", "≤": r"$\le$", "≥": r"$\ge$", "λ": r"$\lambda$", "µ": r"$\mu$"}
_LATEX |= {"√": r"$\surd$", "…": r"\dots{}", "—": "---", "’": "'", "‘": "`", "“": "``", "”": "''"}
_GREEK = "αβγδεζηθικμνξπρστυφχψωΓΔΘΞΠΣΦΨΩ"
_ACCENTED = "àáâãäåæçèéêëìíîïñòóôõöøùúûüýÿßÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝ"


def _in_latex(letter: str) -> str:
    """Write one letter in LaTeX. One that the standard fonts lack is shown by its code, so that the file compiles."""
    if letter in _LATEX or " " <= letter <= "~" or letter in _ACCENTED:
        return _LATEX.get(letter, letter)
    if letter in _GREEK:
        name = unicodedata.name(letter).split()[-1]
        return f"$\\{name.lower() if letter.islower() else name.title()}$"
    return " " if letter.isspace() else f"(U+{ord(letter):04X})"


def latex_text(text: str) -> str:
    """Escape a text for LaTeX. Two hyphens stay two, and do not become a dash."""
    return "".join(map(_in_latex, text.replace("--", "-\0-"))).replace("(U+0000)", "{}")


def markdown_text(text: str) -> str:
    """Escape a text for Markdown, and put it on one line."""
    return re.sub(r"[\\|*`<$~]|\](?=\()|\b_|_\b", r"\\\g<0>", " ".join(text.splitlines()))


@dataclass(frozen=True)
class TextTable:
    """A table whose cells are already text, with its caption."""

    caption: str
    header: list[str]
    rows: list[list[str]]
    bold: set[tuple[int, int]] = field(default_factory=set)  # rows and columns

    def _body(self, escape: Callable[[str], str], embolden: Callable[[str], str]) -> list[list[str]]:
        return [
            [
                embolden(escape(cell)) if (row, column) in self.bold else escape(cell)
                for column, cell in enumerate(cells)
            ]
            for row, cells in enumerate(self.rows)
        ]

    def markdown(self) -> str:
        lines = [map(markdown_text, self.header), ["---"] + ["---:"] * (len(self.header) - 1)]
        lines += self._body(markdown_text, lambda text: f"**{text}**")
        return f"{markdown_text(self.caption)}\n\n" + "".join(f"| {' | '.join(cells)} |\n" for cells in lines)

    def latex(self) -> str:
        """Write the table in LaTeX, in several parts if it is long.

        It needs no package. With booktabs its rules are finer, and with graphicx a wide table shrinks to fit.
        """
        rows = [map(latex_text, self.header), *self._body(latex_text, lambda text: rf"\textbf{{{text}}}")]
        head, *body = (" & ".join(cells) + r" \\" for cells in rows)
        lines = []
        for part, first in enumerate(range(0, max(len(body), 1), _LONG), start=1):
            lines += [
                r"\begin{table}\centering\small",
                "".join(rf"\providecommand{{\{place}rule}}{{\hline}}" for place in ("top", "mid", "bottom")),
                r"\providecommand{\resizebox}[3]{#3}",
                r"\addtocounter{table}{-1}\caption{Continued.}"
                if first
                else rf"\caption{{{latex_text(self.caption)}}}",
                r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
                rf"\begin{{tabular}}{{l{'r' * (len(self.header) - 1)}}}",
                *(r"\toprule", head, r"\midrule", *body[first : first + _LONG], r"\bottomrule"),
                r"\end{tabular}}\end{table}" + (r"\clearpage" if part % _FLOATS_AT_ONCE == 0 else ""),
            ]
        return "\n".join(lines) + "\n"


def with_error(value: float, error: float, digits: int | None = None) -> str:
    """Write "1.234 (0.056)". Both have `digits` decimals, or else as many as give the error two digits."""
    if math.isnan(value):
        return "–"
    if digits is not None:
        return f"{value:z.{digits}f} ({error:.{digits}f})".replace("nan", "–").replace("-", "−")
    if not error > 1e-9 * abs(value):
        return f"{value:.4g} ({'–' if math.isnan(error) else 0})".replace("-", "−")
    if (decimals := max(1 - math.floor(math.log10(error)), 0)) > 6:
        return f"{value:.2e} ({error:.1e})".replace("-", "−")
    return f"{value:.{decimals}f} ({error:.{decimals}f})".replace("-", "−")
