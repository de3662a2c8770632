"""Instances from lists of links, matrices, coordinates and graphs."""

import inspect
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusolve.model.errors import InputError, fault, unknown
from gpusolve.model.instance import Instance
from gpusolve.model.network import Link, Network, NodeId, Speeds, amount, whole
from gpusolve.model.options import Options
from gpusolve.model.tasks import Task, VehicleType, link_ways, node_ways, plain_id

DUTIES = ("demand", "service", "window", "urgency")
LINK_KEYS = ("from", "to", "cost", "reverse_cost", "oneway", "required", "priority", "profile")


def keywords_of(builder: Callable[..., Instance]) -> list[str]:
    names = [
        n for n, p in inspect.signature(builder).parameters.items() if p.kind == p.KEYWORD_ONLY
    ]
    return names + keywords_of(_on_nodes) if builder in (from_matrix, from_coordinates) else names


class Streets:
    """Collects links and tasks, numbering nodes as they come."""

    def __init__(self) -> None:
        self.ids: list[NodeId] = []
        self._numbers: dict[str, int] = {}
        self.links: list[Link] = []
        self.tasks: list[Task] = []

    def node(self, name: NodeId) -> int:
        number = self._numbers.setdefault(str(name), len(self.ids))
        if number == len(self.ids):
            self.ids.append(name)
        return number

    def add(
        self, tail: NodeId, head: NodeId, cost: float | None, back: float | None, **more: Any
    ) -> int:
        self.links.append(Link(self.node(tail), self.node(head), cost, back, **more))
        return len(self.links) - 1

    def require(self, number: int, where: str, both_sides: bool = False, **duties: Any) -> None:
        ways = link_ways(number, self.links[number])
        for own in [(way,) for way in ways] if both_sides and ways else [ways]:
            self.tasks.append(Task(own, where=where, **duties))

    def points(self, places: Mapping[Any, Sequence[float]]) -> NDArray[np.float64] | None:
        by_name = {str(name): place for name, place in places.items()}
        rows = [by_name.get(str(name), (math.nan, math.nan)) for name in self.ids]
        return numbers(rows, "the coordinates") if places else None


def directed_costs(
    cost: Any, reverse: Any, oneway: int, where: str
) -> tuple[float | None, float | None]:
    """The costs forward and back. `oneway` is 1, 0 or -1, and a negative reverse cost is closed."""
    forward = amount(cost, "a cost", where)
    closed = isinstance(reverse, int | float | np.number) and (reverse < 0 or reverse == math.inf)
    back = (
        None if closed else forward if reverse is None else amount(reverse, "a reverse cost", where)
    )
    return None if oneway < 0 else forward, None if oneway > 0 else back


def numbers(rows: Any, what: str) -> NDArray[np.float64]:
    try:
        return np.array(rows, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be numbers, in rows of equal length") from error


def _known_keys(record: Mapping[str, Any], valid: Sequence[str], where: str) -> None:
    for key in record:
        if key not in valid:
            raise unknown("key", key, valid, where)


def _speeds(speeds: Mapping[str, Any] | None) -> Speeds | None:
    if speeds is None:
        return None
    if set(speeds) != {"zones", "profiles"}:
        raise InputError("speeds must have the keys zones and profiles")
    return Speeds(speeds["zones"], speeds["profiles"])


def _instance(
    network: Network,
    tasks: list[Task],
    depots: Sequence[NodeId],
    fleet: Sequence[VehicleType] | None,
) -> Instance:
    instance = Instance(network, tasks, depots)
    if fleet is not None and not all(isinstance(each, VehicleType) for each in fleet):
        raise InputError("a fleet must be a list of gpusolve.VehicleType")
    return instance if fleet is None else replace(instance, fleet=tuple(fleet), fleet_stated=True)


def from_links(
    links: Iterable[Any],
    options: Options,
    *,
    stops: Iterable[Any] = (),
    coordinates: Mapping[Any, Sequence[float]] | None = None,
    speeds: Mapping[str, Any] | None = None,
    fleet: Sequence[VehicleType] | None = None,
) -> Instance:
    streets = Streets()
    for k, link in enumerate(links):
        where = f"link {k}"
        if not isinstance(link, Mapping):
            if not hasattr(link, "__len__") or len(link) not in (3, 4):
                raise fault(where, "give from, to, cost and perhaps a reverse cost")
            link = dict(zip(LINK_KEYS, link, strict=False))
        _known_keys(link, LINK_KEYS + DUTIES, where)
        for key in sorted({"from", "to", "cost"} - link.keys()):
            raise fault(where, f"{key!r} is missing")
        if link.get("oneway", 0) not in (-1, 0, 1) or link.get("required", 1) not in (0, 1):
            raise fault(where, "oneway must be True, False or -1, and required True or False")
        priority = link.get("priority")
        number = streets.add(
            plain_id(link["from"]),
            plain_id(link["to"]),
            *directed_costs(link["cost"], link.get("reverse_cost"), link.get("oneway", 0), where),
            priority=None if priority is None else amount(priority, "a priority", where),
            profile=whole(link.get("profile", 0), "a profile", 0, where=where),
        )
        if link.get("required", True):
            streets.require(number, where, **{key: link[key] for key in DUTIES if key in link})
    if not streets.links:
        raise InputError("there are no links")
    places = streets.points(coordinates or {})
    network = Network(streets.ids, streets.links, coordinates=places, speeds=_speeds(speeds))
    for k, stop in enumerate(stops):
        duties = dict(stop) if isinstance(stop, Mapping) else {"node": stop}
        _known_keys(duties, ("node", "priority", *DUTIES), f"stop {k}")
        node = network.node(duties.pop("node", None), where=f"stop {k}")
        streets.tasks.append(Task(node_ways(node), where=f"stop {k}", **duties))
    return _instance(network, streets.tasks, streets.ids[:1], fleet)


def _on_nodes(
    size: int,
    options: Options,
    geometry: dict[str, Any],
    *,
    ids: Sequence[NodeId] | None = None,
    demands: Sequence[float] | None = None,
    service_times: Sequence[float] | None = None,
    windows: Sequence[Any] | None = None,
    priorities: Sequence[float] | None = None,
    urgencies: Sequence[float] | None = None,
    speeds: Mapping[str, Any] | None = None,
    profiles: Any = None,
    fleet: Sequence[VehicleType] | None = None,
) -> Instance:
    columns: dict[str, Any] = {"demand": demands, "service": service_times, "window": windows}
    columns |= {"priority": priorities, "urgency": urgencies, "id": ids}
    columns = {name: list(column) for name, column in columns.items() if column is not None}
    for name, column in columns.items():
        if len(column) != size:
            raise InputError(f"give one {name} for each of the {size} nodes, not {len(column)}")
    if not size:
        raise InputError("there are no nodes")
    names = [plain_id(name) for name in columns.pop("id", range(size))]
    pairs = None if profiles is None else numbers(profiles, "the profiles").astype(np.int64)
    network = Network(names, speeds=_speeds(speeds), pair_profiles=pairs, **geometry)
    types = fleet or [VehicleType()]
    starts = [options.depot or each.starts or names[:1] for each in types]
    depots = [*(name for own in starts for name in own), *(options.end or ())]
    homes = {network.node(name, "depot") for name in [*depots, *(e for v in types for e in v.ends)]}
    tasks = [
        Task(node_ways(k), where=f"node {names[k]}", **{n: c[k] for n, c in columns.items()})
        for k in range(size)
        if k not in homes
    ]
    instance = _instance(network, tasks, starts[0], fleet)
    if windows is None:
        return instance
    shifts = [columns["window"][network.node(own[0])] for own in starts]  # the depot's window
    timed = [replace(v, window=v.window or w) for v, w in zip(instance.fleet, shifts, strict=True)]
    return replace(instance, fleet=timed)


def from_matrix(matrix: Any, options: Options, *, coordinates: Any = None, **more: Any) -> Instance:
    table = numbers(matrix, "a square distance matrix")
    if table.ndim != 2 or table.shape[0] != table.shape[1]:
        raise InputError(f"the distance matrix must be square, but its shape is {table.shape}")
    places = None if coordinates is None else numbers(coordinates, "the coordinates")
    return _on_nodes(len(table), options, {"matrix": table, "coordinates": places}, **more)


def from_coordinates(
    points: Any, options: Options, *, round: str = "exact", **more: Any
) -> Instance:
    places = np.atleast_1d(numbers(points, "the coordinates"))
    return _on_nodes(len(places), options, {"rounding": round, "coordinates": places}, **more)


def from_networkx(
    graph: Any,
    options: Options,
    *,
    both_sides: bool = False,
    serve: Sequence[str] | None = None,
    drive: Sequence[str] | None = None,
) -> Instance:
    from gpusolve.model.graphs import Edge, Graph, graph_instance

    edges = [
        Edge(plain_id(u), plain_id(v), data, graph.is_directed(), f"edge from {u} to {v}")
        for u, v, data in graph.edges(data=True)
    ]
    nodes = {plain_id(name): data for name, data in graph.nodes(data=True)}
    return graph_instance(
        Graph("", nodes, edges, str(graph.graph.get("crs", ""))), both_sides, serve, drive
    )
