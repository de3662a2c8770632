"""A report as LaTeX, with a PDF for each figure beside it."""

import hashlib
import os
import re
from collections.abc import Iterator, Mapping
from itertools import count
from pathlib import Path

from gpusolve.report.document.content import Cell, Document, Figure, Paragraph, Table
from gpusolve.report.document.drawing import WIDTH, pdf_of
from gpusolve.report.document.fitting import parts_of
from gpusolve.report.document.tex_text import escaped, fallbacks, spelled
from gpusolve.support.files import write_atomically

LONGEST_STEM = 40  # that a figure's file takes from the report's name
LISTED = "% figure "  # and then a file's name and its checksum


def write_tex(document: Document, path: Path) -> None:
    """A figure replaces only a file that the TeX at this path lists, and that nobody has changed."""
    listed = path.read_text("utf-8", "replace").splitlines() if path.is_file() else []
    files = {}
    contents = {}
    for figure in (block for block in document.blocks if isinstance(block, Figure)):
        content = pdf_of(figure)
        files[figure] = next(
            file
            for file in _files_for(path, figure)
            if file not in contents and _may_write(file, content, listed)
        )
        contents[files[figure]] = content
    for file, content in contents.items():
        write_atomically(file, content)
    listing = [_listing(file, content) for file, content in contents.items()]
    write_atomically(path, "\n".join([*_lines(document, files), *listing, ""]))


def _files_for(report: Path, figure: Figure) -> Iterator[Path]:
    """Their names have only characters that are safe in TeX."""
    stem = re.sub(r"[^A-Za-z0-9]+", "-", report.stem)[:LONGEST_STEM].strip("-") or "report"
    yield report.with_name(f"{stem}-{figure.name}.pdf")
    yield from (report.with_name(f"{stem}-{figure.name}-v{k}.pdf") for k in count(2))


def _listing(file: Path, content: bytes) -> str:
    return f"{LISTED}{file.name} {hashlib.sha256(content).hexdigest()[:16]}"


def _may_write(file: Path, content: bytes, listed: list[str]) -> bool:
    if not os.path.lexists(file):
        return True
    if file.is_symlink() or not file.is_file():
        return False
    present = file.read_bytes()
    return present == content or _listing(file, present) in listed


def _lines(document: Document, files: Mapping[Figure, Path]) -> list[str]:
    body = [rf"{{\Large\bfseries {escaped(document.title)}\par}}", escaped(document.facts), ""]
    for section in document.sections:
        body += [rf"\heading{{{escaped(section.heading)}}}", ""]
        for block in section.laid_out():
            if isinstance(block, Paragraph):
                body += [escaped(block.text), ""]
            elif isinstance(block, Table):
                body += [line for part in parts_of(block, spelled) for line in _table(*part)]
            else:
                for first in range(0, len(block), 2):
                    body += _side_by_side(block[first : first + 2], files)
    preamble = Path(__file__).with_name("preamble.tex").read_text("utf-8").splitlines()
    return [*preamble, *fallbacks("".join(body)), r"\begin{document}", *body, r"\end{document}"]


def _caption(of: Table | Figure) -> str:
    return rf"[]{{\textbf{{{escaped(of.heading)}.}} {escaped(of.note)}}}"


def _column(is_words: bool, share: float | None) -> str:
    if share is None:
        return "l" if is_words else "r"
    side = r"\raggedright" if is_words else r"\raggedleft"
    return rf">{{{side}\arraybackslash}}p{{{share}\linewidth}}"


def _entry(cell: Cell) -> str:
    text = escaped(cell.text).replace(r"$\pm$ ", r"$\pm$~")
    if cell.is_bold:
        text = rf"\textbf{{\boldmath {text}}}"
    return text if cell.mark is None else rf"{text}\sign{{{escaped(cell.mark)}}}"


def _row(cells: list[Cell]) -> str:
    return " & ".join(map(_entry, cells)) + r" \\"


def _table(table: Table, shares: list[float | None]) -> list[str]:
    columns = "".join(_column(k in table.left, share) for k, share in enumerate(shares))
    head = [r"\toprule", _row(list(map(Cell, table.titles))), r"\midrule"]
    totals = [r"\midrule", *map(_row, table.totals)] if table.totals else []
    return [
        r"{\footnotesize",
        rf"\begin{{longtable}}{{{columns}}}",
        rf"\caption{_caption(table)}\\",
        *head,
        r"\endfirsthead",
        *head,
        r"\endhead",
        *map(_row, table.rows),
        *totals,
        r"\bottomrule",
        r"\end{longtable}}",
        "",
    ]


def _side_by_side(figures: list[Figure], files: Mapping[Figure, Path]) -> list[str]:
    """They do not float, since LaTeX can hold back only so many."""
    lines = [r"\medskip"]
    for figure in figures:
        lines += [
            rf"\begin{{minipage}}[t]{{{WIDTH}in}}",
            rf"\includegraphics[width=\linewidth]{{{files[figure].name}}}",
            rf"\captionof{{figure}}{_caption(figure)}",
            r"\end{minipage}\hfill",
        ]
    return [*lines, ""]
