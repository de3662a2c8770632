"""Instances from lists of links, and what every builder in Python shares."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from gpusolve.model.network.network import Network
from gpusolve.model.network.speeds import Speeds
from gpusolve.model.network.turns import listed_turns
from gpusolve.model.problem.fleet import VehicleType
from gpusolve.model.problem.instance import Instance
from gpusolve.model.problem.streets import (
    BACKWARDS,
    BOTH_WAYS,
    FORWARDS,
    Streets,
    directed_costs,
)
from gpusolve.model.problem.tasks import (
    DUTIES,
    NEWER_FIELDS,
    Task,
    node_ways,
)
from gpusolve.support.errors import InputError, fault, unknown
from gpusolve.support.numbers import as_cells
from gpusolve.support.records import Record
from gpusolve.support.validation import NodeId, amount, plain_id, whole

TASK_KEYS = ("demand", "service", "window", "urgency", *DUTIES, *NEWER_FIELDS)
LINK_KEYS = ("from", "to", "cost", "reverse_cost", "oneway", "required", "priority", "profile")

LinkLike = Sequence[NodeId | float] | Mapping[str, object]


def _check_keys(record: Record, valid: Sequence[str], where: str) -> None:
    for key in record:
        if key not in valid:
            raise unknown("key", key, valid, where)


def speeds_of(speeds: Record | None) -> Speeds | None:
    """From a dictionary of zones and profiles."""
    if speeds is None:
        return None
    if set(speeds) != {"zones", "profiles"}:
        raise InputError("speeds must have the keys zones and profiles")
    return Speeds(speeds["zones"], speeds["profiles"])


def with_fleet(instance: Instance, fleet: Sequence[VehicleType] | None) -> Instance:
    """With the vehicle types that the user gave, if any."""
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
    network = Network(streets.ids, streets.links, coordinates=places, speeds=speeds_of(speeds))
    for k, stop in enumerate(stops):
        record: Record = dict(stop) if isinstance(stop, Mapping) else {"node": stop}
        _check_keys(record, ("node", "priority", *TASK_KEYS, "attributes"), f"stop {k}")
        node = network.node(record.pop("node", None), where=f"stop {k}")
        streets.tasks.append(Task(node_ways(node), where=f"stop {k}", **record))
    return with_turns(with_fleet(Instance(network, streets.tasks, streets.ids[:1]), fleet), turns)
