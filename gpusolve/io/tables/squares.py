"""Finds a square of numbers in a table, with names along its top and down a side, or without."""

from collections.abc import Sequence
from typing import NamedTuple

from gpusolve.io.tables.rows import MAX_COLUMNS, Row
from gpusolve.io.tables.tables import HEADER_WITHIN, is_total_label, readings
from gpusolve.io.tables.titles import key_of
from gpusolve.io.text import Source
from gpusolve.support.errors import fault
from gpusolve.support.numbers import is_number, is_sum
from gpusolve.support.revisions import revised

# Columns of numbers that say nothing of the work.
ASIDE = ("id", "no", "nr", "number", "index", "x", "y", "lat", "lon", "latitude", "longitude")


class Square(NamedTuple):
    """Its rows are in the order of its names, and hold one entry for each."""

    names: list[str]
    rows: list[Row]
    separator: str
    corner: str = ""  # the title above the names, which may give a unit
    rowless: Sequence[str] = ()  # the titles of other columns of numbers


def find_square(source: Source, sheet: str | None) -> Square | None:
    """Stops with no names are numbered from 0."""
    for separator, rows in readings(source, sheet, MAX_COLUMNS + 2 * HEADER_WITHIN):
        for start in range(min(len(rows) - 1, HEADER_WITHIN)):
            top, *body = rows[start:]
            titles = _trimmed(top.cells)
            if top.cells[0] and _is_bare([top, *body]):
                names = [str(k) for k in range(len(titles))]
                return Square(
                    names, [Row(x.where, _trimmed(x.cells)) for x in (top, *body)], separator
                )
            if len(titles) == len(body) and _is_bare(body):
                return Square(titles, [Row(x.where, _trimmed(x.cells)) for x in body], separator)
            if square := _labelled(titles, body, separator):
                return square
    return None


def _trimmed(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def _is_bare(rows: Sequence[Row]) -> bool:
    """Whether the rows are a square with zeros down its diagonal."""
    return len(rows) > 1 and all(
        len(_trimmed(row.cells)) == len(rows) and not row.cells[k].strip("0.,-")
        for k, row in enumerate(rows)
    )


def _labelled(titles: list[str], body: list[Row], separator: str) -> Square | None:
    """The names are in the first column that has most of them among the titles."""
    if len(titles) + 2 < len(body):
        return None
    if max(len(_trimmed(row.cells)) for row in body) == len(titles) + 1 and titles[0]:
        # The corner is empty: at the end, or left out as R does.
        is_last = is_number(body[0].cells[0]) and _trimmed(body[0].cells)[-1] in titles
        titles = [*titles, ""] if is_last and body[0].cells[0] not in titles else ["", *titles]
    body = [Row(row.where, row.cells + [""] * (len(titles) - len(row.cells))) for row in body]
    if ends_with_totals(titles, body):
        body.pop()
    loose = {title.casefold(): k for k, title in enumerate(titles) if title}
    for column in range(len(titles) if len(titles) > len(body) > 1 else 0):
        labels = {row.cells[column].casefold() for row in body}
        if 2 * len(labels & loose.keys()) > len(body):
            return _in_order(titles, body, column, separator)
    return None


@revised
def ends_with_totals(titles: Sequence[str], body: Sequence[Row]) -> bool:
    """A stop that is called Total has a column too, and its row holds no sums."""
    *above, (_, last) = body
    if not any(map(is_total_label, last)):
        return False
    sums = (
        is_sum(x, (row.cells[k] for row in above))
        for k, x in enumerate(last[: len(titles)])
        if is_number(x)
    )
    return not any(map(is_total_label, titles)) or (len(above) > 1 and all(sums))


@revised
def stops_by_column(titles: Sequence[str], labels: dict[int, str], side: int) -> dict[int, str]:
    """The stops in order, from the titles and the rows' `labels`, which stand in the column `side`.

    Whichever come first give the order. Titles are often set in capitals, and labels are not.
    """
    order = labels if side > min(labels) else sorted(labels)
    return {k: labels[k] if titles[k].isupper() else titles[k] for k in order}


def _in_order(titles: list[str], body: list[Row], column: int, separator: str) -> Square:
    exact = {title: k for k, title in enumerate(titles) if title and k != column}
    loose = {title.casefold(): k for title, k in exact.items()}
    rows = {}
    for row in body:
        label = row.cells[column]
        place = exact.get(label, loose.get(label.casefold()))
        if place is None or place in rows:
            raise fault(row.where, f"the matrix has no column of its own for the row {label!r}")
        if any(row.cells[len(titles) :]):
            raise fault(row.where, "this row has more entries than the matrix has columns")
        rows[place] = row
    places = stops_by_column(titles, {k: row.cells[column] for k, row in rows.items()}, column)
    return Square(
        list(places.values()),
        [Row(rows[k].where, [rows[k].cells[other] for other in places]) for k in places],
        separator,
        titles[column],
        [
            title
            for title, k in exact.items()
            if k not in rows and key_of(title) not in ASIDE and not is_total_label(title)
            if all(is_number(row.cells[k]) for row in body)
        ],
    )
