"""Applies a user's options to an instance: to its depots, its fleet and its tasks."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from gpusolve.model.network.network import METRES_PER_DEGREE
from gpusolve.model.objectives.limits import BOUNDS
from gpusolve.model.problem.breaks import misfit, within_shift
from gpusolve.model.problem.fleet import VehicleType, bounds_of
from gpusolve.model.problem.instance import Instance
from gpusolve.model.problem.options import Options
from gpusolve.model.problem.streets import main_junctions
from gpusolve.support.errors import fault, warn
from gpusolve.support.times import metres_a_minute
from gpusolve.support.validation import NodeId, Window

LATITUDE_AND_LONGITUDE = re.compile(r"\s*(-?\d+(?:\.\d*)?)\s*[,; ]\s*(-?\d+(?:\.\d*)?)\s*")
FARTHEST_YARD = 5000  # metres between a latitude and longitude and its node
ANYWHERE = "anywhere"  # as an end, unless a node has that name


def _locate(instance: Instance, name: NodeId, role: str) -> NodeId:
    """A node's id from the id itself, or the nearest to "latitude,longitude". See placing.py too."""
    network = instance.network
    if role == "end" and name == ANYWHERE:
        return name
    place = LATITUDE_AND_LONGITUDE.fullmatch(str(name))
    if network.has_node(name) or not place or not network.geographic or network.coordinates is None:
        return network.ids[network.node(name, role, instance.name)]
    latitude, longitude = map(float, place.groups())
    east, north = (network.coordinates - (longitude, latitude)).T
    east = ((east + 180) % 360 - 180) * np.cos(np.radians(latitude))
    metres = METRES_PER_DEGREE * np.hypot(east, north)
    hub = network.node(instance.depots[0])
    usable = network.reached(hub) & network.reached(hub, backwards=True) & np.isfinite(metres)
    if network.turns:
        usable &= main_junctions(network)
    nearest = int(np.argmin(np.where(usable, metres, np.inf)))
    if not metres[nearest] <= FARTHEST_YARD:
        raise fault(
            instance.name,
            f"the {role} at {name} is {metres[nearest] / 1000:.0f} km from the nearest street; "
            "give the latitude first",
        )
    warn(f"the {role} is node {network.ids[nearest]}, {metres[nearest]:.0f} m from {name}")
    return network.ids[nearest]


def has_loads(instance: Instance, demand_per_km: float | None) -> bool:
    """Whether a capacity would limit anything."""
    tasks = instance.task_table
    others = map(any, tasks.column("other_demands"))
    return bool(demand_per_km) or any(chain(tasks.column("demand"), tasks.column("pickup"), others))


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
            _timed(each, options, instance.unit_metres),
            starts=starts or located(each.starts or instance.depots, "depot"),
            ends=ends or located(each.ends, "end"),
            count=None if options.vehicles and len(instance.fleet) == 1 else each.count,
            **bounds,
        )
        for each in instance.fleet
    )
    if not fleet or not all(each.starts for each in fleet):
        raise fault(instance.name, "a problem needs a vehicle type and a depot")
    _ensure_breaks_fit(fleet, instance, options)
    loaded = instance.task_table.if_given("other_demands")
    demands = 1 + max((len(task.other_demands) for task in loaded), default=0)
    capacities = 1 + max(len(each.other_capacities) for each in fleet)
    if isinstance(options.capacity, list) and capacities > demands:
        cause = f"--capacity has {capacities} numbers, but no task has a demand_{capacities}"
        raise fault(
            instance.name,
            f"{cause}: give --column demand_{capacities}=NAME, or write a decimal with a point",
        )
    if demands > capacities:
        warn(
            f"demand_{demands} has no capacity, so it limits nothing; give one as in --capacity 10,4"
        )
    is_idle = instance.tasks and not has_loads(instance, options.demand_per_km)
    if options.capacity is not None and is_idle:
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
    timed = options.shift is not None or any(instance.task_table.column("window"))
    return None if limited or timed or instance.fleet_stated else 1


def fitted_tips(instance: Instance, options: Options, fleet: Sequence[VehicleType]) -> list[int]:
    """The nodes at which vehicles empty or refill."""
    names = [_locate(instance, name, "tip") for name in options.tip or instance.tips]
    if options.refill and not names:
        names = [name for vehicle in fleet for name in vehicle.starts]
    if options.tip_time is not None and not names:
        raise fault(instance.name, "--tip-time needs a tip: give --tip or --refill")
    return list(dict.fromkeys(map(instance.network.node, names)))


def _timed(vehicle: VehicleType, options: Options, unit_metres: float) -> VehicleType:
    """With the options' speed, shift, earliest departure and breaks."""
    if options.speed is not None:
        speed = metres_a_minute(options.speed) * vehicle.speed_factor
        vehicle = replace(vehicle, speed=speed / unit_metres)
    if options.shift is not None:
        vehicle = replace(vehicle, max_duration=options.shift)
    if options.leave is not None:
        vehicle = replace(vehicle, window=(options.leave, (vehicle.window or (0, math.inf))[1]))
    if options.breaks:
        breaks = [within_shift(x, _hours(vehicle), vehicle.max_duration) for x in options.breaks]
        vehicle = replace(vehicle, breaks=breaks, takes_every_break=False)
    return vehicle


def _hours(vehicle: VehicleType) -> Window:
    return vehicle.window or (0, math.inf)


def _ensure_breaks_fit(fleet: Sequence[VehicleType], instance: Instance, options: Options) -> None:
    """An option's break is for all types, and need suit only one of them."""
    for text in options.breaks or ():
        causes = [
            misfit(within_shift(text, _hours(x), x.max_duration), _hours(x), x.max_duration)
            for x in fleet
        ]
        if all(causes):
            raise fault(instance.name, f"no shift can hold the break {text}: {causes[0]}")
    for number, vehicle in enumerate(() if options.breaks else fleet):
        for place, own in enumerate(vehicle.breaks):
            if cause := misfit(own, _hours(vehicle), vehicle.max_duration):
                what = f"vehicle type {number} cannot hold its break {place}"
                raise fault(instance.name, f"the shift of {what}: {cause}")
    names_a_time = any(":" in text for text in options.breaks or ())
    if (
        names_a_time
        and not any(x.window for x in fleet)
        and not any(x.window for x in instance.tasks)
    ):
        warn("vehicles leave at 00:00, and may be home before any break: give --leave")
