"""Street graphs, as OSMnx and NetworkX hold them: from their records to streets and tasks."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gpusolve.model.network.network import Network, Point
from gpusolve.model.problem.attributes import line_of, oneway_of, truth_of, words_of
from gpusolve.model.problem.building.tagged_streets import ways_in, with_road_rules
from gpusolve.model.problem.instance import Instance
from gpusolve.model.problem.streets import (
    BOTH_WAYS,
    FORWARDS,
    Costs,
    Streets,
    central_node,
    directed_costs,
)
from gpusolve.model.roads.road_rules import RoadRules
from gpusolve.support.errors import fault, unknown
from gpusolve.support.numbers import as_cells, is_number
from gpusolve.support.records import Json, Record
from gpusolve.support.validation import NodeId, amount

COST_ATTRIBUTES = ("cost", "length", "distance", "weight")
KEPT_ATTRIBUTES = ("name", "ref", "highway", "osmid", "tunnel", "bridge")
READ_ATTRIBUTES = (
    *COST_ATTRIBUTES,
    "from",
    "to",
    "key",
    "oneway",
    "required",
    "demand",
    "priority",
)
CENTIMETRE = 0.0101  # by which the rounded lengths of a street's two directions may differ


class Edge(NamedTuple):
    """An edge as the graph lists it."""

    tail: NodeId
    head: NodeId
    data: Record
    directed: bool
    where: str
    work: Mapping[str, Json] = {}  # more keywords for its task, where a table gave them


def _numeric_attributes(edges: Sequence[Edge]) -> set[str]:
    """The user's own that are a number on some edge. Expressions may read them."""
    cells = (cell for edge in edges for cell in edge.data.items() if cell[0] not in READ_ATTRIBUTES)
    return {key for key, own in cells if is_number(str(own))}


def _kept_attributes(data: Record, numeric: set[str]) -> dict[str, str]:
    """A cell such as `30 mph` stays among the numbers, so that it is refused and never taken for 0."""
    numbers = as_cells({key: own for key, own in data.items() if key in numeric})
    return numbers | {key: str(data[key]) for key in KEPT_ATTRIBUTES if key in data}


class Graph(NamedTuple):
    """A graph's nodes and edges with their attributes, and its coordinate reference system."""

    name: str
    nodes: Mapping[NodeId, Record]
    edges: Sequence[Edge]
    crs: str


class _Direction(NamedTuple):
    """An edge with its attributes read. A directed graph has two for a two-way street."""

    edge: Edge
    cost: float
    shape: tuple[Point, ...]
    oneway: int | None


def _same_street(a: _Direction, b: _Direction) -> bool:
    """Whether two opposite edges are the two directions of one street."""
    if a.oneway or b.oneway:
        return False
    if words_of(a.edge.data.get("osmid")) != words_of(b.edge.data.get("osmid")):
        return False
    stated_two_way = a.oneway == BOTH_WAYS
    if a.shape and b.shape:
        mirrored = len(a.shape) == len(b.shape) and np.allclose(a.shape, b.shape[::-1], 0, 1e-6)
        if not mirrored:
            return a.shape == b.shape and stated_two_way
    return (
        math.isclose(a.cost, b.cost, rel_tol=1e-6)
        or (abs(a.cost - b.cost) <= CENTIMETRE and "length" in a.edge.data)
        or (stated_two_way and "osmid" not in a.edge.data)
    )


def _paired(directions: Sequence[_Direction]) -> list[list[_Direction]]:
    """The one or two directions of each street."""
    streets: list[list[_Direction]] = []
    unpaired = defaultdict[tuple[NodeId, NodeId], list[list[_Direction]]](list)
    for direction in directions:
        edge = direction.edge
        opposite = unpaired[edge.head, edge.tail] if edge.directed else []
        for k, street in enumerate(opposite):
            if _same_street(street[0], direction):
                opposite.pop(k).append(direction)
                break
        else:
            streets.append([direction])
            if edge.directed:
                unpaired[edge.tail, edge.head].append(streets[-1])
    return streets


def _direction(edge: Edge, cost_attribute: str, on_map: bool) -> _Direction:
    data = edge.data
    if cost_attribute not in data:
        raise fault(edge.where, f"this edge has no {cost_attribute}")
    cost = amount(data[cost_attribute], f"a {cost_attribute}", edge.where)
    flags = {oneway_of(word, edge.where) for word in words_of(data.get("oneway"))}
    oneway = max(flags, key=abs) if flags else None
    if oneway and not edge.directed:  # an undirected graph keeps no order, so OSMnx records it
        if "from" not in data:
            cause = "a one-way street in an undirected graph needs 'from' and 'to' attributes"
            raise fault(edge.where, cause)
        if str(data["from"]) != str(edge.tail):
            edge = edge._replace(tail=edge.head, head=edge.tail)
    shape = line_of(data.get("geometry"), edge.where)
    return _Direction(edge, round(cost, 2) if on_map else cost, shape, oneway)


def _places(graph: Graph) -> tuple[dict[NodeId, Point], bool]:
    """The nodes' coordinates, and whether they are degrees."""
    for x, y in ("x", "y"), ("lon", "lat"), ("longitude", "latitude"):
        try:
            places = {
                name: (float(data[x]), float(data[y]))
                for name, data in graph.nodes.items()
                if x in data and y in data
            }
        except (TypeError, ValueError) as error:
            raise fault(graph.name, f"a node's coordinates are not numbers: {error}") from error
        if not places:
            continue
        in_range = all(abs(east) <= 180 and abs(north) <= 90 for east, north in places.values())
        mapped = bool(graph.crs) or x != "x" or any("osmid" in edge.data for edge in graph.edges)
        projected = "proj" in graph.crs.lower().replace("+proj=longlat", "")
        return places, in_range and mapped and not projected
    return {}, False


def _kinds_of(edge: Edge) -> frozenset[str]:
    return words_of(edge.data.get("highway"))


def _driven_edges(graph: Graph, serve: Sequence[str], drive: Sequence[str]) -> list[Edge]:
    kinds = set().union(*map(_kinds_of, graph.edges))
    for chosen in serve, drive:
        if chosen and not kinds & set(chosen):
            raise unknown("kind of street", chosen[0], sorted(kinds), graph.name)
    return [edge for edge in graph.edges if not drive or _kinds_of(edge) & {*drive, *serve}]


def _cost_attribute(edges: Sequence[Edge]) -> str:
    for name in COST_ATTRIBUTES:
        if any(name in edge.data for edge in edges):
            return name
    have = ", ".join(map(str, edges[0].data)) or "none"
    cause = f"the edges need one of {', '.join(COST_ATTRIBUTES)}; their attributes are: {have}"
    raise fault(edges[0].where, cause)


def _street_costs(street: Sequence[_Direction], on_map: bool) -> Costs:
    first = street[0]
    edge = first.edge
    back = edge.data.get("reverse_cost")
    if len(street) == 2:
        alike = on_map and abs(street[1].cost - first.cost) <= CENTIMETRE
        back = first.cost if alike else street[1].cost
    elif back is not None:
        back = -1 if str(back).startswith("-") else amount(back, "a reverse cost", edge.where)
    if edge.directed:
        oneway = FORWARDS if back is None else BOTH_WAYS
    else:
        oneway = first.oneway or BOTH_WAYS
    return directed_costs(first.cost, back, oneway, edge.where)


def graph_instance(
    graph: Graph,
    both_sides: bool,
    serve: Sequence[str] | None,
    drive: Sequence[str] | None,
    roads: RoadRules | None = None,
) -> Instance:
    """The streets of a graph. `serve` and `drive` choose among the values of `highway`."""
    edges = _driven_edges(graph, serve or (), drive or ())
    if roads and roads.is_vehicle_known:
        edges = [edge for edge in edges if drive or all(map(roads.drives, ways_in(edge.data)))]
    if not edges:
        raise fault(graph.name, "the graph has no edges to drive")
    attribute = _cost_attribute(edges)
    places, geographic = _places(graph)
    on_map = attribute == "length" and (geographic or bool(graph.crs) or "osmid" in edges[0].data)
    numeric = _numeric_attributes(edges)
    streets = Streets()
    records = []
    for street in _paired([_direction(edge, attribute, on_map) for edge in edges]):
        tail, head, data, _, where, _ = edge = street[0].edge
        records.append(data)
        number = streets.add(
            tail,
            head,
            _street_costs(street, on_map),
            priority=amount(data["priority"], "a priority", where) if "priority" in data else None,
            attributes=_kept_attributes(data, numeric),
            shape=street[0].shape,
        )
        if serve and not _kinds_of(edge) & set(serve):
            continue
        marks = (each.edge.data.get("required", True) for each in street)
        if any(truth_of(mark, "required", where) for mark in marks):
            work = {key: data[key] for key in ("demand", "urgency") if key in data}
            streets.require(number, where, both_sides, **work | dict(edge.work))
    points = streets.points(places)
    network = Network(streets.ids, streets.links, coordinates=points, geographic=geographic)
    depots = [central_node(network)]
    unit = "m" if on_map else ""
    instance = Instance(
        network, streets.tasks, depots, depot_guessed=True, needs_speed=on_map, length_unit=unit
    )
    if not roads:
        return instance
    # A graph's own edges say which way they lead.
    ways = [ways_in(data, data.get("oneway", "no")) for data in records]
    return with_road_rules(instance, roads, ways)
