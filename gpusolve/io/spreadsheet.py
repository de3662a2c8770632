"""Writes CSV that a spreadsheet shows as it is."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any


def _inert(cell: Any) -> Any:
    """Text that would be taken for a formula gets an apostrophe in front."""
    risky = (
        isinstance(cell, str)
        and re.match(r"\s*[=+@-]|[\t\r]", cell)
        and not re.fullmatch(r"[+-]?[\d.]+", cell)
    )
    return "'" + cell if risky else cell


def csv_text(titles: Sequence[str], rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(map(_inert, row) for row in [titles, *rows])
    return (
        text.getvalue() if text.getvalue().isascii() else "\ufeff" + text.getvalue()
    )  # Excel needs the mark
