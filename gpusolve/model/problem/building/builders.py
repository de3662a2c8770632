"""Instances from Python objects: lists of links, matrices, coordinates and graphs."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike

from gpusolve.model.network.network import ROUNDING_DECIMALS, Network
from gpusolve.model.network.speeds import Speeds
from gpusolve.model.network.turns import listed_turns
from gpusolve.model.problem.fitting import ANYWHERE
from gpusolve.model.problem.fleet import VehicleType
from gpusolve.model.problem.instance import Instance
from gpusolve.model.problem.options import Options
from gpusolve.model.problem.rules.scenarios import mean_of
from gpusolve.model.problem.streets import (
    BACKWARDS,
    BOTH_WAYS,
    FORWARDS,
    Streets,
    directed_costs,
)
from gpusolve.model.problem.task_table import TaskTable
from gpusolve.model.problem.tasks import (
    DUTIES,
    NEWER_FIELDS,
    Task,
    ensure_few_enough,
    node_place,
    node_ways,
)
from gpusolve.support.arrays import Floats, floats
from gpusolve.support.errors import InputError, fault, unknown
from gpusolve.support.numbers import as_cells
from gpusolve.support.records import Json, Record
from gpusolve.support.validation import NodeId, Window, amount, plain_id, whole

TASK_KEYS = ("demand", "service", "window", "urgency", *DUTIES, *NEWER_FIELDS)
LINK_KEYS = ("from", "to", "cost", "reverse_cost", "oneway", "required", "priority", "profile")

LinkLike = Sequence[NodeId | float] | Mapping[str, object]
Builder = Callable[..., Instance]


@cache
def keywords_of(builder: Builder) -> list[str]:
    """The keywords that are a builder's own, and so are no options."""
    parameters = inspect.signature(builder).parameters.values()
    names = [each.name for each in parameters if each.kind == each.KEYWORD_ONLY]
    return names + keywords_of(_on_nodes) if builder in (from_matrix, from_coordinates) else names


def _check_keys(record: Record, valid: Sequence[str], where: str) -> None:
    for key in record:
        if key not in valid:
            raise unknown("key", key, valid, where)


def _speeds(speeds: Record | None) -> Speeds | None:
    if speeds is None:
        return None
    if set(speeds) != {"zones", "profiles"}:
        raise InputError("speeds must have the keys zones and profiles")
    return Speeds(speeds["zones"], speeds["profiles"])


def _with_fleet(instance: Instance, fleet: Sequence[VehicleType] | None) -> Instance:
    if fleet is None:
        return instance
    if not all(isinstance(each, VehicleType) for each in fleet):
        raise InputError("a fleet must be a list of gpusolve.VehicleType")
    return replace(instance, fleet=tuple(fleet), fleet_stated=True)


def with_turns(instance: Instance, rows: Iterable[Sequence[object]]) -> Instance:
    """Each row is from, via, to and a cost."""
    turns = listed_turns(instance.network, ((f"turn {k}", row) for k, row in enumerate(rows)))
    return replace(instance, network=replace(instance.network, turns=turns)) if turns else instance


def _link_record(link: LinkLike, where: str) -> Record:
    if isinstance(link, Mapping):
        record = dict(link)
    elif hasattr(link, "__len__") and len(link) in (3, 4):
        record = dict(zip(LINK_KEYS, link, strict=False))
    else:
        raise fault(where, "give from, to, cost and perhaps a reverse cost")
    _check_keys(record, (*LINK_KEYS, *TASK_KEYS, "attributes"), where)
    if missing := {"from", "to", "cost"} - record.keys():
        raise fault(where, f"{min(missing)!r} is missing")
    if not isinstance(record.get("attributes", {}), Mapping):
        raise fault(where, "attributes must be a dictionary")
    valid_oneway = record.get("oneway", BOTH_WAYS) in (BACKWARDS, BOTH_WAYS, FORWARDS)
    if not valid_oneway or record.get("required", True) not in (False, True):
        raise fault(where, "oneway must be True, False or -1, and required True or False")
    return record


def _add_link(streets: Streets, link: Record, where: str) -> None:
    oneway = link.get("oneway", BOTH_WAYS)
    priority = link.get("priority")
    number = streets.add(
        plain_id(link["from"]),
        plain_id(link["to"]),
        directed_costs(link["cost"], link.get("reverse_cost"), oneway, where),
        priority=None if priority is None else amount(priority, "a priority", where),
        profile=whole(link.get("profile", 0), "a profile", 0, where=where),
        attributes=as_cells(link["attributes"]) if "attributes" in link else None,
    )
    if link.get("required", True):
        streets.require(number, where, **{key: link[key] for key in TASK_KEYS if key in link})


def from_links(
    links: Iterable[LinkLike],
    options: Options,
    *,
    stops: Iterable[NodeId | Record] = (),
    coordinates: Mapping[NodeId, Sequence[float]] | None = None,
    speeds: Record | None = None,
    turns: Iterable[Sequence[object]] = (),
    fleet: Sequence[VehicleType] | None = None,
) -> Instance:
    """See `Problem.from_links`."""
    streets = Streets()
    for k, link in enumerate(links):
        _add_link(streets, _link_record(link, f"link {k}"), f"link {k}")
    if not streets.links:
        raise InputError("there are no links")
    places = streets.points(coordinates or {})
    network = Network(streets.ids, streets.links, coordinates=places, speeds=_speeds(speeds))
    for k, stop in enumerate(stops):
        record: Record = dict(stop) if isinstance(stop, Mapping) else {"node": stop}
        _check_keys(record, ("node", "priority", *TASK_KEYS, "attributes"), f"stop {k}")
        node = network.node(record.pop("node", None), where=f"stop {k}")
        streets.tasks.append(Task(node_ways(node), where=f"stop {k}", **record))
    return with_turns(_with_fleet(Instance(network, streets.tasks, streets.ids[:1]), fleet), turns)


def _listed(column: Iterable[object]) -> list[object]:
    """Python's own numbers are checked far sooner than NumPy's. A masked one becomes None."""
    if not isinstance(column, np.ndarray) or column.dtype.kind not in "iuf":
        return list(column)
    if column.dtype.kind == "f" and column.dtype != float:
        column = np.ma.array(floats(np.asarray(column), "a column"), mask=np.ma.getmask(column))
    return column.tolist()


def _columns(size: int, /, **given: Iterable[object] | None) -> Record:
    """The columns that are given, each as a list with an entry for each node."""
    columns = {name: _listed(column) for name, column in given.items() if column is not None}
    for name, column in columns.items():
        if len(column) != size:
            raise InputError(f"give one {name} for each of the {size} nodes, not {len(column)}")
    if not size:
        raise InputError("there are no nodes")
    return columns


def _rows(size: int, attributes: Mapping[str, Iterable[object]]) -> list[tuple[Record]] | None:
    """The user's own columns, as a row for each node."""
    if not hasattr(attributes, "items"):
        raise InputError("attributes must be a dictionary of columns")
    columns = _columns(size, **{str(name): own for name, own in attributes.items()})
    rows = zip(*columns.values(), strict=True)
    return [(as_cells(dict(zip(columns, row, strict=True))),) for row in rows] or None


def _on_nodes(
    size: int,
    options: Options,
    geometry: Mapping[str, Json],
    *,
    ids: Sequence[NodeId] | None = None,
    demands: Sequence[float] | None = None,
    service_times: Sequence[float] | None = None,
    windows: Sequence[Window | None] | None = None,
    priorities: Sequence[float] | None = None,
    urgencies: Sequence[float] | None = None,
    other_demands: Sequence[Sequence[float]] | None = None,
    pickups: Sequence[float] | None = None,
    prizes: Sequence[float | None] | None = None,
    vehicle_types: Sequence[Sequence[int]] | None = None,
    releases: Sequence[float] | None = None,
    assigned_to: Sequence[int | None] | None = None,
    other_windows: Sequence[Sequence[Window] | None] | None = None,
    shipments: Sequence[str | int | None] | None = None,
    frequencies: Sequence[int] | None = None,
    patterns: Sequence[str | Sequence[Sequence[int]] | None] | None = None,
    demand_sds: Sequence[float] | None = None,
    demand_draws: Sequence[Sequence[float]] | None = None,
    attributes: Mapping[str, Iterable[object]] | None = None,
    speeds: Record | None = None,
    profiles: ArrayLike | None = None,
    fleet: Sequence[VehicleType] | None = None,
) -> Instance:
    """An instance with a task at each node but the depots. `geometry` goes to the Network."""
    ensure_few_enough(size - 1, "")
    columns = _columns(
        size,
        demand=demands,
        service=service_times,
        window=list(map(tuple, windows)) if isinstance(windows, np.ndarray) else windows,
        priority=priorities,
        urgency=urgencies,
        other_demands=None if other_demands is None else list(map(tuple, other_demands)),
        pickup=pickups,
        prize=prizes,
        vehicle_types=vehicle_types,
        release=releases,
        assigned_to=assigned_to,
        other_windows=other_windows,
        shipment=shipments,
        frequency=frequencies,
        days=patterns,
        demand_sd=demand_sds,
        demand_draws=demand_draws,
        attributes=_rows(size, attributes) if attributes is not None else None,
        id=ids,
    )
    if demands is None and demand_draws is not None:
        columns["demand"] = list(map(mean_of, columns["demand_draws"]))
    names = list(map(plain_id, columns.pop("id")) if "id" in columns else range(size))
    pairs = None if profiles is None else floats(profiles, "the profiles").astype(np.int64)
    network = Network(names, speeds=_speeds(speeds), pair_profiles=pairs, **geometry)
    types = fleet or [VehicleType()]
    starts = [options.depot or each.starts or names[:1] for each in types]
    depots = [name for own in starts for name in own]
    depots += [*(options.end or ()), *(name for each in types for name in each.ends)]
    depots = [name for name in depots if name != ANYWHERE or network.has_node(name)]
    depot_nodes = {network.node(name, "depot") for name in depots}
    depot_nodes |= {network.node(name, "tip") for name in options.tip or ()}
    columns |= {"ways": map(node_ways, range(size)), "where": map(node_place, names)}
    is_task = [node not in depot_nodes for node in range(size)]
    tasks = TaskTable({name: tuple(compress(column, is_task)) for name, column in columns.items()})
    instance = _with_fleet(Instance(network, tasks, starts[0]), fleet)
    if windows is None:
        return instance
    timed = [
        replace(vehicle, window=vehicle.window or columns["window"][network.node(own[0])])
        for vehicle, own in zip(instance.fleet, starts, strict=True)
    ]
    return replace(instance, fleet=timed)


def from_matrix(
    matrix: ArrayLike, options: Options, *, coordinates: ArrayLike | None = None, **more: Json
) -> Instance:
    """See `Problem.from_matrix`."""
    table = floats(matrix, "a square distance matrix")
    if table.ndim != 2 or table.shape[0] != table.shape[1]:
        raise InputError(f"the distance matrix must be square, but its shape is {table.shape}")
    places = (
        None if coordinates is None else floats(coordinates, "the coordinates", as_written=False)
    )
    return _on_nodes(len(table), options, {"matrix": table, "coordinates": places}, **more)


def from_coordinates(
    points: ArrayLike, options: Options, *, round: str = "exact", **more: Json
) -> Instance:
    """See `Problem.from_coordinates`."""
    if round not in ROUNDING_DECIMALS:
        raise unknown("rounding", round, ROUNDING_DECIMALS)
    places: Floats = np.atleast_1d(floats(points, "the coordinates", as_written=False))
    return _on_nodes(len(places), options, {"rounding": round, "coordinates": places}, **more)
