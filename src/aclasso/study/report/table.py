"""A table of text, as Markdown and as LaTeX. Whatever a user named stays text in both."""

import math
import re
import unicodedata
from dataclasses import dataclass

_LONG = 40  # rows from which a table runs over pages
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
_GREEK = "αβγδεζηθικμνξπρστυφχψωΓΔΘΞΠΣΦΨΩ"
_ACCENTED = "àáâãäåæçèéêëìíîïñòóôõöøùúûüýÿßÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝ"


def _in_latex(letter: str) -> str:
    """A letter that LaTeX's standard fonts lack is shown by its code, so that the file always compiles."""
    if letter in _LATEX or " " <= letter <= "~" or letter in _ACCENTED:
        return _LATEX.get(letter, letter)
    if letter in _GREEK:
        name = unicodedata.name(letter).split()[-1]
        return f"$\\{name.lower() if letter.islower() else name.title()}$"
    return " " if letter.isspace() else f"(U+{ord(letter):04X})"


def latex_text(text: str) -> str:
    return "".join(map(_in_latex, text.replace("--", "-\0-"))).replace("(U+0000)", "{}")


def markdown_text(text: str) -> str:
    return re.sub(r"[\\|*`<$~]|\](?=\()|\b_|_\b", r"\\\g<0>", " ".join(text.splitlines()))


@dataclass(frozen=True)
class TextTable:
    caption: str
    header: list[str]
    rows: list[list[str]]

    def markdown(self) -> str:
        head, *body = (map(markdown_text, cells) for cells in [self.header, *self.rows])
        lines = [head, ["---"] + ["---:"] * (len(self.header) - 1), *body]
        return f"{markdown_text(self.caption)}\n\n" + "".join(f"| {' | '.join(cells)} |\n" for cells in lines)

    def latex(self) -> str:
        head, *body = (" & ".join(map(latex_text, cells)) + r" \\" for cells in [self.header, *self.rows])
        columns, caption = "l" + "r" * (len(self.header) - 1), rf"\caption{{{latex_text(self.caption)}}}"
        if len(body) > _LONG:
            lines = [
                r"{\footnotesize\setlength{\tabcolsep}{3pt} % needs the packages booktabs and longtable",
                rf"\begin{{longtable}}{{{columns}}}{caption} \\",
                *(
                    r"\toprule",
                    head,
                    r"\midrule\endfirsthead\toprule",
                    head,
                    r"\midrule\endhead",
                    *body,
                    r"\bottomrule",
                ),
                r"\end{longtable}}",
            ]
        else:
            lines = [
                r"\begin{table}\centering % needs the packages booktabs and graphicx",
                caption,
                rf"\resizebox{{\ifdim\width>\linewidth\linewidth\else\width\fi}}{{!}}{{\begin{{tabular}}{{{columns}}}",
                *(r"\toprule", head, r"\midrule", *body, r"\bottomrule"),
                r"\end{tabular}}\end{table}",
            ]
        return "\n".join(lines) + "\n"


def with_error(value: float, error: float) -> str:
    """As in "1.234 (0.056)": the error has two digits, and the value as many decimals."""
    if math.isnan(value):
        return "–"
    if not error > 1e-9 * abs(value):
        return f"{value:.4g} ({'–' if math.isnan(error) else 0})".replace("-", "−")
    if (decimals := max(1 - math.floor(math.log10(error)), 0)) > 6:
        return f"{value:.2e} ({error:.1e})".replace("-", "−")
    return f"{value:.{decimals}f} ({error:.{decimals}f})".replace("-", "−")
