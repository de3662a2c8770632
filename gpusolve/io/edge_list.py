"""Edge lists: a row for each street, and perhaps a second table of the nodes' coordinates."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from gpusolve.io.numbers import Numbers
from gpusolve.io.tables import Row, Table, read_table
from gpusolve.io.text import Source
from gpusolve.model.builders import Streets, directed_costs
from gpusolve.model.errors import fault, warn
from gpusolve.model.graphs import line_of, oneway_of, truth_of
from gpusolve.model.instance import Instance
from gpusolve.model.network import Network, Point, amount

COLUMNS = {
    "from": (
        "source",
        "u",
        "node1",
        "fromnode",
        "start",
        "startnode",
        "origin",
        "tail",
        "src",
        "fromid",
    ),
    "to": (
        "target",
        "v",
        "node2",
        "tonode",
        "end",
        "endnode",
        "destination",
        "head",
        "dst",
        "toid",
    ),
    "cost": ("length", "distance", "weight", "dist", "len"),
    "reverse_cost": (
        "reverselength",
        "reversedistance",
        "reverseweight",
        "costreverse",
        "backcost",
    ),
    "oneway": ("isoneway", "directed"),
    "required": ("isrequired", "serve", "mandatory"),
    "demand": ("load", "quantity"),
    "priority": (),
    "urgency": (),
    "service_time": (),
    "window_open": ("earliest", "readytime"),
    "window_close": ("latest", "duedate"),
    "geometry": ("wkt", "geom"),
}
NUMERIC = (
    "cost",
    "reverse_cost",
    "demand",
    "priority",
    "urgency",
    "service_time",
    "window_open",
    "window_close",
)
NODE_COLUMNS = {
    "id": ("node", "nodeid", "osmid", "name"),
    "x": ("lon", "lng", "long", "longitude", "easting"),
    "y": ("lat", "latitude", "northing"),
}
_BLANK = ("", "na", "n/a", "nan", "null", "none", "-")  # in a column that may be left empty


def _numbers(table: Table, columns: tuple[str, ...], decimal: str | None) -> Numbers:
    cells = (
        (row[0], table.cell(row, c)) for row in table.rows for c in columns if c in table.columns
    )
    return Numbers(cells, table.separator, decimal)


def _is_total(table: Table, row: Row) -> bool:
    """A last row that sums the table up."""
    labelled = any(cell.lower().rstrip(":") in ("total", "totals", "sum") for cell in row[1])
    return labelled and not (table.cell(row, "from") and table.cell(row, "to"))


def _add_street(
    streets: Streets, table: Table, row: Row, numbers: Numbers, both_sides: bool
) -> None:
    where = row[0]
    cells = {column: table.cell(row, column) for column in table.columns}
    for column in "from", "to":
        if not cells[column]:
            raise fault(where, f"the {column} node is missing")
    given: dict[str, Any] = {
        c: text for c, text in cells.items() if c == "cost" or text.lower() not in _BLANK
    }
    for column in [c for c in NUMERIC if c in given]:
        endless = column == "reverse_cost" and given[column].lower() in ("inf", "infinity")
        given[column] = (
            math.inf if endless else numbers.read(given[column], column.replace("_", " "), where)
        )
    costs = directed_costs(
        given["cost"], given.get("reverse_cost"), oneway_of(given.get("oneway"), where), where
    )
    known = table.columns.values()
    number = streets.add(
        cells["from"],
        cells["to"],
        *costs,
        priority=amount(given["priority"], "a priority", where) if "priority" in given else None,
        attributes={t: row[1][k] for k, t in enumerate(table.titles) if t and k not in known},
        shape=line_of(given.get("geometry"), where),
    )
    if truth_of(given.get("required", True), "required", where):
        timed = "window_open" in given or "window_close" in given
        streets.require(
            number,
            where,
            both_sides,
            demand=given.get("demand", 0),
            urgency=given.get("urgency", 1),
            service=given.get("service_time", 0),
            window=(given.get("window_open", 0), given.get("window_close", math.inf))
            if timed
            else None,
        )


def _node_places(source: Source, ids: list[Any]) -> tuple[dict[str, Point], bool]:
    """Each node's coordinates, and whether the columns say that they are degrees."""
    table = read_table(source, NODE_COLUMNS, tuple(NODE_COLUMNS), {})
    numbers, places = _numbers(table, ("x", "y"), None), {}  # type: ignore[var-annotated]
    for row in table.rows:
        x, y = (numbers.read(table.cell(row, c), f"{c} coordinate", row[0]) for c in "xy")
        if places.setdefault(table.cell(row, "id"), (x, y)) != (x, y):
            raise fault(row[0], f"node {table.cell(row, 'id')} is given twice, in different places")
    if missing := [name for name in ids if name not in places]:
        warn(f"{source.name}: {len(missing)} nodes have no coordinates, such as {missing[0]!r}")
    return places, table.titles[table.columns["y"]].lower().startswith("lat")


def _look_like_degrees(points: Any) -> bool:
    known = points[np.isfinite(points).all(axis=1)]
    if not len(known) or (np.abs(known) > (180, 90)).any():
        return False
    return bool((np.ptp(known, axis=0) < 2).all() and (known.round(2) != known).any())


def read_edge_list(
    source: Source,
    both_sides: bool = False,
    nodes: str | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Instance:
    table = read_table(source, COLUMNS, ("from", "to", "cost"), columns or {}, sheet)
    if table.rows and _is_total(table, table.rows[-1]):
        table.rows.pop()
    if not table.rows:
        raise fault(source.name, "has a header, but no streets")
    numbers, streets = _numbers(table, NUMERIC, decimal), Streets()
    for row in table.rows:
        _add_street(streets, table, row, numbers, both_sides)
    marks = {bool(table.cell(row, "required")) for row in table.rows}
    if marks == {True, False} and all(
        truth_of(table.cell(r, "required") or True, "", "")
        for r in table.rows
        if table.cell(r, "required").lower() not in _BLANK
    ):
        warn(
            f"{source.name}: an empty cell under 'required' counts as yes; write no where it is not"
        )
    places: dict[Any, Point] = {}
    for link in streets.links:
        if link.shape:
            places |= {
                streets.ids[link.tail]: link.shape[0],
                streets.ids[link.head]: link.shape[-1],
            }
    degrees = False
    if nodes:
        listed, degrees = _node_places(Source.open(nodes, source.encoding), streets.ids)
        places |= listed
    points = streets.points(places)
    if degrees and points is not None and (np.abs(points) > (180, 90)).any():
        raise fault(nodes or "", "a latitude is beyond 90 degrees, or a longitude beyond 180")
    geographic = points is not None and (degrees or _look_like_degrees(points))
    network = Network(streets.ids, streets.links, coordinates=points, geographic=geographic)
    return Instance(network, streets.tasks, streets.ids[:1])
