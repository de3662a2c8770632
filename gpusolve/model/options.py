"""The options that turn an instance into a problem, and the checks that need no distances."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from gpusolve.model.errors import InputError, fault, unknown, warn
from gpusolve.model.instance import Instance
from gpusolve.model.network import Network, NodeId, amount, whole
from gpusolve.model.objectives import DEFAULT_OBJECTIVES
from gpusolve.model.tasks import Task, VehicleType, as_ids

_PLACE = re.compile(r"\s*(-?\d+\.?\d*)\s*[,; ]\s*(-?\d+\.?\d*)\s*")
FARTHEST_DEPOT = 5000  # metres between a latitude and longitude and its node


@dataclass(frozen=True)
class Options:
    objectives: str | Sequence[str] = DEFAULT_OBJECTIVES
    vehicles: int | None = None
    use_all_vehicles: bool = False
    capacity: float | None = None
    max_length: float | None = None
    target: float | None = None
    depot: Any = None
    end: Any = None
    skip_unreachable: bool = False

    @staticmethod
    def of(given: dict[str, Any], also_valid: Sequence[str] = ()) -> "Options":
        names = [field.name for field in fields(Options)]
        for name in given.keys() - set(names):
            raise unknown("option", name, [*names, *also_valid])
        known = {name: value for name, value in given.items() if value is not None}
        if "vehicles" in known:
            known["vehicles"] = whole(known["vehicles"], "vehicles", 1)
        for name in {"capacity", "max_length", "target"} & known.keys():
            known[name] = amount(known[name], name.replace("_", " "))
        for name in {"depot", "end"} & known.keys():
            value = known[name]
            place = isinstance(value, tuple) and [type(x) for x in value] == [float, float]
            known[name] = list(as_ids(f"{value[0]},{value[1]}" if place else value))
        for name in {"use_all_vehicles", "skip_unreachable"} & known.keys():
            if not isinstance(known[name], bool | np.bool_):
                raise InputError(f"{name} must be true or false, not {known[name]!r}")
            known[name] = bool(known[name])
        return Options(**known)

    def given(self) -> dict[str, Any]:
        return {
            field.name: getattr(self, field.name)
            for field in fields(self)
            if getattr(self, field.name) != field.default and field.name != "objectives"
        }


def _locate(
    network: Network, name: NodeId, role: str, where: str, main: Sequence[NodeId]
) -> NodeId:
    """A node's id from the id itself, or from "latitude,longitude" on a map."""
    place = _PLACE.fullmatch(str(name))
    if network.has_node(name) or not place or not network.geographic or network.coordinates is None:
        return network.ids[network.node(name, role, where)]
    latitude, longitude = map(float, place.groups())
    east, north = (network.coordinates - (longitude, latitude)).T
    metres = 111_195 * np.hypot(((east + 180) % 360 - 180) * np.cos(np.radians(latitude)), north)
    hub = network.node(main[0])
    usable = network.reached(hub) & network.reached(hub, backwards=True) & np.isfinite(metres)
    nearest = int(np.argmin(np.where(usable, metres, np.inf)))
    if not metres[nearest] <= FARTHEST_DEPOT:
        raise fault(
            where,
            f"the {role} at {name} is {metres[nearest] / 1000:.0f} km from the nearest street; "
            "give the latitude first",
        )
    warn(f"the {role} is node {network.ids[nearest]}, {metres[nearest]:.0f} m from {name}")
    return network.ids[nearest]


def fitted_fleet(
    instance: Instance, options: Options
) -> tuple[tuple[VehicleType, ...], int | None]:
    """The vehicle types with the options applied, and the limit on all of them together."""
    network = instance.network

    def located(names: Sequence[NodeId], role: str) -> list[NodeId]:
        return [_locate(network, name, role, instance.name, instance.depots) for name in names]

    starts, ends = located(options.depot or (), "depot"), located(options.end or (), "end")
    if instance.depot_guessed and not starts:
        warn(f"no depot was given, so it is node {instance.depots[0]}; choose one with --depot")
    fleet = tuple(
        replace(
            each,
            starts=starts or located(each.starts or instance.depots, "depot"),
            ends=ends or located(each.ends, "end"),
            capacity=each.capacity if options.capacity is None else options.capacity,
            max_length=each.max_length if options.max_length is None else options.max_length,
            count=None if options.vehicles and len(instance.fleet) == 1 else each.count,
        )
        for each in instance.fleet
    )
    if not fleet or not all(each.starts for each in fleet):
        raise fault(instance.name, "a problem needs a vehicle type and a depot")
    if (
        options.capacity is not None
        and instance.tasks
        and not any(t.demand for t in instance.tasks)
    ):
        warn("a capacity is given, but no task has a demand")
    if options.vehicles:
        return fleet, options.vehicles
    if all(each.count for each in fleet):
        return fleet, sum(each.count or 0 for each in fleet)
    limited = any(each.capacity is not None or each.max_length is not None for each in fleet)
    timed = any(task.window for task in instance.tasks)
    return fleet, None if limited or timed or instance.fleet_stated else 1


def reachable(
    network: Network, tasks: Sequence[Task], depot_pairs: set[tuple[int, int]], skip: bool
) -> tuple[list[Task], list[Task]]:
    """The tasks that some vehicle can reach and return from, and the rest if they may be skipped."""
    outward = {start: network.reached(start) for start in {start for start, _ in depot_pairs}}
    inward = {end: network.reached(end, backwards=True) for end in {end for _, end in depot_pairs}}
    tails, heads = [t.ways[0].tail for t in tasks], [t.ways[0].head for t in tasks]
    served = np.zeros(len(tasks), bool)
    for start, end in depot_pairs:
        served |= outward[start][tails] & inward[end][heads]
    lost = [task for task, ok in zip(tasks, served, strict=True) if not ok]
    names = "; ".join(task.describe(network) for task in lost[:5])
    names += f"; and {len(lost) - 5} more" if len(lost) > 5 else ""
    if lost and not skip:
        raise fault(
            lost[0].where,
            f"unreachable, with no way there from a depot or none back: {names}. "
            "Use --skip-unreachable to leave such tasks out",
        )
    if lost:
        warn(f"skipped {len(lost)} unreachable of {len(tasks)} tasks: {names}")
    return [task for task, ok in zip(tasks, served, strict=True) if ok], lost
