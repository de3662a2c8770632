"""Draws a figure as vectors, at the size at which it is printed."""

import io
import textwrap
import warnings
from collections.abc import Callable

from gpusolve.report.document.content import Canvas, Figure, plain
from gpusolve.report.document.fonts import POINTS, in_the_figure_font, inches_of, matplotlib

WIDTH = 3.3  # inches, which is a column of a journal that has two
HEIGHT = 2.2  # unless the figure sets another
MOST_IN_A_LINE = 80  # characters
STYLE = {
    "font.family": ["DejaVu Sans", "sans-serif"],  # the first comes with matplotlib
    "font.size": POINTS,
    "text.parse_math": False,  # a name may have dollar signs
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 9),
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "lines.markeredgewidth": 0.8,
    "legend.frameon": False,
    "legend.columnspacing": 1.0,
    "legend.handlelength": 2.8,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.3,
    "savefig.dpi": 200,  # of a map that is too large for vectors
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.fonttype": "none",  # text stays text, for which a reader finds the fonts
    "svg.hashsalt": "gpusolve",  # with no date either, the same figure has the same bytes
}


def svg_of(figure: Figure, spelled: Callable[[str], str] = str) -> str:
    """For a page, or for Typst. `spelled` gives what is printed for a name."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        return _drawn(figure, spelled, format="svg", metadata={"Date": None}).decode()


def pdf_of(figure: Figure) -> bytes:
    """For TeX."""
    return _drawn(figure, in_the_figure_font, format="pdf", metadata={"CreationDate": None})


def _drawn(figure: Figure, spelled: Callable[[str], str], **saving: object) -> bytes:
    """Neither pyplot nor the user's own style has a part in it."""

    def label(name: str, inches: float, lines: int) -> str:
        return _wrapped(spelled(plain(name)), inches, lines)

    file = io.BytesIO()
    with matplotlib(".style").context(["default", STYLE]):
        sheet = matplotlib(".figure").Figure((WIDTH, HEIGHT), layout="constrained")
        figure.draw(Canvas(sheet.subplots(), label))
        sheet.savefig(file, **saving)
    return file.getvalue()


def _wrapped(text: str, inches: float, most_lines: int) -> str:
    """A name that is too long loses its middle, since names mostly differ at their ends."""
    for width in range(min(len(text), MOST_IN_A_LINE), 1, -1):
        lines = textwrap.wrap(text, width)
        if len(lines) > most_lines:
            lines = [*lines[: most_lines - 1], "…" + text[1 - width :]]
        if inches_of(wrapped := "\n".join(lines)) <= inches:
            return wrapped
    return text
