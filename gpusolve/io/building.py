"""Makes an instance of stops. Every reader of stops gives records, and this builds on them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from gpusolve.model.network.network import Network
from gpusolve.model.problem.fleet import VehicleType
from gpusolve.model.problem.instance import Instance
from gpusolve.model.problem.tasks import Task, node_ways
from gpusolve.support.records import Json, Record
from gpusolve.support.revisions import refuse
from gpusolve.support.validation import NodeId, Window


class Stop(NamedTuple):
    """A place as a file lists it."""

    name: NodeId
    where: str
    work: Record  # the keywords of its Task


def stops_instance(
    network: Network,
    stops: Iterable[Stop],
    depots: Sequence[NodeId],
    fleet: Sequence[VehicleType] = (VehicleType(),),
    yards: Sequence[NodeId] = (),
    **facts: Json,
) -> Instance:
    """A task for each stop that is no depot or other yard. `facts` go to the Instance.

    A depot's window binds the vehicles that start there, unless they have their own.
    """
    by_name = {str(stop.name): stop for stop in stops}
    homes: dict[NodeId, Stop] = {
        x: by_name.pop(x) for x in map(str, (*depots, *yards)) if x in by_name
    }
    tasks = [
        Task(node_ways(network.node(name, "stop", where)), where=where, **work)
        for name, where, work in by_name.values()
    ]
    timed = [
        replace(each, window=each.window or depot_hours(homes, each.starts or depots, yards))
        for each in fleet
    ]
    return Instance(network, tasks, depots, timed, **facts)


def depot_hours(
    homes: Mapping[NodeId, Stop], starts: Sequence[NodeId], yards: Sequence[NodeId]
) -> Window | None:
    """The first depot's window. The vehicle's other yards must be open all through it."""
    first = homes.get(str(starts[0])) if starts else None
    hours = first.work.get("window") if first else None
    for other in filter(None, (homes.get(str(name)) for name in (*starts, *yards))):
        own = other.work.get("window")
        if other.work.get("other_windows"):
            refuse(other.where, f"{other.name} is a depot or a tip, which may have only one window")
        if own and not (hours and own[0] <= hours[0] and hours[1] <= own[1]):
            cause = f"{other.name} is not open whenever the depot {starts[0]} is"
            refuse(other.where, f"{cause}, which is not modelled: give both the same window")
    return hours
