"""Edge lists: a row for each street, and perhaps a second table of the nodes' coordinates."""

import math
from collections.abc import Mapping

import numpy as np

from gpusolve.io.format import Format
from gpusolve.io.numbers import Numbers
from gpusolve.io.rows import Row, is_workbook
from gpusolve.io.tables import Table, Wanted, read_table
from gpusolve.io.text import Source
from gpusolve.model.arrays import Floats
from gpusolve.model.attributes import line_of, oneway_of, truth_of
from gpusolve.model.errors import fault, warn
from gpusolve.model.instance import Instance
from gpusolve.model.network import Network, Point
from gpusolve.model.stored import Record
from gpusolve.model.streets import Streets, directed_costs
from gpusolve.model.validation import NodeId, amount

COLUMNS = {
    "from": (
        *("source", "u", "node1", "fromnode", "start"),
        *("startnode", "origin", "tail", "src", "fromid"),
    ),
    "to": (
        *("target", "v", "node2", "tonode", "end"),
        *("endnode", "destination", "head", "dst", "toid"),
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
LARGEST_DEGREES = (180, 90)
_BLANK = ("", "na", "n/a", "nan", "null", "none", "-")  # in a column that may be left empty


def _numbers(table: Table, columns: tuple[str, ...], decimal: str | None) -> Numbers:
    cells = (
        (row.where, table.cell(row, column))
        for row in table.rows
        for column in columns
        if column in table.columns
    )
    return Numbers(cells, table.separator, decimal)


def _is_total(table: Table, row: Row) -> bool:
    """A last row that sums the table up."""
    labelled = any(cell.lower().rstrip(":") in ("total", "totals", "sum") for cell in row.cells)
    return labelled and not (table.cell(row, "from") and table.cell(row, "to"))


def _add_street(
    streets: Streets, table: Table, row: Row, numbers: Numbers, both_sides: bool
) -> None:
    where = row.where
    cells = {column: table.cell(row, column) for column in table.columns}
    for column in "from", "to":
        if not cells[column]:
            raise fault(where, f"the {column} node is missing")
    given: Record = {
        column: text
        for column, text in cells.items()
        if column == "cost" or text.lower() not in _BLANK
    }
    for column in filter(given.__contains__, NUMERIC):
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
        costs,
        priority=amount(given["priority"], "a priority", where) if "priority" in given else None,
        attributes={
            title: row.cells[k] for k, title in enumerate(table.titles) if title and k not in known
        },
        shape=line_of(given.get("geometry"), where),
    )
    if truth_of(given.get("required", True), "required", where):
        timed = "window_open" in given or "window_close" in given
        window = given.get("window_open", 0), given.get("window_close", math.inf)
        streets.require(
            number,
            where,
            both_sides,
            demand=given.get("demand", 0),
            urgency=given.get("urgency", 1),
            service=given.get("service_time", 0),
            window=window if timed else None,
        )


def _node_places(source: Source, ids: list[NodeId]) -> tuple[dict[NodeId, Point], bool]:
    """Each node's coordinates, and whether the columns say that they are degrees."""
    table = read_table(source, Wanted(NODE_COLUMNS, tuple(NODE_COLUMNS), {}))
    numbers = _numbers(table, ("x", "y"), None)
    places: dict[NodeId, Point] = {}
    for row in table.rows:
        x = numbers.read(table.cell(row, "x"), "x coordinate", row.where)
        y = numbers.read(table.cell(row, "y"), "y coordinate", row.where)
        if places.setdefault(table.cell(row, "id"), (x, y)) != (x, y):
            raise fault(
                row.where, f"node {table.cell(row, 'id')} is given twice, in different places"
            )
    if missing := [name for name in ids if name not in places]:
        warn(f"{source.name}: {len(missing)} nodes have no coordinates, such as {missing[0]!r}")
    return places, table.titles[table.columns["y"]].lower().startswith("lat")


def _look_like_degrees(points: Floats) -> bool:
    """Whether the points lie within two degrees of each other, and have many decimals."""
    known = points[np.isfinite(points).all(axis=1)]
    if not len(known) or (np.abs(known) > LARGEST_DEGREES).any():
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
    """The depot is the first street's first node."""
    table = read_table(source, Wanted(COLUMNS, ("from", "to", "cost"), columns or {}), sheet)
    if table.rows and _is_total(table, table.rows[-1]):
        table.rows.pop()
    if not table.rows:
        raise fault(source.name, "has a header, but no streets")
    numbers = _numbers(table, NUMERIC, decimal)
    streets = Streets()
    for row in table.rows:
        _add_street(streets, table, row, numbers, both_sides)
    _warn_of_unmarked_streets(source, table)
    return Instance(_network(source, streets, nodes), streets.tasks, streets.ids[:1])


def _warn_of_unmarked_streets(source: Source, table: Table) -> None:
    """Where some rows say yes and none says no, the empty cells were probably meant as no."""
    cells = {table.cell(row, "required") for row in table.rows}
    marks = [cell for cell in cells if cell.lower() not in _BLANK]
    if "" in cells and len(cells) > 1 and all(truth_of(mark, "", "") for mark in marks):
        warn(
            f"{source.name}: an empty cell under 'required' counts as yes; write no where it is not"
        )


def _network(source: Source, streets: Streets, nodes: str | None) -> Network:
    """With coordinates from the streets' shapes, and from the table `nodes`."""
    places: dict[NodeId, Point] = {}
    for link in streets.links:
        if link.shape:
            places[streets.ids[link.tail]] = link.shape[0]
            places[streets.ids[link.head]] = link.shape[-1]
    degrees = False
    if nodes:
        listed, degrees = _node_places(Source.open(nodes, source.encoding), streets.ids)
        places |= listed
    points = streets.points(places)
    if degrees and points is not None and (np.abs(points) > LARGEST_DEGREES).any():
        raise fault(nodes or "", "a latitude is beyond 90 degrees, or a longitude beyond 180")
    geographic = points is not None and (degrees or _look_like_degrees(points))
    return Network(streets.ids, streets.links, coordinates=points, geographic=geographic)


def _is_plain_text(source: Source) -> bool:
    return bool(source.head) and not source.head.startswith("<")


WORKBOOK = Format("edge list in a workbook", is_workbook, read_edge_list)
EDGE_LIST = Format("edge list", _is_plain_text, read_edge_list)
