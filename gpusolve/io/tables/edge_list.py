"""Edge lists: a row for each street, and perhaps a second table of the nodes' coordinates."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpusolve.io.tables.clock import TIMES
from gpusolve.io.tables.names import ensure_unlike
from gpusolve.io.tables.places import PLACE, seem_degrees, table_places
from gpusolve.io.tables.rows import Row
from gpusolve.io.tables.shapes import Line, junction_places, street_shapes
from gpusolve.io.tables.street_columns import STREET_COLUMNS, StreetRows, for_osm2pgrouting, ways_of
from gpusolve.io.tables.tables import Table, Wanted, find_header, read_table
from gpusolve.io.tables.unused_columns import column_note
from gpusolve.io.text import Source
from gpusolve.model.network.earth import length_of
from gpusolve.model.network.network import Network, Point
from gpusolve.model.problem.building.graphs import Edge, Graph, graph_instance
from gpusolve.model.problem.building.tagged_streets import with_road_rules
from gpusolve.model.problem.instance import Instance
from gpusolve.model.problem.streets import BOTH_WAYS, Streets
from gpusolve.model.problem.tasks import MAX_TASKS, ensure_few_enough
from gpusolve.model.roads.road_rules import RoadRules
from gpusolve.support.errors import fault, warn
from gpusolve.support.numbers import is_blank
from gpusolve.support.records import Record
from gpusolve.support.revisions import refuse
from gpusolve.support.validation import NodeId

NODE_COLUMNS = {"id": ("node", "nodeid", "osmid", "name"), **PLACE}
END_COORDINATES = ("x1", "y1", "x2", "y2")  # as pgRouting's tables have them
NEED_COORDINATES = ("stops", "bins", "area")
OSMNX_TITLES = {"osmid", "key", "reversed"}


def read_edge_list(
    source: Source,
    roads: RoadRules,
    both_sides: bool = False,
    nodes: str | None = None,
    sheet: str | None = None,
    as_: str | None = None,
) -> Instance:
    """The depot is the first street's first node."""
    table = read_table(source, _wanted(source, sheet), sheet)
    if not table.rows:
        raise fault(source.name, "has a header, but no streets")
    if table.wanted.most_rows == MAX_TASKS:  # each row is a task
        ensure_few_enough(len(table.rows), source.name)
    rows = StreetRows(table)
    instance, shapes = listed_streets(rows, both_sides, nodes)
    network = instance.network
    rows.finish()
    ensure_unlike(network.ids, "junctions", source.name)
    notes = [column_note(table, "streets")]
    unit = rows.length_unit or "m" * (network.geographic and rows.has_lengths)
    if _is_osmnx(table, network):
        notes.append("each two-way street is listed twice, as OSMnx does, and counts once")
        graph = _graph(rows, shapes, network)
        is_tagged = any(ways_of(rows, row) for row in table.rows)
        rules = roads if is_tagged else None
        instance = graph_instance(graph, both_sides, roads.serve, roads.drive, rules)
    else:
        if roads.serve or roads.drive:
            refuse(source.name, "--serve and --drive cannot apply to it; use a 'required' column")
        if not as_:
            _ensure_no_twins(network, source.name)
        ways = [ways_of(rows, row) for row in table.rows]
        instance = with_road_rules(replace(instance, length_unit=unit), roads, ways)
    notes += instance.notes
    if any(column in table.columns for column in TIMES) and not rows.needs_speed:
        notes.append("times are in the unit of the costs, unless --speed is given")
    unit = rows.length_unit or instance.length_unit or unit
    return replace(instance, needs_speed=rows.needs_speed, length_unit=unit, notes=notes)


def listed_streets(
    rows: StreetRows, both_sides: bool, nodes: str | None
) -> tuple[Instance, list[Line]]:
    """A street for each row, and each row's shape."""
    table = rows.table
    shapes, in_degrees = _shapes(table, table.source.crs)
    streets = Streets()
    for row, shape in zip(table.rows, shapes, strict=True):
        ends = rows.ends(row)
        if "cost" not in table.columns and not shape:
            raise fault(row.where, "this street has neither a length nor a geometry")
        length = None if "cost" in table.columns else length_of(shape, in_degrees)
        rows.add(streets, row, ends, rows.costs(row, length), shape, both_sides)
    network = _network(table.source, streets, nodes, in_degrees)
    return Instance(network, streets.tasks, streets.ids[:1]), shapes


def _wanted(source: Source, sheet: str | None) -> Wanted:
    wanted = STREET_COLUMNS
    header = find_header(source, wanted, sheet)
    if "geometry" in header.found and "cost" not in header.found:
        wanted = wanted._replace(needed=("from", "to", "geometry"))
    if "required" not in header.found and not OSMNX_TITLES & set(map(str.lower, header.titles)):
        wanted = wanted._replace(most_rows=MAX_TASKS)
    return for_osm2pgrouting(wanted, header.titles, header.below)


def _shapes(table: Table, crs: str | None) -> tuple[list[Line], bool]:
    """Each row's line, and whether they are in degrees."""
    titles = [title.lower() for title in table.titles]
    has_only_ends = "geometry" not in table.columns and set(END_COORDINATES) <= set(titles)

    def geometry(row: Row) -> str:
        if not has_only_ends:
            cell = table.cell(row, "geometry")
            return "" if is_blank(cell) else cell
        cells = [row.cells[titles.index(title)].replace(",", ".") for title in END_COORDINATES]
        return "" if any(map(is_blank, cells)) else "LINESTRING ({} {}, {} {})".format(*cells)

    shapes, are_degrees = street_shapes([(row.where, geometry(row)) for row in table.rows], crs)
    points = np.array(
        [shape[0] for shape in shapes if shape] + [x[-1] for x in shapes if x]
    ).reshape(-1, 2)
    return shapes, are_degrees or ("cost" not in table.columns and seem_degrees(points))


def _node_places(source: Source, ids: list[NodeId]) -> tuple[dict[NodeId, Point], bool]:
    """Each node's coordinates, and whether they are degrees."""
    table = read_table(source, Wanted(NODE_COLUMNS, tuple(NODE_COLUMNS)))
    points, are_degrees, _ = table_places(table)
    places: dict[NodeId, Point] = {}
    for row, (x, y) in zip(table.rows, points.tolist(), strict=True):
        name = table.cell(row, "id")
        if places.setdefault(name, (x, y)) != (x, y):
            raise fault(row.where, f"node {name} is given twice, in different places")
    if missing := [name for name in ids if name not in places]:
        cause = f"{len(missing)} nodes have no coordinates, such as {missing[0]!r}"
        flags = [*filter(source.given.get, NEED_COORDINATES)]
        for flag in flags + ["turn-cost"] * bool(source.asked.turn_cost):
            refuse(source.name, f"{cause}, and --{flag} needs them all")
        warn(f"{source.name}: {cause}, so their streets are not drawn")
    return places, are_degrees


def _network(source: Source, streets: Streets, nodes: str | None, in_degrees: bool) -> Network:
    """With coordinates from the streets' shapes, and from the table `nodes`."""
    places = {streets.ids[k]: point for k, point in junction_places(streets.links).items()}
    if nodes:
        listed, in_degrees = _node_places(
            source.beside(nodes), [x for x in streets.ids if x not in places]
        )
        places |= listed
    points = streets.points(places)
    geographic = points is not None and (in_degrees or (not nodes and seem_degrees(points)))
    return Network(streets.ids, streets.links, coordinates=points, geographic=geographic)


def _twins(network: Network) -> int:
    """How many two-way links have another that runs the other way."""
    two_way = [
        x for x in network.links if None not in (x.cost, x.reverse_cost) and x.tail != x.head
    ]
    listed = Counter((link.tail, link.head, round(link.cost or 0)) for link in two_way)
    return sum((link.head, link.tail, round(link.cost or 0)) in listed for link in two_way)


def _mostly_twins(network: Network) -> bool:
    two_way = sum(None not in (link.cost, link.reverse_cost) for link in network.links)
    return 2 * _twins(network) > two_way


def _is_osmnx(table: Table, network: Network) -> bool:
    titles = {title.lower() for title in table.titles}
    return {"u", "v"} <= titles and bool(titles & OSMNX_TITLES) and _mostly_twins(network)


def _ensure_no_twins(network: Network, name: str) -> None:
    if _mostly_twins(network) and len(network.links) > 2:
        refuse(
            name,
            f"{_twins(network) // 2} streets are listed both ways. If each row is one direction, add "
            "a column 'oneway' with yes. If each is a two-way street of its own, give --as streets",
        )


def _graph(rows: StreetRows, shapes: Sequence[Line], network: Network) -> Graph:
    """The table as the directed graph that OSMnx wrote it from."""
    table = rows.table
    edges = []
    for row, shape in zip(table.rows, shapes, strict=True):
        data: Record = {
            x.lower(): cell for x, cell in rows.attributes(row).items() if not is_blank(cell)
        }
        costs = rows.costs(row)
        data["length"] = costs.back if costs.forward is None else costs.forward
        data["required"] = rows.is_required(row)
        if "oneway" in table.columns:
            data["oneway"] = rows.oneway(row) != BOTH_WAYS
        if shape:
            data["geometry"] = "LINESTRING (" + ", ".join(f"{x} {y}" for x, y in shape) + ")"
        work = rows.work.of(row)
        if "priority" in work:
            data["priority"] = work.pop("priority")
        edges.append(Edge(*rows.ends(row), data, True, row.where, work))
    points = [] if network.coordinates is None else network.coordinates.tolist()
    places = {
        x: {"x": own[0], "y": own[1]}
        for x, own in zip(network.ids, points, strict=False)
        if not np.isnan(own[0])
    }
    return Graph(table.name, places, edges, "epsg:4326" * network.geographic)
