"""Applies the options that turn bare streets into rounds: one-way signs, speeds and demand."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import add

from gpusolve.model.network.network import Link, Network, Turn
from gpusolve.model.network.turns import leaving_arcs
from gpusolve.model.objectives.functions import ObjectiveFunction
from gpusolve.model.problem.fleet import MAX_CAPACITIES, VehicleType
from gpusolve.model.problem.instance import Instance
from gpusolve.model.problem.options import Options
from gpusolve.model.problem.task_table import TaskTable
from gpusolve.model.problem.tasks import Task, link_ways
from gpusolve.support.errors import fault, warn
from gpusolve.support.times import METRES_PER_KILOMETRE, metres_a_minute

DEMAND_DECIMALS = 6  # of a demand that follows from a length
MAX_NAMED_TYPES = 63  # a task has a bit for each
BY_LENGTHS = ("cost", "longest")
BY_HOURS = ("cost", "max(duration)")
BY_TARDINESS = ("cost", "tardiness")


def objectives_of(instance: Instance, options: Options) -> str | Sequence[str | ObjectiveFunction]:
    """Crews compare hours, so those are evened out by default, wherever speeds tell them."""
    if options.objectives is not None:
        return options.objectives
    if options.soft_windows:
        return BY_TARDINESS
    has_speeds = options.speed or instance.network.speeds
    return BY_HOURS if has_speeds or any(x.speed != 1 for x in instance.fleet) else BY_LENGTHS


def without_oneway(instance: Instance) -> Instance:
    """Every street that is open at all is open both ways. A task on one side of a street stays so."""
    old = instance.network.links
    links = list(map(_opened, old))
    tasks = []
    for task in instance.tasks:
        arc = task.ways[0].arc if task.ways else None
        if arc is not None and links[arc // 2] != old[arc // 2]:
            ways = link_ways(arc // 2, links[arc // 2])
            task = task._replace(ways=tuple(way._replace(cost=task.ways[0].cost) for way in ways))
        tasks.append(task)
    network = replace(instance.network, links=links)
    turns = [*network.turns, *_through_barriers(instance.network, network)]
    return replace(instance, network=replace(network, turns=turns), tasks=tasks)


def _through_turns(network: Network) -> dict[int, set[tuple[int, int]]]:
    """For each junction, the turns there that are no U-turns."""
    leaving = leaving_arcs(network)
    turns = defaultdict[int, set[tuple[int, int]]](set)
    for arc in network.arcs:
        exits = {each.number for each in leaving[arc.head]} - {arc.number ^ 1}
        turns[arc.head] |= {(arc.number, each) for each in exits}
    return turns


def _through_barriers(old: Network, new: Network) -> Iterator[Turn]:
    """A junction that let nothing through lets nothing through the other way either."""
    banned = {turn.arcs for turn in old.turns if turn.cost is None}
    if banned:
        opened = _through_turns(new)
        for junction, turns in _through_turns(old).items():
            if turns and turns <= banned:
                yield from (Turn(arcs, None) for arcs in sorted(opened[junction] - turns))


def _opened(link: Link) -> Link:
    if None not in (link.cost, link.reverse_cost):
        return link
    cost = link.reverse_cost if link.cost is None else link.cost
    for_access = any(link.for_access)
    return link._replace(cost=cost, reverse_cost=cost, for_access=(for_access, for_access))


def with_street_work(tasks: TaskTable, instance: Instance, options: Options) -> TaskTable:
    """Adds the demand and the time that follow from each street's length."""
    if options.demand_per_km is None and options.service_speed is None:
        return tasks
    if all(task.ways[0].arc is None for task in tasks):
        warn("no street is to be served whole, so a demand per km or a service speed has no effect")
    slowings = _slowings(instance.network, options)
    per_metre = (options.demand_per_km or 0) / METRES_PER_KILOMETRE
    lengths = [min(way.cost for way in task.ways) * instance.unit_metres for task in tasks]
    arcs = (task.ways[0].arc for task in tasks)
    profiles = [0 if arc is None else instance.network.links[arc // 2].profile for arc in arcs]
    demands = [round(length * per_metre, DEMAND_DECIMALS) for length in lengths]
    times = [length * slowings[profile] for length, profile in zip(lengths, profiles, strict=True)]
    return tasks.with_columns(
        demand=tuple(map(add, tasks.column("demand"), demands)),
        service=tuple(map(add, tasks.column("service"), times)),
    )


def _slowings(network: Network, options: Options) -> list[float]:
    """For each speed profile, the minutes that serving a metre takes beyond driving it."""
    factors = [profile[0] for profile in network.speeds.profiles] if network.speeds else [1]
    if options.service_speed is None:
        return [0] * len(factors)
    if options.speed is None or (network.speeds and not network.speeds.are_steady):
        raise fault("", "--service-speed needs a steady speed for driving: give --speed")
    if options.service_speed > options.speed * max(factors):
        raise fault("", "--service-speed cannot be above --speed")
    serving = 1 / metres_a_minute(options.service_speed)
    return [max(serving - 1 / metres_a_minute(options.speed * factor), 0) for factor in factors]


def ensure_carried(network: Network, tasks: TaskTable, fleet: Sequence[VehicleType]) -> None:
    """Refuse a required task that no vehicle may serve, or that none can carry."""
    largest = max(vehicle.capacities[0] for vehicle in fleet)
    fields = map(tasks.column, ("other_demands", "vehicle_types", "demand", "pickup"))
    doubtful = [
        tasks[place]
        for place, (others, types, demand, pickup) in enumerate(zip(*fields, strict=True))
        if others or types or demand > largest or pickup > largest
    ]
    for task in doubtful:
        if len(task.other_demands) >= MAX_CAPACITIES:
            raise fault(task.where, f"a task may have at most {MAX_CAPACITIES} demands")
        if task.vehicle_types and len(fleet) > MAX_NAMED_TYPES:
            raise fault(task.where, f"a task can choose among at most {MAX_NAMED_TYPES} types")
        if task.vehicle_types and max(task.vehicle_types) >= len(fleet):
            cause = f"there is no vehicle type {max(task.vehicle_types)}; they count from 0"
            raise fault(task.where, cause)
    for task in doubtful:
        allowed = [fleet[k] for k in task.vehicle_types] or fleet
        if task.prize is None and not any(_carries(each, task) for each in allowed):
            raise fault(task.where, f"{task.describe(network)} has {_too_much(task, allowed)}")


def _carries(vehicle: VehicleType, task: Task) -> bool:
    if vehicle.capacity is not None and max(task.demand, task.pickup) > vehicle.capacity:
        return False
    return all(map(float.__le__, task.other_demands, vehicle.other_capacities))


def _too_much(task: Task, allowed: Sequence[VehicleType]) -> str:
    who = "no vehicle of its types" if task.vehicle_types else "no vehicle"
    loads = {"demand": (0, task.demand), "pickup": (0, task.pickup)}
    loads |= {f"demand_{k + 1}": (k, own) for k, own in enumerate(task.other_demands, 1)}
    for name, (kind, load) in loads.items():
        largest = max(vehicle.capacities[kind] for vehicle in allowed)
        if load > largest:
            excess = f"a {name} of {load:.15g}, above the capacity of {largest:.15g}"
            return f"{excess}, so {who} can carry it"
    return f"demands that {who} can carry at once"
