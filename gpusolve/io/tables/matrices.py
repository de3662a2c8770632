"""Distances or times between stops: as a square table, or as a row for each pair."""

import shlex
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpusolve.io.building import Stop, depot_hours
from gpusolve.io.tables.amounts import Amounts, ensure_metres_known, without_unit
from gpusolve.io.tables.gaps import completed
from gpusolve.io.tables.names import ensure_first_is_depot, ensure_unlike, says_depot
from gpusolve.io.tables.squares import Square, find_square
from gpusolve.io.tables.stops import served_stops, stops_of, yards_of
from gpusolve.io.tables.street_columns import ENDS, LAST_RESORTS, LENGTHS
from gpusolve.io.tables.tables import Table, Wanted, find_header, read_table
from gpusolve.io.tables.titles import is_length, unit_in
from gpusolve.io.tables.unused_columns import column_note
from gpusolve.io.text import Source
from gpusolve.model.network.durations import with_durations
from gpusolve.model.network.network import Network
from gpusolve.model.problem.instance import Instance
from gpusolve.support.arrays import Floats
from gpusolve.support.errors import counted, fault
from gpusolve.support.numbers import NOTHING, Numbers, is_blank, is_number
from gpusolve.support.revisions import refuse
from gpusolve.support.times import written_minutes
from gpusolve.support.units import METRES, MINUTES
from gpusolve.support.validation import amount

MAX_STOPS = 5000
DURATIONS = ("time", "traveltime", "drivetime", "minutes", "seconds", "hours")
NO_WAY = ("inf", "infinity", "∞", "#n/a", "zero_results", "not_found")
PAIR_COLUMNS = Wanted(
    ENDS | {"cost": LENGTHS, "duration": DURATIONS}, tuple(ENDS), last_resorts=LAST_RESORTS
)
# Drives of a kilometre or more take this many metres a second, and never so few a minute.
METRES_A_SECOND = (2.5, 45)
LONG_DRIVE = 1000

# Gives each entry's row and column, its text and its place.
Entries = Callable[[], Iterator[tuple[int, int, str, str]]]


class Values(NamedTuple):
    """A number for each pair. Infinity stands for one with no way between them."""

    numbers: Floats
    title: str
    length_unit: str
    are_minutes: bool  # whether the title or the entries say that they are times


class Matrix(NamedTuple):
    """A square has only costs, which may be times."""

    names: list[str]
    costs: Values | None
    durations: Values | None
    note: str


def matrix_of(source: Source, sheet: str | None = None) -> Matrix:
    """Reads either layout."""
    if find_header(source, PAIR_COLUMNS, sheet).is_complete:
        return _from_pairs(read_table(source, PAIR_COLUMNS, sheet))
    if square := find_square(source, sheet):
        return _from_square(square, source)
    cause = (
        "is no matrix: it needs the stops' names along the top and down the side, "
        "or the columns from, to and distance"
    )
    raise fault(source.name, cause)


def _values(
    entries: Entries, names: list[str], title: str, time_unit: str, separator: str, source: Source
) -> Values:
    """Plain numbers are in the `time_unit`, if there is one."""
    if len(names) > MAX_STOPS:
        cause = f"a matrix of {len(names):,} stops is past the limit of {MAX_STOPS:,}"
        raise fault(source.name, cause)
    texts = ((where, without_unit(x) if _is_length(x) else x) for _, _, x, where in entries())
    numbers = Numbers(texts, separator, source.given.get("decimal"))
    cells = (cell for _, _, cell, _ in entries() if not time_unit and _is_length(cell))
    lengths = Amounts(METRES, numbers, {"entry": "" if time_unit else title}, cells)
    factor = MINUTES.size(time_unit) if time_unit else 1
    values = np.full((len(names), len(names)), np.nan)
    is_null = np.zeros(values.shape, bool)
    are_minutes = bool(time_unit)
    for a, b, cell, where in entries():
        if is_blank(cell):
            is_null[a, b] = cell not in NOTHING
            continue
        if cell in ("-1", "-1.0"):
            raise fault(
                where, f"an entry must be at least 0, not {cell}: write null where there is no way"
            )
        if cell.lower() in NO_WAY:
            value = np.inf
        elif is_number(cell) or _is_length(cell) or (minutes := written_minutes(cell)) is None:
            value = amount(lengths.read(cell, "entry", where), "an entry", where) * factor
        else:
            value, are_minutes = minutes, True
        if values[a, b] != value and not np.isnan(values[a, b]):
            cause = f"{names[a]} to {names[b]} is given twice"
            raise fault(where, f"{cause}; if the rows are streets, give --as streets")
        values[a, b] = value
    return Values(completed(values, is_null, names, source.name), title, lengths.unit, are_minutes)


def _is_length(cell: str) -> bool:
    return cell[-1:].isalpha() and METRES.parse(cell) is not None


def _from_pairs(table: Table) -> Matrix:
    if not table.columns.keys() & {"cost", "duration"} or not table.rows:
        cause = "needs rows with a distance or a duration; name one with --column cost=NAME"
        raise fault(table.name, cause)
    for row in table.rows:
        if not (table.cell(row, "from") and table.cell(row, "to")):
            raise fault(row.where, "the origin or the destination is missing")
    ends = (table.cell(row, end) for row in table.rows for end in ENDS)
    place = {name: k for k, name in enumerate(dict.fromkeys(ends))}

    def values(column: str) -> Values | None:
        def entries() -> Iterator[tuple[int, int, str, str]]:
            for row in table.rows:
                tail, head = (place[table.cell(row, end)] for end in ENDS)
                yield tail, head, table.cell(row, column), row.where

        if column not in table.columns:
            return None
        title = table.title(column)
        time_unit = unit_in(title, MINUTES) if column == "duration" else ""
        return _values(entries, list(place), title, time_unit, table.separator, table.source)

    return Matrix(list(place), values("cost"), values("duration"), column_note(table, "a matrix"))


def _from_square(square: Square, source: Source) -> Matrix:
    def entries() -> Iterator[tuple[int, int, str, str]]:
        for a, (where, cells) in enumerate(square.rows):
            yield from ((a, b, cell, where) for b, cell in enumerate(cells))

    source.findings.titles += [square.corner, *square.rowless]
    ignored = [title.lower() for title in source.ignored_columns]
    for title in (x for x in square.rowless if x.lower() not in ignored):
        cause = f"the column {title!r} holds numbers, but has no row, so it is no stop"
        refuse(source.name, f"{cause}. Add its row, or give --ignore-column {shlex.quote(title)}")
    title = square.corner
    time_unit = "" if unit_in(title, METRES) else unit_in(title, MINUTES)
    values = _values(entries, square.names, title, time_unit, square.separator, source)
    note = f"{source.name} was read as a square matrix, from each row's stop to each column's"
    return Matrix(square.names, values, None, note)


def timed(network: Network, times: Values, minutes: Floats, source: Source) -> Network:
    """The network, on which each pair takes these `minutes`: the `times` in the order of its nodes."""
    source.findings.has_travel_times = True
    network = with_durations(network, minutes, source.name)
    assert network.matrix is not None
    is_long = np.isfinite(network.matrix) & (network.matrix >= LONG_DRIVE) & (minutes > 0)
    if is_long.any() and not times.are_minutes:
        pace = np.median(network.matrix[is_long] / minutes[is_long])
        if METRES_A_SECOND[0] < pace < METRES_A_SECOND[1]:
            title = f"the title {times.title!r}" if times.title else "the top left cell"
            refuse(source.name, f"its times look like seconds: end {title} with (s), or with (min)")
    return network


def read_matrix(source: Source, sheet: str | None = None) -> Instance:
    """With only times, they are the costs."""
    matrix = matrix_of(source, sheet)
    ensure_unlike(matrix.names, "stops", source.name)
    costs = matrix.costs or matrix.durations
    assert costs is not None
    network = Network(matrix.names, matrix=costs.numbers)
    if matrix.costs and matrix.durations:
        network = timed(network, matrix.durations, matrix.durations.numbers, source)
    source.findings.has_travel_times |= costs.are_minutes or not matrix.costs
    ensure_metres_known(costs.title, costs.length_unit or "min" * costs.are_minutes, source)
    note = f"{matrix.note}; the depot is {(source.asked.depot or matrix.names)[0]!r}"
    if closed := int(np.isinf(costs.numbers).sum()):
        note += f"; no way is given for {counted(closed, 'pair')}"
    stops = [Stop(name, source.name, {}) for name in matrix.names]
    return served_stops(
        network,
        stops,
        [stop for stop in stops if says_depot(str(stop.name))],
        source,
        needs_speed=bool(matrix.costs and (costs.length_unit or is_length(costs.title))),
        length_unit=costs.length_unit,
        notes=[note],
    )


def with_listed_stops(instance: Instance, source: Source) -> Instance:
    """A table's stops are matched to a matrix by name, and only they are served."""
    network = instance.network
    stops = stops_of(source, needs_places=False)
    nodes = [network.node(name, "stop", where) for name, where, _ in stops.records]
    if stops.points is not None and network.coordinates is None:
        points = np.full((len(network.ids), 2), np.nan)
        points[nodes] = stops.points
        network = replace(network, coordinates=points, geographic=stops.geographic)
    listed = {stop.name: stop for stop in stops.records}
    depot = listed.get(str(instance.depots[0]), Stop(str(instance.depots[0]), source.name, {}))
    if not source.asked.depot:
        ensure_first_is_depot([depot, *listed.values()], stops.marked_as_depots)
    named = ((task, listed.get(str(network.ids[task.ways[0].tail]))) for task in instance.tasks)
    tasks = [task._replace(where=stop.where, **stop.work) for task, stop in named if stop]
    hours = depot_hours(listed, instance.depots, yards_of(source))
    fleet = [replace(each, window=hours or each.window) for each in instance.fleet]
    notes = [*instance.notes, stops.note]
    return replace(instance, network=network, tasks=tasks, fleet=fleet, notes=notes)
