"""Street graphs, as OSMnx and NetworkX hold them: from their records to streets and tasks."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gpusolve.model.builders import Streets, directed_costs
from gpusolve.model.errors import fault, unknown
from gpusolve.model.instance import Instance
from gpusolve.model.network import Network, NodeId, Point, amount

YES = (
    "yes",
    "true",
    "1",
    "1.0",
    "y",
    "t",
    "x",
    "wahr",
    "ja",
    "vrai",
    "oui",
    "sí",
    "si",
    "verdadero",
)
NO = ("no", "false", "0", "0.0", "n", "f", "falsch", "nein", "faux", "non", "falso")
BACKWARDS = ("-1", "-1.0", "−1", "reverse")
TAKING_TURNS = ("alternating", "reversible")  # open both ways, though not at once
COSTS = ("cost", "length", "distance", "weight")
KEPT = ("name", "ref", "highway", "osmid")


class Edge(NamedTuple):
    tail: NodeId
    head: NodeId
    data: Mapping[str, Any]
    directed: bool
    where: str


class Graph(NamedTuple):
    name: str
    nodes: Mapping[NodeId, Mapping[str, Any]]
    edges: Sequence[Edge]
    crs: str


def truth_of(value: Any, what: str, where: str) -> bool:
    text = str(value).strip().lower()
    if text not in YES + NO:
        raise fault(where, f"{what} must be yes or no (true, false, 1, 0), not {value!r}")
    return text in YES


def oneway_of(value: Any, where: str) -> int:
    """1 for forwards only, -1 for backwards only, and 0 for both ways."""
    text = "no" if value is None else str(value).strip().lower()
    if text not in YES + NO + BACKWARDS + TAKING_TURNS:
        raise fault(
            where, f"oneway must be yes, no or -1 (true, false, 1, 0, reverse), not {value!r}"
        )
    return -1 if text in BACKWARDS else int(text in YES)


def line_of(geometry: Any, where: str) -> tuple[Point, ...]:
    """The points of a Shapely line or its well-known text."""
    if hasattr(geometry, "coords"):
        return tuple((point[0], point[1]) for point in geometry.coords)
    found = re.fullmatch(r"\s*(?:multi)?linestring\s*z?\s*\(+([^()]*)\)+\s*", str(geometry), re.I)
    if not found:
        return ()
    try:
        points = tuple((float(x), float(y)) for x, y, *_ in map(str.split, found[1].split(",")))
    except ValueError as error:
        raise fault(where, f"cannot read the geometry {str(geometry)[:40]!r}") from error
    if not all(math.isfinite(x + y) for x, y in points):
        raise fault(where, "the geometry has a coordinate that is not finite")
    return points


def words_of(value: Any) -> frozenset[str]:
    """OSMnx writes a list where it has merged several ways."""
    return frozenset(re.findall(r"[\w.:-]+", str(value))) if value is not None else frozenset()


def central_node(network: Network) -> NodeId:
    """A node of the largest strongly connected part: the one nearest its middle, on a map."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    size, ends = (
        len(network.ids),
        np.array([arc[1:3] for arc in network.arcs], int).reshape(-1, 2).T,
    )
    parts = connected_components(
        coo_array((np.ones(ends.shape[1]), ends), (size, size)), connection="strong"
    )[1]
    sizes = np.bincount(parts)[parts]
    members = np.flatnonzero(parts == parts[np.argmax(sizes)])
    if network.coordinates is None or not np.isfinite(network.coordinates[members]).all():
        return network.ids[members[0]]
    points = network.coordinates[members]
    return network.ids[members[np.argmin(np.abs(points - np.median(points, axis=0)).sum(axis=1))]]


class _Record(NamedTuple):
    edge: Edge
    cost: float
    shape: tuple[Point, ...]
    oneway: int | None


def _same_street(a: _Record, b: _Record) -> bool:
    """Whether two opposite records are the two directions of one street."""
    if (
        a.oneway
        or b.oneway
        or words_of(a.edge.data.get("osmid")) != words_of(b.edge.data.get("osmid"))
    ):
        return False
    if (
        a.shape
        and b.shape
        and not (len(a.shape) == len(b.shape) and np.allclose(a.shape, b.shape[::-1], 0, 1e-6))
    ):
        return a.shape == b.shape and a.oneway == 0
    return (
        math.isclose(a.cost, b.cost, rel_tol=1e-6)
        or (abs(a.cost - b.cost) <= 0.0101 and "length" in a.edge.data)
        or (a.oneway == 0 and "osmid" not in a.edge.data)
    )


def _paired(records: Sequence[_Record]) -> list[list[_Record]]:
    streets: list[list[_Record]] = []
    waiting = defaultdict[tuple[NodeId, NodeId], list[list[_Record]]](list)
    for record in records:
        tail, head = record.edge[:2]
        opposite = waiting[head, tail] if record.edge.directed else []
        place = next(
            (k for k, street in enumerate(opposite) if _same_street(street[0], record)), None
        )
        if place is None:
            streets.append([record])
            waiting[tail, head] += streets[-1:] if record.edge.directed else []
        else:
            opposite.pop(place).append(record)
    return streets


def _record(edge: Edge, column: str, on_map: bool) -> _Record:
    data, where = edge.data, edge.where
    if column not in data:
        raise fault(where, f"this edge has no {column}")
    cost = amount(data[column], f"a {column}", where)
    flags = {oneway_of(word, where) for word in words_of(data.get("oneway"))}
    oneway = max(flags, key=abs) if flags else None
    if oneway and not edge.directed:  # an undirected graph keeps no order, so OSMnx records it
        if "from" not in data:
            raise fault(
                where, "a one-way street in an undirected graph needs 'from' and 'to' attributes"
            )
        if str(data["from"]) != str(edge.tail):
            edge = edge._replace(tail=edge.head, head=edge.tail)
    return _Record(
        edge, round(cost, 2) if on_map else cost, line_of(data.get("geometry"), where), oneway
    )


def _places(graph: Graph) -> tuple[dict[NodeId, Point], bool]:
    for x, y in ("x", "y"), ("lon", "lat"), ("longitude", "latitude"):
        try:
            places = {
                n: (float(d[x]), float(d[y])) for n, d in graph.nodes.items() if x in d and y in d
            }
        except (TypeError, ValueError) as error:
            raise fault(graph.name, f"a node's coordinates are not numbers: {error}") from error
        if places:
            in_range = all(abs(east) <= 180 and abs(north) <= 90 for east, north in places.values())
            mapped = (
                bool(graph.crs) or x != "x" or any("osmid" in edge.data for edge in graph.edges)
            )
            return places, in_range and mapped and "proj" not in graph.crs.lower().replace(
                "+proj=longlat", ""
            )
    return {}, False


def graph_instance(
    graph: Graph, both_sides: bool, serve: Sequence[str] | None, drive: Sequence[str] | None
) -> Instance:
    kinds = set().union(*(words_of(edge.data.get("highway")) for edge in graph.edges))
    for chosen in serve, drive:
        if chosen and not kinds & set(chosen):
            raise unknown("kind of street", chosen[0], sorted(kinds), graph.name)
    edges = [
        e
        for e in graph.edges
        if not drive or words_of(e.data.get("highway")) & {*drive, *(serve or ())}
    ]
    if not edges:
        raise fault(graph.name, "the graph has no edges")
    column = next((name for name in COSTS if any(name in edge.data for edge in edges)), None)
    if column is None:
        have = ", ".join(map(str, edges[0].data)) or "none"
        raise fault(
            edges[0].where,
            f"the edges need one of {', '.join(COSTS)}; their attributes are: {have}",
        )
    places, geographic = _places(graph)
    on_map = column == "length" and (geographic or bool(graph.crs) or "osmid" in edges[0].data)
    streets = Streets()
    for first, *second in _paired([_record(edge, column, on_map) for edge in edges]):
        (tail, head, data, directed, where), back = first.edge, first.edge.data.get("reverse_cost")
        if second:
            back = (
                first.cost
                if abs(second[0].cost - first.cost) <= 0.0101 * on_map
                else second[0].cost
            )
        elif back is not None:
            back = -1 if str(back).startswith("-") else amount(back, "a reverse cost", where)
        oneway = int(not second and back is None) if directed else first.oneway or 0
        number = streets.add(
            tail,
            head,
            *directed_costs(first.cost, back, oneway, where),
            priority=amount(data["priority"], "a priority", where) if "priority" in data else None,
            attributes={key: str(data[key]) for key in KEPT if key in data},
            shape=first.shape,
        )
        wanted = not serve or words_of(data.get("highway")) & set(serve)
        if wanted and any(
            truth_of(r.edge.data.get("required", True), "required", where) for r in (first, *second)
        ):
            streets.require(
                number,
                where,
                both_sides,
                **{k: data[k] for k in ("demand", "urgency") if k in data},
            )
    network = Network(
        streets.ids, streets.links, coordinates=streets.points(places), geographic=geographic
    )
    return Instance(network, streets.tasks, [central_node(network)], depot_guessed=True)
