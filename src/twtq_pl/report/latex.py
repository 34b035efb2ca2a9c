"""A report's tables and captions as LaTeX, in which the names that users gave stay text."""

import unicodedata
from collections.abc import Iterable, Sequence

from twtq_pl.common.text import printable
from twtq_pl.report.tables import SweepTable

_HEAD = "% Written by twtq_pl, format 1. It needs the packages booktabs, graphicx and longtable.\n"
_ROWS_ON_A_PAGE = 45
_COMMANDS = {
    **{letter: "\\" + letter for letter in "#$%&_{}"},
    # These could start an argument of the line break before them, or a ligature.
    **{letter: "{" + letter + "}" for letter in "[]*-`'"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "†": r"\dag{}",
    "∞": r"$\infty$",
    "√": r"$\surd$",
    "×": r"$\times$",
    "−": "$-$",
    "α": r"$\alpha$",
    "β": r"$\beta$",
    "γ": r"$\gamma$",
    "δ": r"$\delta$",
    "\N{NO-BREAK SPACE}": "~",
}
_ACCENTS = "\u0300\u0301\u0302\u0303\u0308\u030a\u0327"


def escaped(text: str) -> str:
    """Return LaTeX that prints this text. A letter that pdfLaTeX may lack is its code point."""

    def of(letter: str) -> str:
        base, *accents = list(unicodedata.normalize("NFD", letter))
        is_latin = base.isascii() and ord(letter) < 256 and all(one in _ACCENTS for one in accents)
        return _COMMANDS.get(
            letter, letter if is_latin or letter in "ßøØæÆ" else f"U+{ord(letter):04X}"
        )

    return "".join(map(of, printable(unicodedata.normalize("NFC", text))))


def table_text(table: SweepTable) -> str:
    """Return a table in the booktabs style: a float, or a long table if it exceeds a page."""
    header, rows = table.listing
    used = [at for at in range(len(header)) if any(row[at] for row in rows)]
    is_number = [
        all(row[at][:1].isdigit() or row[at] in ("", "not reached", "∞") for row in rows)
        for at in used
    ]
    columns = "".join("r" if right else "l" for right in is_number)

    def line(cells: Sequence[str]) -> str:
        return " & ".join(escaped(cells[at]) for at in used) + " \\\\\n"

    caption = rf"\caption{{{escaped(' '.join([table.title + '.', *table.footnotes]))}}}"
    caption += rf"\label{{tab:{table.name}}}"
    top, body = f"\\toprule\n{line(header)}\\midrule\n", "".join(map(line, rows)) + "\\bottomrule\n"
    if len(rows) > _ROWS_ON_A_PAGE:
        return (
            f"{_HEAD}{{\\scriptsize\\setlength{{\\tabcolsep}}{{3pt}}\n\\begin{{longtable}}{{{columns}}}\n"
            f"{caption} \\\\\n{top}\\endfirsthead\n{top}\\endhead\n{body}\\end{{longtable}}}}\n"
        )
    # The box shrinks only a table that is wider than the text.
    return (
        f"{_HEAD}\\begin{{table}}\n\\centering\\small\n{caption}\\smallskip\n"
        "\\resizebox{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}{!}{%\n"
        f"\\begin{{tabular}}{{{columns}}}\n{top}{body}\\end{{tabular}}}}\n\\end{{table}}\n"
    )


def captions_text(figures: Iterable[tuple[str, str]]) -> str:
    """Return a figure environment for each name of a figure and its caption."""
    return _HEAD + "".join(
        "\n\\begin{figure}[p]\n\\centering\n"
        "\\resizebox{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}{!}"
        f"{{\\includegraphics{{figures/{name}.pdf}}}}\n\\caption{{{escaped(caption)}}}\n\\end{{figure}}\n\\clearpage\n"
        for name, caption in figures
    )
