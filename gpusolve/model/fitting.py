"""Applies a user's options to an instance: to its depots, its fleet and its tasks."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpusolve.model.errors import fault, warn
from gpusolve.model.fleet import VehicleType, bounds_of
from gpusolve.model.instance import Instance
from gpusolve.model.limits import BOUNDS
from gpusolve.model.network import METRES_PER_DEGREE, Network
from gpusolve.model.options import Options
from gpusolve.model.tasks import Task
from gpusolve.model.validation import NodeId

_PLACE = re.compile(r"\s*(-?\d+\.?\d*)\s*[,; ]\s*(-?\d+\.?\d*)\s*")
FARTHEST_DEPOT = 5000  # metres between a latitude and longitude and its node
TASKS_NAMED = 5  # in a message


def _locate(instance: Instance, name: NodeId, role: str) -> NodeId:
    """A node's id from the id itself, or from "latitude,longitude" on a map."""
    network = instance.network
    place = _PLACE.fullmatch(str(name))
    if network.has_node(name) or not place or not network.geographic or network.coordinates is None:
        return network.ids[network.node(name, role, instance.name)]
    latitude, longitude = map(float, place.groups())
    east, north = (network.coordinates - (longitude, latitude)).T
    east = ((east + 180) % 360 - 180) * np.cos(np.radians(latitude))
    metres = METRES_PER_DEGREE * np.hypot(east, north)
    hub = network.node(instance.depots[0])
    usable = network.reached(hub) & network.reached(hub, backwards=True) & np.isfinite(metres)
    nearest = int(np.argmin(np.where(usable, metres, np.inf)))
    if not metres[nearest] <= FARTHEST_DEPOT:
        raise fault(
            instance.name,
            f"the {role} at {name} is {metres[nearest] / 1000:.0f} km from the nearest street; "
            "give the latitude first",
        )
    warn(f"the {role} is node {network.ids[nearest]}, {metres[nearest]:.0f} m from {name}")
    return network.ids[nearest]


def fitted_fleet(instance: Instance, options: Options) -> tuple[VehicleType, ...]:
    """The vehicle types, with the options' depots and bounds in place of their own."""

    def located(names: Sequence[NodeId], role: str) -> list[NodeId]:
        return [_locate(instance, name, role) for name in names]

    starts = located(options.depot or (), "depot")
    ends = located(options.end or (), "end")
    if instance.depot_guessed and not starts:
        warn(f"no depot was given, so it is node {instance.depots[0]}; choose one with --depot")
    bounds = {name: value for name, value in options.given().items() if name in BOUNDS}
    fleet = tuple(
        replace(
            each,
            starts=starts or located(each.starts or instance.depots, "depot"),
            ends=ends or located(each.ends, "end"),
            count=None if options.vehicles and len(instance.fleet) == 1 else each.count,
            **bounds,
        )
        for each in instance.fleet
    )
    if not fleet or not all(each.starts for each in fleet):
        raise fault(instance.name, "a problem needs a vehicle type and a depot")
    has_demand = any(task.demand for task in instance.tasks)
    if options.capacity is not None and instance.tasks and not has_demand:
        warn("a capacity is given, but no task has a demand")
    return fleet


def fleet_size(instance: Instance, options: Options, fleet: Sequence[VehicleType]) -> int | None:
    """The most routes of all types together, or None if they are unlimited."""
    if options.vehicles:
        return options.vehicles
    if all(each.count for each in fleet):
        return sum(each.count or 0 for each in fleet)
    # A duration limit alone leaves one vehicle, as it did when results were first stored.
    limited = any(bounds_of(each).keys() - {"max_duration"} for each in fleet)
    timed = any(task.window for task in instance.tasks)
    return None if limited or timed or instance.fleet_stated else 1


def reachable(
    network: Network, tasks: Sequence[Task], depot_pairs: set[tuple[int, int]], skip: bool
) -> tuple[list[Task], list[Task]]:
    """The tasks that some vehicle can reach and return from, and the rest if they may be skipped."""
    outward = {start: network.reached(start) for start in {start for start, _ in depot_pairs}}
    inward = {end: network.reached(end, backwards=True) for end in {end for _, end in depot_pairs}}
    tails = [task.ways[0].tail for task in tasks]
    heads = [task.ways[0].head for task in tasks]
    served = np.zeros(len(tasks), bool)
    for start, end in depot_pairs:
        served |= outward[start][tails] & inward[end][heads]
    kept = [task for task, is_served in zip(tasks, served, strict=True) if is_served]
    lost = [task for task, is_served in zip(tasks, served, strict=True) if not is_served]
    if not lost:
        return kept, lost
    names = "; ".join(task.describe(network) for task in lost[:TASKS_NAMED])
    if len(lost) > TASKS_NAMED:
        names += f"; and {len(lost) - TASKS_NAMED} more"
    if not skip:
        raise fault(
            lost[0].where,
            f"unreachable, with no way there from a depot or none back: {names}. "
            "Use --skip-unreachable to leave such tasks out",
        )
    warn(f"skipped {len(lost)} unreachable of {len(tasks)} tasks: {names}")
    return kept, lost
