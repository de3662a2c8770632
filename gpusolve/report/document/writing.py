"""Writes a report in the format that its file's ending names."""

from pathlib import Path

from gpusolve.report.document.content import Document
from gpusolve.report.document.pdf import pdf_of
from gpusolve.report.document.tex import write_tex
from gpusolve.report.document.web import html_of
from gpusolve.support.files import PathLike, ensure_writable, write_atomically


def write(document: Document, path: PathLike) -> None:
    """Any ending but .pdf and .tex gets a page."""
    ensure_writable(path)  # before any figure is written beside it
    match Path(path).suffix.lower():
        case ".pdf":
            write_atomically(path, pdf_of(document))
        case ".tex":
            write_tex(document, Path(path))
        case _:
            write_atomically(path, html_of(document))
