"""A report as a PDF, which Typst sets. Its template gets the text as data, so none is markup."""

import json
from pathlib import Path

from gpusolve.report.document.content import Document, Figure, Paragraph, Section, Table
from gpusolve.report.document.drawing import svg_of
from gpusolve.report.document.fitting import UNBROKEN, parts_of
from gpusolve.report.document.fonts import figure_font, in_any_font
from gpusolve.support.errors import optional
from gpusolve.support.records import Record


def pdf_of(document: Document) -> bytes:
    """The file's content."""
    typst = optional("typst", "writing a PDF")
    data = {
        "title": document.title,
        "facts": document.facts,
        "unbroken": UNBROKEN,
        "sections": list(map(_section, document.sections)),
    }
    return typst.compile(
        Path(__file__).with_name("document.typ").read_bytes(),
        font_paths=[str(figure_font())],
        sys_inputs={"document": in_any_font(json.dumps(data, ensure_ascii=False))},
    )


def _section(section: Section) -> Record:
    blocks: list[Record] = []
    for block in section.laid_out():
        if isinstance(block, Paragraph):
            blocks.append({"kind": "paragraph", "text": block.text})
        elif isinstance(block, Table):
            blocks += [_table(*part) for part in parts_of(block, in_any_font)]
        else:
            blocks.append({"kind": "figures", "figures": list(map(_figure, block))})
    return {"heading": section.heading, "blocks": blocks}


def _table(table: Table, shares: list[float | None]) -> Record:
    return vars(table) | {"kind": "table", "left": list(table.left), "shares": shares}


def _figure(figure: Figure) -> Record:
    return {"heading": figure.heading, "note": figure.note, "svg": svg_of(figure, in_any_font)}
