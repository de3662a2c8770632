"""A report as HTML, which has no scripts and needs no network."""

import base64
from pathlib import Path

from gpusolve.report.document.content import Document, Figure
from gpusolve.report.document.drawing import svg_of


def html_of(document: Document, is_page: bool = True) -> str:
    """A whole page, or else a piece for a notebook."""
    from gpusolve.support.templates import rendered  # a study that only runs needs no Jinja

    template = Path(__file__).with_name("page.html" if is_page else "document.html")
    return rendered(template, document=document, address_of=_address_of)


def _address_of(figure: Figure) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg_of(figure).encode()).decode()
