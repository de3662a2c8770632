"""A table of stops: as a problem of its own, or as the work to do on a matrix or a map."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpusolve.io.building import Stop, stops_instance
from gpusolve.io.tables.names import ensure_first_is_depot, says_depot
from gpusolve.io.tables.notes import NAMEABLE, titled_for_the_driver
from gpusolve.io.tables.places import (
    FAR,
    MAX_STOPS_IN_DEGREES,
    PLACE,
    ensure_plane,
    ensure_together,
    table_places,
)
from gpusolve.io.tables.street_columns import GEOMETRY, LAST_RESORTS, Required
from gpusolve.io.tables.tables import Table, Wanted, find_header, read_table
from gpusolve.io.tables.titles import key_of
from gpusolve.io.tables.unused_columns import column_note
from gpusolve.io.tables.work_columns import WORK, Work, numbers_of
from gpusolve.io.text import Source
from gpusolve.model.network.earth import great_circles, metres
from gpusolve.model.network.network import Network, Point
from gpusolve.model.problem.attributes import YES
from gpusolve.model.problem.fitting import LATITUDE_AND_LONGITUDE
from gpusolve.model.problem.instance import Instance
from gpusolve.model.problem.placing import AT_A_JUNCTION
from gpusolve.model.problem.tasks import MAX_TASKS, ensure_few_enough
from gpusolve.support.arrays import Floats
from gpusolve.support.errors import fault, warn
from gpusolve.support.records import Json, Record
from gpusolve.support.revisions import refuse, revised
from gpusolve.support.validation import NodeId

NAMES = ("name", "stop", "customer", "client", "label", "location", "address", "node")
KINDS = ("type", "kind", "role", "category", "stoptype", "nodetype", "locationtype")
STOP_COLUMNS = Wanted(
    {"id": (), "required": (), **PLACE, **WORK, **GEOMETRY},
    tuple(PLACE),
    last_resorts={"id": NAMES, "geometry": LAST_RESORTS["geometry"], "service_time": ("service",)},
    most_rows=MAX_TASKS + 1,
)


class Stops(NamedTuple):
    """The rows of a table of stops."""

    table: Table
    names: list[str]
    work: list[Record]  # the keywords of each one's Task
    points: Floats | None
    geographic: bool
    note: str
    unit: str = ""  # of points in a plane, if it is known

    @property
    def records(self) -> list[Stop]:
        """One for each row."""
        return list(map(Stop, self.names, (row.where for row in self.table.rows), self.work))

    @property
    def marked_as_depots(self) -> list[Stop]:
        """By their name, by their kind, or by a yes under such a title."""
        keys = list(map(key_of, self.table.titles))
        worded = [k for k, key in enumerate(keys) if key in ("id", *NAMES, *KINDS)]
        ticked = [k for k, key in enumerate(keys) if key in ("depot", "isdepot")]
        ticked = [k for k in ticked if not self.table.ignores(self.table.titles[k])]
        marked = [
            stop
            for stop, (_, cells) in zip(self.records, self.table.rows, strict=True)
            if any(says_depot(cells[k]) for k in worded)
            or any(cells[k].lower() in YES for k in ticked)
        ]
        # A column that says which depot serves each stop marks none of them.
        return marked if 2 * len(marked) <= len(self.names) else []


def stops_of(
    source: Source, sheet: str | None = None, needs_places: bool = True, first_is_depot: bool = True
) -> Stops:
    """A stop with no name is called by its row's number, from 1."""
    wanted = STOP_COLUMNS
    if name := source.given.get("columns", {}).get("name"):
        wanted = wanted._replace(last_resorts={**wanted.last_resorts, "id": (key_of(name),)})
    found = find_header(source, wanted, sheet).found
    if "geometry" in found:
        wanted = wanted._replace(needed=("geometry",))
    elif not needs_places and not found >= PLACE.keys():
        wanted = wanted._replace(needed=("id",))
    table = read_table(source, wanted, sheet)
    if not table.rows:
        raise fault(source.name, "has a header, but no stops")
    ensure_few_enough(len(table.rows) - first_is_depot, source.name)
    names = _names(table)
    yards = set(map(str, [*(source.asked.depot or names[:first_is_depot]), *yards_of(source)]))
    yards |= set() if first_is_depot else set(filter(says_depot, names))
    kept = wanted_rows(table, [name in yards for name in names])
    if not kept:
        raise fault(source.name, "has no stop that is required")
    names, table.rows = [names[k] for k in kept], [table.rows[k] for k in kept]
    work = Work(table, numbers_of(table, WORK))
    work.ensure_demands_known(
        [x for x, name in zip(table.rows, names, strict=True) if name not in yards]
    )
    points, geographic, unit = (None, False, "") if "id" in wanted.needed else table_places(table)
    named = source.given.get("columns", {})
    have = set(map(str.lower, table.titles))
    source.findings.named |= {
        x for x in NAMEABLE if named.get(x, " ").strip().lower() in have - {""}
    }
    note = column_note(table, "stops")
    records = list(map(work.of, table.rows))
    _keep_other_cells(table, records)
    return Stops(table, names, records, points, geographic, note, unit)


def _keep_other_cells(table: Table, records: Sequence[Record]) -> None:
    """Expressions may read them, and sheets show them."""
    titles = {k: titled_for_the_driver(table, k) for k in table.unused}
    if titles:
        for (_, cells), record in zip(table.rows, records, strict=True):
            record["attributes"] = ({title: cells[k] for k, title in titles.items()},)


@revised
def wanted_rows(table: Table, are_yards: Sequence[bool]) -> list[int]:
    """The places of the yards, and of the stops that are required."""
    is_required = Required(table)
    return [k for k, row in enumerate(table.rows) if are_yards[k] or is_required(row)]


def _names(table: Table) -> list[str]:
    seen = Counter[str]()
    names = []
    for k, row in enumerate(table.rows, 1):
        name = table.cell(row, "id") or str(k)
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    if name := next((name for name in seen if seen[name] > 1), ""):
        warn(f"{table.name}: several stops are called {name!r}, so the second is '{name} (2)'")
    return names


def yards_of(source: Source) -> list[NodeId]:
    """Where the user has routes end or unload."""
    return [*(source.asked.end or ()), *(source.asked.tip or ())]


@revised
def served_stops(
    network: Network, stops: Sequence[Stop], marked: Sequence[Stop], source: Source, **facts: Json
) -> Instance:
    """The network's first node is the depot, unless the user names another."""
    named = [x for x in source.asked.depot or () if network.has_node(x)]
    is_placed = source.asked.depot and LATITUDE_AND_LONGITUDE.fullmatch(str(source.asked.depot[0]))
    if is_placed and not named and network.matrix is not None and not network.geographic:
        refuse(source.name, "give the depot of a matrix by its name, and not by its place")
    if not source.asked.depot or (is_placed and not named):
        first = next((x for x in stops if x.name == network.ids[0]), Stop(network.ids[0], "", {}))
        ensure_first_is_depot([first, *stops], marked)
    depots = named or network.ids[:1]
    return stops_instance(network, stops, depots, yards=yards_of(source), **facts)


@revised
def placed_yards(source: Source, first: Floats) -> dict[NodeId, Point]:
    """The depots, ends and tips that are given as LATITUDE,LONGITUDE, and are not the first row."""
    names = [*(source.asked.depot or ()), *yards_of(source)]
    found = {name: LATITUDE_AND_LONGITUDE.fullmatch(str(name)) for name in names}
    places = {name: (float(own[2]), float(own[1])) for name, own in found.items() if own}
    for name, place in places.items():
        if metres([place, (first[0], first[1])]) > FAR and not source.given.get("far_stops"):
            cause = f"{name} is far from the stops: give the latitude first, or give --far-stops"
            raise fault(source.name, cause)
    return {
        name: x for name, x in places.items() if metres([x, (first[0], first[1])]) > AT_A_JUNCTION
    }


def read_stops(source: Source, sheet: str | None = None, round: str | None = None) -> Instance:
    """Stops in degrees are joined by great circles, and others by straight lines."""
    stops = stops_of(source, sheet)
    points = stops.points
    assert points is not None
    ensure_together(points, stops.geographic, [row.where for row in stops.table.rows], source)
    if not stops.geographic:
        ensure_plane(points, stops.unit, stops.table)
        network = Network(stops.names, rounding=round or "exact", coordinates=points)
    elif len(points) > MAX_STOPS_IN_DEGREES:
        cause = f"{len(points):,} stops in degrees is past the limit of {MAX_STOPS_IN_DEGREES:,}"
        raise fault(source.name, f"{cause}; give x and y in metres")
    else:
        yards = placed_yards(source, points[0])
        points = np.array([*points, *yards.values()])
        ids = [*stops.names, *yards]
        network = Network(ids, matrix=great_circles(points), coordinates=points, geographic=True)
    how = "great-circle metres" if stops.geographic else "straight lines in a plane"
    depot = (source.asked.depot or stops.names)[0]
    return served_stops(
        network,
        stops.records,
        stops.marked_as_depots,
        source,
        needs_speed=stops.geographic,
        length_unit="m" if stops.geographic else stops.unit,
        notes=[f"distances are {how}; the depot is {depot!r}", stops.note],
    )
