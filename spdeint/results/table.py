"""A table of results, as text, CSV, LaTeX, HTML or a data frame."""

import csv
import html
import io
import itertools
import math
import re
import shutil
import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

from ..arguments import Array
from .latex import as_latex

if TYPE_CHECKING:
    import pandas

Cell = str | complex | np.number | None
Columns = Mapping[str, Sequence[Cell] | Array]

_WIDEST = 100
_EXPONENT = re.compile(r"e([+-]\d+)")


@attrs.frozen
class Table:
    """Cells are text, numbers, or None or NaN where there is no value.

    Attributes:
        findings: What the notes say, as further columns for LaTeX, where notes are not typeset.
    """

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]] | Array
    notes: Sequence[str] = ()
    findings: Columns = attrs.field(factory=dict)

    def text(self) -> str:
        lines = [list(self.header), *([_short(cell) for cell in row] for row in self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        layout = list(zip(widths, self._alignments(), strict=True))
        body = [
            "  ".join(
                c.ljust(w) if a == "l" else c.rjust(w)
                for c, (w, a) in zip(line, layout, strict=True)
            )
            for line in lines
        ]
        width = min(max(shutil.get_terminal_size((_WIDEST, 24)).columns, 40), _WIDEST)
        fill = textwrap.TextWrapper(width, subsequent_indent="  ", break_on_hyphens=False).fill
        return "\n".join([fill(self.title), *map(str.rstrip, body), *map(fill, self.notes)])

    def csv(self) -> str:
        text = io.StringIO()
        writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
        lines = itertools.chain([self.header], self.rows)
        writer.writerows([_for_csv(cell) for cell in line] for line in lines)
        return text.getvalue()

    def frame(self) -> "pandas.DataFrame":
        import pandas

        rows = [[math.nan if cell is None else cell for cell in row] for row in self.rows]
        frame = pandas.DataFrame(rows, columns=list(self.header))
        frame.attrs = {"title": self.title, "notes": list(self.notes)}
        return frame

    def latex(self) -> str:
        """A `tabular`, with the title and the notes as comments."""
        comments = [f"% {line}" for text in (self.title, *self.notes) for line in text.splitlines()]
        return "\n".join([*comments, self._tabular(self.findings), ""])

    def latex_paragraphs(self) -> str:
        """For a notebook that is exported by LaTeX."""
        return "\n\n".join([as_latex(self.title), self._tabular({}), *map(as_latex, self.notes)])

    def html(self) -> str:
        sides = [{"l": "left", "r": "right"}[side] for side in self._alignments()]

        def line(tag: str, row: Sequence[Cell]) -> str:
            cells = (
                f'<{tag} style="text-align: {side}">{_for_html(cell)}</{tag}>'
                for cell, side in zip(row, sides, strict=True)
            )
            return f"<tr>{''.join(cells)}</tr>"

        head, body = line("th", self.header), "".join(line("td", row) for row in self.rows)
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self.notes)
        # These classes keep MathJax away from dollar signs in a user's labels.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{html.escape(self.title)}</b></p>'
            f"<table><thead>{head}</thead><tbody>{body}</tbody></table>{notes}</div>"
        )

    def _tabular(self, findings: Columns) -> str:
        lines: list[Sequence[Cell]] = [(*self.header, *findings)]
        lines += [(*row, *(c[k] for c in findings.values())) for k, row in enumerate(self.rows)]
        header, *rows = (" & ".join(map(_for_latex, line)) + r" \\" for line in lines)
        begin = r"\begin{tabular}{" + "".join(self._alignments()) + "r" * len(findings) + "}"
        return "\n".join([begin, r"\hline", header, r"\hline", *rows, r"\hline", r"\end{tabular}"])

    def _alignments(self) -> list[str]:
        columns = range(len(self.header))
        return ["l" if any(isinstance(row[k], str) for row in self.rows) else "r" for k in columns]


def _is_missing(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, float | complex) and bool(np.isnan(cell)))


def _short(cell: Cell) -> str:
    if _is_missing(cell):
        return "–"
    return f"{cell:.4g}" if isinstance(cell, float | complex) else str(cell)


def _for_csv(cell: Cell) -> Cell:
    if isinstance(cell, float) and math.isfinite(cell):
        return float(cell)
    if isinstance(cell, str):
        # A spreadsheet would run this as a formula; the apostrophe marks it as text.
        return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else str(cell)
    return "" if _is_missing(cell) else cell.item() if isinstance(cell, np.number) else cell


def _for_latex(cell: Cell) -> str:
    text = _short(cell)
    if not isinstance(cell, float | complex) or _is_missing(cell):
        return as_latex(text)
    text = text.replace("j", r"\,\mathrm{i}").replace("inf", r"\infty")
    return "$" + _EXPONENT.sub(lambda found: rf" \times 10^{{{int(found[1])}}}", text) + "$"


def _for_html(cell: Cell) -> str:
    text = _short(cell)
    if not isinstance(cell, float | complex):
        return html.escape(text)
    text = _EXPONENT.sub(lambda found: f"&nbsp;×&nbsp;10<sup>{int(found[1])}</sup>", text)
    return text.replace("-", "−").replace("inf", "∞").replace("j", "&thinsp;i")
