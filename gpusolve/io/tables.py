"""Spreadsheets as people save them: CSV with any separator, or .xlsx, with a header somewhere on top."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any
from unicodedata import normalize

from gpusolve.io.text import MAX_BYTES, Source, too_large
from gpusolve.model.errors import InputError, fault, optional, unknown

HEADER_WITHIN = 50  # rows that are not empty
MAX_COLUMNS = 1000
Row = tuple[str, list[str]]  # its place, and its cells
Names = Mapping[str, Sequence[str]]  # for each column, the other names that it goes by
_UNIT = re.compile(r"[(\[].*[)\]]$|[ _](m|km|mi|miles|met(er|re)s|kg|t|min)$")


@dataclass
class Table:
    titles: list[str]
    columns: dict[str, int]
    rows: list[Row]
    separator: str  # empty for a workbook

    def cell(self, row: Row, column: str) -> str:
        return row[1][self.columns[column]] if column in self.columns else ""


def _key(title: str) -> str:
    return re.sub(r"[\W_]+", "", _UNIT.sub("", title.strip().lower()))


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    for where, cells in rows:
        # Names that look the same must be the same node.
        stripped = [normalize("NFC", cell).replace("\u00a0", " ").strip() for cell in cells]
        if any(stripped):
            yield where, stripped


def _csv_rows(source: Source, separator: str) -> Iterator[Row]:
    text = source.text.replace("\t", " ") if separator == " " else source.text
    reader, line = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True), 1
    try:
        for cells in reader:
            if any(cell.count("\n") > 1 and cell.count(separator) > 3 for cell in cells):
                raise fault(
                    source.at(line), "a quotation mark opens here, and swallows the rows below"
                )
            yield source.at(line), cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise fault(source.at(line), f"cannot be read as CSV: {error}") from error


def _cell_text(value: Any) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{value:.15e}"
    return "" if value is None else str(value)


def _sheets(source: Source, wanted: str | None) -> dict[str, list[Row]]:
    openpyxl = optional("openpyxl", "reading .xlsx")
    optional("defusedxml", "reading .xlsx safely")
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise too_large(source.name)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            if wanted and wanted not in book.sheetnames:
                raise unknown("sheet", wanted, book.sheetnames, source.name)
            sheets = {}
            for sheet in [book[wanted]] if wanted else book.worksheets:
                sheet.reset_dimensions()  # some programs state a wrong size, which would cut rows off
                rows = enumerate(islice(sheet.iter_rows(values_only=True), 1 << 20), 1)
                place = f"{source.name}, sheet {sheet.title}, row"
                sheets[sheet.title] = list(
                    _filled(
                        (f"{place} {k}", list(map(_cell_text, row[:MAX_COLUMNS])))
                        for k, row in rows
                    )
                )
            return sheets
    except InputError:
        raise
    except Exception as error:  # openpyxl lets many kinds through for a damaged file
        raise fault(source.name, f"cannot be read as an .xlsx workbook: {error}") from error


def _matches(
    titles: Sequence[str], names: Names, chosen: Mapping[str, str]
) -> dict[str, list[int]]:
    """The cells that could be each column. Its own name goes before its other names."""
    keys, found = [_key(title) for title in titles], {}
    taken = {title.strip().lower() for title in chosen.values()}
    for column, others in names.items():
        if column in chosen:
            places = [
                k
                for k, title in enumerate(titles)
                if title.lower() == chosen[column].strip().lower()
            ]
        else:
            free = [k for k, title in enumerate(titles) if title.lower() not in taken]
            places = [k for k in free if keys[k] == _key(column)] or [
                k for k in free if keys[k] in others
            ]
        if places:
            found[column] = places
    return found


def _header(
    rows: Iterable[Row], names: Names, needed: Sequence[str], chosen: Mapping[str, str]
) -> tuple[int, int, int]:
    """How many needed columns the likeliest header has, its width up to 3, and minus its position."""
    best = (0, 0, 0)
    for k, (_, cells) in enumerate(islice(rows, HEADER_WITHIN)):
        best = max(
            best, (len(_matches(cells, names, chosen).keys() & needed), min(len(cells), 3), -k)
        )
        if best[0] == len(needed):
            break
    return best


def read_table(
    source: Source,
    names: Names,
    needed: Sequence[str],
    chosen: Mapping[str, str],
    sheet: str | None = None,
) -> Table:
    for column in chosen.keys() - names.keys():
        raise unknown("column", column, names)
    if source.data.startswith(b"PK\x03\x04"):
        sheets, separator = _sheets(source, sheet), ""
        found = {name: _header(rows, names, needed, chosen) for name, rows in sheets.items()}
        complete = [name for name in found if found[name][0] == len(needed)]
        if len(complete) > 1:
            raise fault(
                source.name,
                f"the sheets {', '.join(complete)} could each be meant: choose with --sheet",
            )
        rows = sheets[max(found, key=lambda name: found[name])] if found else []
    else:

        def likelihood(separator: str) -> tuple[int, ...]:
            try:
                return _header(_filled(_csv_rows(source, separator)), names, needed, chosen)[:1]
            except InputError:
                return (0,)

        first_line = source.text.lstrip()[:2000].partition("\n")[0]
        separator = max([*sorted(",;\t|", key=first_line.count, reverse=True), " "], key=likelihood)
        rows = list(_filled(_csv_rows(source, separator)))
    if not rows:
        raise fault(source.name, "is empty")
    start = -_header(rows, names, needed, chosen)[2]
    columns = _columns(rows[start], names, needed, chosen)
    return Table(
        rows[start][1],
        columns,
        _body(rows[start][1], rows[start + 1 :], columns, separator),
        separator,
    )


def _columns(
    header: Row, names: Names, needed: Sequence[str], chosen: Mapping[str, str]
) -> dict[str, int]:
    where, titles = header
    found = _matches(titles, names, chosen)
    for column in [*chosen, *needed]:
        if column not in found:
            spellings = (
                repr(chosen[column])
                if column in chosen
                else ", ".join([column, *names[column][:4]])
            )
            have = ", ".join(repr(title[:30]) for title in titles[:20])
            raise fault(
                where,
                f"no {column} column: looked for {spellings}, but the columns are {have}. "
                f"Rename one, or give --column {column}=NAME",
            )
    for column, places in found.items():
        if len(places) > 1:
            rivals = " and ".join(repr(titles[k]) for k in places)
            raise fault(
                where,
                f"the {column} column is ambiguous: {rivals}. Choose with --column {column}=NAME",
            )
    return {column: places[0] for column, places in found.items()}


def _body(titles: list[str], rows: list[Row], columns: dict[str, int], separator: str) -> list[Row]:
    """The rows, all as wide as the header."""
    width = len(titles)
    numbered = all(
        len(cells) == width + 1 and cells[0] == str(k + 1) for k, (_, cells) in enumerate(rows)
    )
    body = []
    for where, cells in rows:
        cells = (
            cells[1:] if numbered and len(rows) > 1 else cells
        )  # R writes row names with no title
        if cells == titles or (
            cells[0].startswith("#")
            and not any(cells[k] for k in columns.values() if 0 < k < len(cells))
        ):
            continue
        last = max(k for k, title in enumerate(titles) if title)
        if separator and any(cells[width:] if separator != "," else cells[last + 1 :]):
            hint = "; is there a decimal comma, or a comma in a name, outside quotes?" * (
                separator == ","
            )
            raise fault(where, f"this row has more cells than the header's {last + 1}{hint}")
        body.append((where, cells + [""] * (width - len(cells))))
    return body
