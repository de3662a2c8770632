"""Tables as people save them: with any separator or in a workbook, and a header somewhere on top."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

from gpusolve.io.tables.layers import is_layer, layers
from gpusolve.io.tables.rows import Row, TooLargeError, csv_rows, sheets
from gpusolve.io.tables.titles import column_key, is_load, key_of
from gpusolve.io.text import MAX_VALUES, Source
from gpusolve.support.errors import InputError, fault
from gpusolve.support.numbers import is_number, is_sum
from gpusolve.support.revisions import refuse, revised

HEADER_WITHIN = 50  # rows that are not empty
ROWS_SAMPLED = 20
MAX_ROWS = 5_000_000
SEPARATORS = ",;\t|"
TOTALS = ("total", "totals", "sum")
_AS_FLOAT = re.compile(r"(0|[1-9]\d{0,17})(\.0+|(\.\d{1,17})?[eE]\+\d\d?)", re.ASCII)
_NAMING = ("id", "name", "from", "to")  # the columns in which Total may be a name


class Wanted(NamedTuple):
    """The columns that a reader looks for."""

    names: Mapping[str, Sequence[str]]  # for each column, the other names that it goes by
    needed: Sequence[str]
    chosen: Mapping[str, str] = {}  # titles that are known to be a column; the user may name more
    last_resorts: Mapping[str, Sequence[str]] = {}  # more names, tried in turn
    ignored: Sequence[str] = ()  # titles that mean something else in this kind of table
    most_rows: int = MAX_ROWS
    names_places: bool = True  # or else it refers to those of a problem, as they are spelt there


class Header(NamedTuple):
    """The likeliest header of a table, and a few of the rows below it."""

    titles: list[str]
    places: dict[str, list[int]]  # of the cells that could be each column
    below: list[Row]
    is_complete: bool  # whether it has all the needed columns

    @property
    def found(self) -> set[str]:
        """The columns that it has."""
        return set(self.places)

    @property
    def is_ambiguous(self) -> bool:
        """Whether two titles could be one column."""
        return any(len(own) > 1 for own in self.places.values())

    def first_cell(self, column: str) -> str:
        """The first text in a column, or an empty one."""
        k = self.places[column][0]
        return next(
            (row.cells[k] for row in self.below if row.cells[k : k + 1] not in ([], [""])), ""
        )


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
    separator: str  # empty for a workbook or a layer
    source: Source
    wanted: Wanted

    @property
    def name(self) -> str:
        """That of its file."""
        return self.source.name

    @property
    def unused(self) -> list[int]:
        """The places of the titles that are none of its columns."""
        return [k for k, x in enumerate(self.titles) if x and k not in self.columns.values()]

    def ignores(self, title: str) -> bool:
        """Whether a column is known to be no work, from the kind of table or from the user."""
        return title.lower() in self.wanted.ignored

    def title(self, column: str) -> str:
        """A column's title as it is written. It is empty if the table lacks the column."""
        return self.titles[self.columns[column]] if column in self.columns else ""

    def cell(self, row: Row, column: str) -> str:
        """A row's text in a column. It is empty if the table lacks the column."""
        return row.cells[self.columns[column]] if column in self.columns else ""


def is_total_label(cell: str) -> bool:
    """Whether a cell is such as labels a row of sums."""
    return cell.lower().rstrip(":") in TOTALS


def read_table(source: Source, wanted: Wanted, sheet: str | None = None) -> Table:
    """Finds the sheet or the separator, the header, and the columns."""
    wanted = _as_asked(wanted, source)
    separator, rows = _from_header(source, wanted, sheet)
    if not (header := next(rows, None)):
        raise fault(source.name, "is empty")
    columns = _columns(header, wanted)
    if separator == ";":
        source.findings.separator = separator
    source.findings.titles += filter(None, header.cells)
    source.findings.named |= _named(header.cells, wanted).keys()
    most = min(wanted.most_rows, MAX_VALUES // len(header.cells))
    if (
        separator
        and source.text.count("\n") > most
        and _filled_lines(source) > most + HEADER_WITHIN
    ):
        refuse(source.name, f"has more than the limit of {most:,} rows for such a table")
    body = _body(header.cells, list(rows), columns, separator)
    table = Table(header.cells, columns, body, separator, source, wanted)
    if body and is_total(table):
        body.pop()
    _ensure_no_row_of_units(table)
    if wanted.names_places:
        spell_numbers_alike(table)
    return table


def _ensure_no_row_of_units(table: Table) -> None:
    has_digits = [any(map(str.isdigit, "".join(row.cells))) for row in table.rows[:2]]
    if has_digits == [False, True] and table.columns.keys() & {"cost", "x"}:
        cause = "this row has no numbers. If it holds units, move each into its title: length (km)"
        refuse(table.rows[0].where, cause)


@revised
def spell_numbers_alike(table: Table) -> None:
    """A program that takes ids for numbers may write 12 in one column, and 12.0 in the other."""
    ends = [table.columns[column] for column in ("from", "to") if column in table.columns]
    names = {row.cells[k] for row in table.rows for k in ends}
    numbers = {
        name: f"{Decimal(name).normalize():f}" for name in names if _AS_FLOAT.fullmatch(name)
    }
    plain = {
        name: number for name, number in numbers.items() if number.isdigit() and number in names
    }
    for row in table.rows if plain else ():
        for k in ends:
            row.cells[k] = plain.get(row.cells[k], row.cells[k])


def _filled_lines(source: Source) -> int:
    return sum(1 for _ in re.finditer(r"\w.*", source.text))


def find_header(
    source: Source, wanted: Wanted, sheet: str | None = None, sampled: int = ROWS_SAMPLED
) -> Header:
    """What a table would offer a reader."""
    wanted = _as_asked(wanted, source)
    _, rows = _from_header(source, wanted, sheet)
    header = next(rows, Row("", []))
    places = _matches(header.cells, wanted)
    return Header(
        header.cells, places, list(islice(rows, sampled)), places.keys() >= set(wanted.needed)
    )


@revised
def sought(wanted: Wanted) -> Wanted:
    """Earlier releases knew fewer columns."""
    return wanted


def _as_asked(wanted: Wanted, source: Source) -> Wanted:
    """With what --column and --ignore-column say."""
    named = source.given.get("columns", {})
    return sought(wanted)._replace(
        chosen={**wanted.chosen, **{x: named[x] for x in named if x in wanted.names}},
        ignored=[*wanted.ignored, *(title.strip().lower() for title in source.ignored_columns)],
    )


def readings(source: Source, sheet: str | None, most: int) -> Iterator[tuple[str, list[Row]]]:
    """The first rows of each sheet, or by each separator that the text holds."""
    if _has_sheets(source):
        yield from (("", rows[:most]) for rows in _sheets(source, sheet).values())
        return
    for separator in filter(source.head.__contains__, SEPARATORS + " "):
        yield separator, _first_rows(source, separator, most)


def _has_sheets(source: Source) -> bool:
    return source.is_zip or is_layer(source)


def _sheets(source: Source, sheet: str | None) -> dict[str, list[Row]]:
    if "sheets" not in source.cache:
        source.cache["sheets"] = (layers if is_layer(source) else sheets)(source, sheet)
    return source.cache["sheets"]


def _first_rows(source: Source, separator: str, most: int) -> list[Row]:
    """There are none if the text cannot be read with this separator."""
    try:
        return list(islice(csv_rows(source, separator), most))
    except TooLargeError:
        raise
    except InputError:
        return []


def _from_header(source: Source, wanted: Wanted, sheet: str | None) -> tuple[str, Iterator[Row]]:
    """The separator, and the rows from the header on."""
    if _has_sheets(source):
        rows = _likeliest_sheet(source, wanted, sheet)
        return "", islice(rows, -_likeliest_header(rows, wanted).minus_position, None)
    if "tops" not in source.cache:
        first_line = source.head[:2000].partition("\n")[0]
        commonest_first = sorted(SEPARATORS, key=first_line.count, reverse=True)
        separators = [*commonest_first, " "]
        source.cache["tops"] = {x: _first_rows(source, x, HEADER_WITHIN) for x in separators}
    headers = {x: _likeliest_header(rows, wanted) for x, rows in source.cache["tops"].items()}
    separator = max(headers, key=lambda x: headers[x].needed_found)
    return separator, islice(csv_rows(source, separator), -headers[separator].minus_position, None)


@revised
def is_total(table: Table) -> bool:
    """Whether the last row sums the table up. One with a place of its own is only called Total."""
    *above, row = table.rows
    labels = [k for k, cell in enumerate(row.cells) if is_total_label(cell)]
    if not labels or (table.cell(row, "from") and table.cell(row, "to")):
        return False
    values = [k for column, k in table.columns.items() if column not in _NAMING]
    if set(labels) & set(values) or not all(table.cell(row, x) for x in table.wanted.needed):
        return True
    sums = [
        is_sum(row.cells[k], (x.cells[k] for x in above)) for k in values if is_number(row.cells[k])
    ]
    return len(above) > 1 and bool(sums) and all(sums)


def _likeliest_sheet(source: Source, wanted: Wanted, sheet: str | None) -> list[Row]:
    rows = _sheets(source, sheet)
    headers = {name: _likeliest_header(own, wanted) for name, own in rows.items()}
    complete = [name for name in headers if headers[name].needed_found == len(wanted.needed)]
    if len(complete) > 1:
        noun = "layers" if is_layer(source) else "sheets"
        cause = f"the {noun} {', '.join(complete)} could each be meant: choose with --sheet"
        raise fault(source.name, cause)
    return rows[max(headers, key=headers.__getitem__)] if headers else []


def _likeliest_header(rows: Iterable[Row], wanted: Wanted) -> _Candidate:
    best = _Candidate(0, 0, 0)
    for position, row in enumerate(islice(rows, HEADER_WITHIN)):
        found = len(_matches(row.cells, wanted).keys() & wanted.needed)
        best = max(best, _Candidate(found, min(len(row.cells), 3), -position))
        if found == len(wanted.needed):
            break
    return best


def _named(titles: Sequence[str], wanted: Wanted) -> dict[str, list[int]]:
    """The cells with the titles that were chosen. Such a title may be in another table instead."""
    places = {
        column: [k for k, title in enumerate(titles) if title.lower() == chosen.strip().lower()]
        for column, chosen in wanted.chosen.items()
    }
    return {column: own for column, own in places.items() if own}


def _matches(titles: Sequence[str], wanted: Wanted) -> dict[str, list[int]]:
    """The cells that could be each column. Its own name goes before its other names."""
    named = _named(titles, wanted)
    taken = {k for places in named.values() for k in places}
    free = {
        k: column_key(title)
        for k, title in enumerate(titles)
        if title and k not in taken and title.lower() not in wanted.ignored
    }
    found = {}
    for column, others in wanted.names.items():
        ranks = [[key_of(column)], others, *([x] for x in wanted.last_resorts.get(column, ()))]
        ranked = (
            [k for k, key in free.items() if key in names and may_hold(column, titles[k])]
            for names in ranks
        )
        if places := named.get(column) or next(filter(None, ranked), []):
            found[column] = places
    return found


@revised
def may_hold(column: str, title: str) -> bool:
    """A weight in kilograms is no cost."""
    return column != "cost" or not is_load(title)


def _columns(header: Row, wanted: Wanted) -> dict[str, int]:
    found = _matches(header.cells, wanted)
    for column in wanted.needed:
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
