"""How earlier releases read tables and the formats of other tools. See readings.py.

Each function here is a rule as it was, and some of them were wrong.
"""

import codecs
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from inspect import unwrap

import numpy as np

from gpusolve.io import settling, text
from gpusolve.io.benchmarks import vroom, vrplib_distances, vrplib_fleet, vrplib_work
from gpusolve.io.building import Stop
from gpusolve.io.table_kinds import table_reader
from gpusolve.io.tables import (
    amounts,
    clock,
    gaps,
    places,
    squares,
    stops,
    street_columns,
    tables,
    titles,
)
from gpusolve.io.tables.edge_list import listed_streets
from gpusolve.io.tables.rows import Row
from gpusolve.io.tables.street_columns import StreetRows
from gpusolve.io.tables.tables import Table, Wanted, is_total_label, read_table
from gpusolve.io.tables.work_columns import FURTHER_DEMANDS, WORK
from gpusolve.io.text import Source
from gpusolve.model.network.earth import look_like_degrees
from gpusolve.model.network.network import Network
from gpusolve.model.problem.instance import Instance
from gpusolve.model.problem.options import Options
from gpusolve.model.problem.streets import Costs, Streets
from gpusolve.model.problem.tasks import Task, node_ways
from gpusolve.support import revisions
from gpusolve.support.arrays import Floats
from gpusolve.support.records import Json, Record
from gpusolve.support.revisions import Substitutes
from gpusolve.support.units import MINUTES, Measure

_UNIT_WORDS = (
    "m metres meters metre meter km kilometres kilometers mi miles ft feet yd yards "
    "s sec secs seconds min mins minutes h hr hrs hours kg kgs kilos kilograms t tonnes tons "
    "lb lbs pounds"
)
_FIRST_WORK = ("demand", "priority", "urgency", "service_time", "window_open", "window_close")
_SECOND_WORK = (*_FIRST_WORK, *FURTHER_DEMANDS, "pickup", "prize", "release")


def _decoded(data: bytes, name: str) -> str:
    """UTF by its mark or its zeros, and otherwise UTF-8 and Windows-1252, also mixed."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    for start, encoding in (1, "utf-16-le"), (0, "utf-16-be"):
        if data[start:400:2].count(0) > len(data[:400]) // 4:
            return data.decode(encoding)
    if declared := re.match(rb"\s*<\?xml[^>]*encoding=[\"'](?![\w.-]*16)([\w.-]+)", data[:400]):
        return data.decode(declared[1].decode())
    mixed = data.decode("utf-8", "surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    if 2 * len(stray.findall(mixed)) > len(re.findall(r"[^\0-\x7f]", mixed)):
        mixed = data.decode("ascii", "surrogateescape")
    return stray.sub(lambda byte: bytes([ord(byte[0]) & 255]).decode("cp1252", "replace"), mixed)


def _column_key(title: str) -> str:
    return titles.key_of(titles.TIME_UNIT.sub("", title.lower())) or titles.key_of(title)


def _unit_in(title: str, measure: Measure) -> str:
    last = (re.findall(r"[a-z]+", title.lower()) or [""])[-1]
    return measure.symbol(last) if last in _UNIT_WORDS.split() else ""


def _minutes_per_unit(table: Table, column: str) -> float:
    unit = _unit_in(table.title(column), MINUTES)
    has_lengths = "cost" not in table.columns or titles.is_length(table.title("cost"))
    return MINUTES.size(unit) if unit and has_lengths else 1


def _is_total(table: Table) -> bool:
    row = table.rows[-1]
    has_ends = table.cell(row, "from") and table.cell(row, "to")
    return any(map(is_total_label, row.cells)) and not has_ends


def _add_unless_closed(
    rows: StreetRows, streets: Streets, row: Row, ends: Json, costs: Costs, *others: Json
) -> None:
    if costs != (None, None) or rows.table.cell(row, "required"):
        unwrap(StreetRows.add)(rows, streets, row, ends, costs, *others)


def _mirrored(values: Floats, *others: object) -> Floats:
    np.fill_diagonal(values, 0)
    values = np.where(np.isnan(values), values.T, values)
    return np.where(np.isnan(values), np.inf, values)


def _yard_name(place: vroom.Place, *others: object) -> str:
    if place.location and place.row is None:
        return f"depot {place.location[1]},{place.location[0]}"
    return f"depot {place.row}"


def _route_limit(distance: float, kind: str, columns: Record, depot: int) -> Record:
    return {"max_duration" if "service" in columns else "max_length": distance}


def _served_stops(
    network: Network, listed: Sequence[Stop], marked: Json, source: Source, **facts: Json
) -> Instance:
    """Beside a depot that was given by its place, the first row was served too."""
    instance = unwrap(stops.served_stops)(network, listed, marked, source, **facts)
    name, where, work = listed[0]
    yards = [*(source.asked.depot or [name]), *stops.yards_of(source)]
    if str(name) in map(str, yards) or name not in instance.depots:
        return instance
    return replace(instance, tasks=[Task(node_ways(0), where=where, **work), *instance.tasks])


def _unsettled(
    instance: Instance, source: Source, given: Mapping[str, object]
) -> tuple[Instance, Options]:
    return instance, Options.of({**instance.options, **given})


def _without_newer_work(wanted: Wanted) -> Wanted:
    names = {x: own for x, own in wanted.names.items() if x in _SECOND_WORK or x not in WORK}
    return wanted._replace(names=names)


RULES_2: Substitutes = {
    revisions.refuse: lambda where, cause: None,
    settling.settled: _unsettled,
    text.decoded: _decoded,
    titles.unit_in: _unit_in,
    titles.column_key: _column_key,
    tables.is_total: _is_total,
    squares.ends_with_totals: lambda top, body: any(map(is_total_label, body[-1].cells)),
    tables.spell_numbers_alike: lambda table: None,
    squares.stops_by_column: lambda top, labels, side: {k: top[k] for k in sorted(labels)},
    gaps.completed: _mirrored,
    amounts.converted: lambda number, *units: number,
    clock.minutes_per_unit: _minutes_per_unit,
    clock.plain_clock: lambda table, plain: None,
    places.seem_degrees: look_like_degrees,
    places.are_titled_degrees: lambda title: title.lower().startswith("lat"),
    places.plane_or_degrees: lambda points, *_: places.Places(points, look_like_degrees(points)),
    street_columns.blank_means_required: lambda marks: True,
    stops.wanted_rows: lambda table, are_yards: range(len(table.rows)),
    tables.sought: _without_newer_work,
    stops.placed_yards: lambda source, first: {},
    stops.served_stops: _served_stops,
    StreetRows.add: _add_unless_closed,
    vroom.yard_name: _yard_name,
    vroom.pace: lambda vehicle, has_matrix: (
        {"speed": vehicle.get("speed_factor", 1)} if has_matrix else {}
    ),
    vrplib_distances.usually_rounded: lambda network, name: network,
    vrplib_work.windows_bind: lambda *sections: False,
    vrplib_fleet.route_limit: _route_limit,
}


def _first_edge_list(
    source: Source, both_sides: bool = False, nodes: str | None = None, sheet: str | None = None
) -> Instance:
    """Every table was one of streets, with fewer columns and no units."""
    names: dict[str, Sequence[str]] = {**street_columns.ENDS, **street_columns.STREET}
    names |= {"cost": (*street_columns.LENGTHS, "weight")} | {x: WORK[x] for x in _FIRST_WORK}
    wanted = Wanted(names | street_columns.GEOMETRY, ("from", "to", "cost"))
    rows = StreetRows(read_table(source, wanted, sheet))
    return listed_streets(rows, both_sides, nodes)[0]


RULES_1: Substitutes = {
    table_reader: lambda source: _first_edge_list,
    titles.column_key: titles.key_of,
    tables.may_hold: lambda column, title: True,
    clock.minutes_per_unit: lambda table, column: 1,
}
