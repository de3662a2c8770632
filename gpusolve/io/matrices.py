"""Distances or times between stops: as a square table, or as a row for each pair."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from gpusolve.io.column_notes import column_note, warn_of_like_names
from gpusolve.io.numbers import Numbers, is_number
from gpusolve.io.rows import Row
from gpusolve.io.stops import stop_tasks
from gpusolve.io.street_columns import ENDS, LAST_RESORTS, LENGTHS, LOADS
from gpusolve.io.tables import (
    HEADER_WITHIN,
    Table,
    Wanted,
    find_header,
    read_table,
    readings,
    unit_in,
)
from gpusolve.io.text import Source
from gpusolve.io.work_columns import MINUTES_IN, is_blank, is_length, length_unit, numbers_of
from gpusolve.model.arrays import Floats
from gpusolve.model.durations import with_durations
from gpusolve.model.errors import counted, fault, warn
from gpusolve.model.instance import Instance
from gpusolve.model.network import Network
from gpusolve.model.times import written_minutes
from gpusolve.model.validation import NodeId, amount

MAX_STOPS = 5000
DURATIONS = ("time", "traveltime", "drivetime", "minutes", "seconds", "hours")


class Matrix(NamedTuple):
    """Infinity stands for a pair with no way between them."""

    names: list[str]
    costs: Floats | None
    minutes: Floats | None
    title: str  # of the costs
    note: str


def pair_columns(chosen: Mapping[str, str] | None) -> Wanted:
    """What a table with a row for each pair may hold."""
    names = ENDS | {"cost": LENGTHS, "duration": DURATIONS}
    return Wanted(names, tuple(ENDS), chosen or {}, LAST_RESORTS, {"cost": LOADS})


def matrix_of(
    source: Source, columns: Mapping[str, str] | None, decimal: str | None, sheet: str | None
) -> Matrix:
    """Reads either layout."""
    wanted = pair_columns(columns)
    if find_header(source, wanted, sheet).is_complete:
        return _from_pairs(read_table(source, wanted, sheet), wanted, decimal)
    if found := square_rows(source, sheet):
        return _from_square(*found, decimal, source.name)
    cause = (
        "is no matrix: it needs the stops' names along the top and down the side, "
        "or the columns from, to and distance"
    )
    raise fault(source.name, cause)


def _ensure_within_limit(size: int, name: str) -> None:
    if size > MAX_STOPS:
        raise fault(name, f"a matrix of {size:,} stops is past the limit of {MAX_STOPS:,}")


def _value(cell: str, numbers: Numbers, where: str) -> float:
    """NaN where the cell is empty."""
    if is_blank(cell):
        return np.nan
    if cell.lower() in ("inf", "infinity"):
        return np.inf
    minutes = None if is_number(cell) else written_minutes(cell)
    if minutes is not None and not cell.lower().endswith("m"):
        return minutes
    return amount(numbers.read(cell, "entry", where), "a distance or a time", where)


def _completed(values: Floats, name: str) -> Floats:
    """A pair that is given one way only is the same the other way. The rest are closed."""
    np.fill_diagonal(values, 0)
    mirrored = np.isnan(values) & ~np.isnan(values.T)
    if (
        mirrored.any()
        and not (np.isnan(values) | np.isnan(values.T) | np.eye(len(values), dtype=bool)).all()
    ):
        warn(
            f"{name}: {counted(int(mirrored.sum()), 'pair')} given one way only, "
            "and taken to be the same the other way"
        )
    values = np.where(mirrored, values.T, values)
    if lacking := int(np.isnan(values).sum()):
        warn(f"{name}: {counted(lacking, 'pair')} not given, and taken to have no way between them")
    return np.where(np.isnan(values), np.inf, values)


def _from_pairs(table: Table, wanted: Wanted, decimal: str | None) -> Matrix:
    columns = [column for column in ("cost", "duration") if column in table.columns]
    if not columns or not table.rows:
        raise fault(
            table.name, "needs rows with a distance or a duration; name one with --column cost=NAME"
        )
    for row in table.rows:
        if not (table.cell(row, "from") and table.cell(row, "to")):
            raise fault(row.where, "the origin or the destination is missing")
    pairs = [(table.cell(row, "from"), table.cell(row, "to")) for row in table.rows]
    place = {name: k for k, name in enumerate(dict.fromkeys(x for pair in pairs for x in pair))}
    _ensure_within_limit(len(place), table.name)
    numbers = numbers_of(table, columns, decimal)
    found = {}
    for column in columns:
        values = np.full((len(place), len(place)), np.nan)
        factor = MINUTES_IN.get(unit_in(table.title(column)), 1) if column == "duration" else 1
        for row, (tail, head) in zip(table.rows, pairs, strict=True):
            cell = table.cell(row, column)
            value = _value(cell, numbers, row.where) * (factor if is_number(cell) else 1)
            known = values[place[tail], place[head]]
            if not np.isnan(known) and known != value:
                raise fault(
                    row.where,
                    f"{tail} to {head} is given twice; if the rows are streets, give --as streets",
                )
            values[place[tail], place[head]] = value
        found[column] = _completed(values, table.name)
    note = column_note(table, wanted, "a matrix")
    return Matrix(list(place), found.get("cost"), found.get("duration"), table.title("cost"), note)


def _has_square_top(rows: Sequence[Row]) -> bool:
    """Whether the rows are a line of names, and a line for each of them."""
    size = len(rows) - 1
    if size < 2 or len(_trimmed(rows[0].cells)) not in (size, size + 1):
        return False
    names = _trimmed(rows[0].cells)[-size:]
    down = [row.cells[0] for row in rows[1:]]
    alike = {name.casefold() for name in names} & {name.casefold() for name in down}
    is_labelled = 2 * len(alike) > size and len(set(names)) == size
    return is_labelled or (len(_trimmed(rows[0].cells)) == size and _is_bare(rows[1:]))


def _is_bare(rows: Sequence[Row]) -> bool:
    """Whether the rows are a square of numbers with zeros down its diagonal."""
    return len(rows) > 1 and all(
        len(_trimmed(row.cells)) == len(rows) and not row.cells[k].strip("0.,-")
        for k, row in enumerate(rows)
    )


def _trimmed(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def square_rows(source: Source, sheet: str | None) -> tuple[list[Row], str] | None:
    """The rows of a square table, from its names if it has any, and its separator."""
    for separator, rows in readings(source, sheet):
        for start in islice(range(len(rows)), HEADER_WITHIN):
            own = rows[start:]
            if _has_square_top(own) or _is_bare(own):
                return own, separator
    return None


def _from_square(rows: list[Row], separator: str, decimal: str | None, name: str) -> Matrix:
    _ensure_within_limit(len(rows) - 1, name)
    corner = ""
    if not _has_square_top(rows) or (_is_bare(rows) and rows[0].cells[0]):
        names, body = [str(k) for k in range(len(rows))], rows
    else:
        top = _trimmed(rows[0].cells)
        names = top[-(len(rows) - 1) :]
        corner = top[0] if len(top) > len(names) else ""
        body = rows[1:] if not corner and _is_bare(rows[1:]) else _in_order_of(names, rows[1:])
    numbers = Numbers(((row.where, cell) for row in body for cell in row.cells), separator, decimal)
    values = np.full((len(names), len(names)), np.nan)
    for k, (where, cells) in enumerate(body):
        if len(_trimmed(cells)) > len(names):
            raise fault(where, f"this row has more than the matrix's {len(names)} entries")
        values[k, : len(_trimmed(cells))] = [
            _value(cell, numbers, where) for cell in _trimmed(cells)
        ]
    values = _completed(values, name)
    note = f"{name} was read as a square matrix, from each row's stop to each column's"
    if unit_in(corner) in MINUTES_IN:
        return Matrix(names, None, values * MINUTES_IN[unit_in(corner)], corner, note)
    return Matrix(names, values, None, corner, note)


def _in_order_of(names: Sequence[str], rows: Sequence[Row]) -> list[Row]:
    """The rows without their names, in the order of the columns."""
    exact = {row.cells[0]: row for row in rows}
    loose = {row.cells[0].casefold(): row for row in rows}
    for name in names:
        if name not in exact and name.casefold() not in loose:
            raise fault(rows[0].where, f"the matrix has a column for {name!r}, but no row")
    chosen = (exact.get(name) or loose[name.casefold()] for name in names)
    return [Row(row.where, row.cells[1:]) for row in chosen]


def read_matrix(
    source: Source,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    depot: Sequence[NodeId] | None = None,
    yards: Sequence[NodeId] = (),
) -> Instance:
    """The first stop is the depot, unless `depot` names another. With only times, they are the costs."""
    matrix = matrix_of(source, columns, decimal, sheet)
    warn_of_like_names(matrix.names, "stops", source.name)
    network = Network(matrix.names, matrix=matrix.minutes if matrix.costs is None else matrix.costs)
    depots = depot or matrix.names[:1]
    has_lengths = matrix.costs is not None and is_length(matrix.title)
    instance = Instance(
        network,
        stop_tasks(network, [*depots, *yards], [source.name] * len(matrix.names)),
        depots,
        needs_speed=has_lengths,
        length_unit=length_unit(matrix.title),
        notes=[f"{matrix.note}; the depot is {depots[0]!r}"],
    )
    if matrix.costs is None or matrix.minutes is None:
        return instance
    return replace(instance, network=with_durations(network, matrix.minutes, source.name))
