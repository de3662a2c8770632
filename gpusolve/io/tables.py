"""Tables as people save them: with any separator or in a workbook, and a header somewhere on top."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from gpusolve.io.rows import Row, csv_rows, is_workbook, sheets
from gpusolve.io.text import Source
from gpusolve.model.errors import InputError, fault, unknown

HEADER_WITHIN = 50  # rows that are not empty
SEPARATORS = ",;\t|"
_UNIT = re.compile(r"[(\[].*[)\]]$|[ _](m|km|mi|miles|met(er|re)s|kg|t|min)$")


class Wanted(NamedTuple):
    """The columns that a reader looks for."""

    names: Mapping[str, Sequence[str]]  # for each column, the other names that it goes by
    needed: Sequence[str]
    chosen: Mapping[str, str]  # the titles that the user has named


class _Candidate(NamedTuple):
    """A row as the header. The greater is the likelier."""

    needed_found: int
    width: int  # up to 3
    minus_position: int


@dataclass
class Table:
    """The rows below a header, all as wide as it."""

    titles: list[str]
    columns: dict[str, int]
    rows: list[Row]
    separator: str  # empty for a workbook

    def cell(self, row: Row, column: str) -> str:
        """A row's text in a column. It is empty if the table lacks the column."""
        return row.cells[self.columns[column]] if column in self.columns else ""


def read_table(source: Source, wanted: Wanted, sheet: str | None = None) -> Table:
    """Finds the sheet or the separator, the header, and the columns."""
    for column in wanted.chosen.keys() - wanted.names.keys():
        raise unknown("column", column, wanted.names)
    if is_workbook(source):
        separator = ""
        rows = _likeliest_sheet(source, wanted, sheet)
    else:
        separator = _likeliest_separator(source, wanted)
        rows = list(csv_rows(source, separator))
    if not rows:
        raise fault(source.name, "is empty")
    start = -_likeliest_header(rows, wanted).minus_position
    titles = rows[start].cells
    columns = _columns(rows[start], wanted)
    return Table(titles, columns, _body(titles, rows[start + 1 :], columns, separator), separator)


def _likeliest_sheet(source: Source, wanted: Wanted, sheet: str | None) -> list[Row]:
    rows = sheets(source, sheet)
    headers = {name: _likeliest_header(own, wanted) for name, own in rows.items()}
    complete = [name for name in headers if headers[name].needed_found == len(wanted.needed)]
    if len(complete) > 1:
        cause = f"the sheets {', '.join(complete)} could each be meant: choose with --sheet"
        raise fault(source.name, cause)
    return rows[max(headers, key=headers.__getitem__)] if headers else []


def _likeliest_separator(source: Source, wanted: Wanted) -> str:
    def needed_found(separator: str) -> int:
        try:
            return _likeliest_header(csv_rows(source, separator), wanted).needed_found
        except InputError:
            return 0

    first_line = source.head[:2000].partition("\n")[0]
    commonest_first = sorted(SEPARATORS, key=first_line.count, reverse=True)
    return max([*commonest_first, " "], key=needed_found)


def _likeliest_header(rows: Iterable[Row], wanted: Wanted) -> _Candidate:
    best = _Candidate(0, 0, 0)
    for position, row in enumerate(islice(rows, HEADER_WITHIN)):
        found = len(_matches(row.cells, wanted).keys() & wanted.needed)
        best = max(best, _Candidate(found, min(len(row.cells), 3), -position))
        if found == len(wanted.needed):
            break
    return best


def _key(title: str) -> str:
    """A title without its case, spacing and unit."""
    return re.sub(r"[\W_]+", "", _UNIT.sub("", title.strip().lower()))


def _matches(titles: Sequence[str], wanted: Wanted) -> dict[str, list[int]]:
    """The cells that could be each column. Its own name goes before its other names."""
    lowered = [title.lower() for title in titles]
    chosen = {column: title.strip().lower() for column, title in wanted.chosen.items()}
    free = {k: _key(title) for k, title in enumerate(lowered) if title not in chosen.values()}
    found = {}
    for column, others in wanted.names.items():
        if column in chosen:
            places = [k for k, title in enumerate(lowered) if title == chosen[column]]
        else:
            places = [k for k, key in free.items() if key == _key(column)]
            places = places or [k for k, key in free.items() if key in others]
        if places:
            found[column] = places
    return found


def _columns(header: Row, wanted: Wanted) -> dict[str, int]:
    found = _matches(header.cells, wanted)
    for column in [*wanted.chosen, *wanted.needed]:
        if column not in found:
            spellings = ", ".join([column, *wanted.names[column][:4]])
            sought = repr(wanted.chosen[column]) if column in wanted.chosen else spellings
            have = ", ".join(repr(title[:30]) for title in header.cells[:20])
            raise fault(
                header.where,
                f"no {column} column: looked for {sought}, but the columns are {have}. "
                f"Rename one, or give --column {column}=NAME",
            )
    for column, places in found.items():
        if len(places) > 1:
            rivals = " and ".join(repr(header.cells[k]) for k in places)
            raise fault(
                header.where,
                f"the {column} column is ambiguous: {rivals}. Choose with --column {column}=NAME",
            )
    return {column: places[0] for column, places in found.items()}


def _body(titles: list[str], rows: list[Row], columns: dict[str, int], separator: str) -> list[Row]:
    """The rows without comments and repeats of the header, all as wide as the header."""
    width = len(titles)
    titled = 1 + max(k for k, title in enumerate(titles) if title)
    # R writes row numbers with no title.
    numbered = len(rows) > 1 and all(
        len(row.cells) == width + 1 and row.cells[0] == str(k) for k, row in enumerate(rows, 1)
    )
    body = []
    for where, given in rows:
        cells = given[1:] if numbered else given
        is_comment = cells[0].startswith("#") and not any(
            cells[k] for k in columns.values() if 0 < k < len(cells)
        )
        if cells == titles or is_comment:
            continue
        if separator and any(cells[titled if separator == "," else width :]):
            hint = "; is there a decimal comma, or a comma in a name, outside quotes?"
            cause = f"this row has more cells than the header's {titled}"
            raise fault(where, cause + (hint if separator == "," else ""))
        body.append(Row(where, cells + [""] * (width - len(cells))))
    return body
