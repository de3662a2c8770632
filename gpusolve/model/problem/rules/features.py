"""A problem's features in words: those that it has, those that it lacks, and those that clash."""

from collections.abc import Iterator

from gpusolve.model.objectives.dimensions.dimension import Problem
from gpusolve.model.objectives.formulas import names_in
from gpusolve.model.objectives.measures import MEASURES
from gpusolve.model.objectives.objectives import Objective
from gpusolve.support.errors import fault, warn
from gpusolve.support.scaling import TOLERANCE


def round_features(problem: Problem) -> list[str]:
    """In words, what only the default search can solve."""
    holds = {
        "shipments": problem.has_shipments,
        "several days": bool(problem.options.days),
        "breaks": problem.has_breaks,
        "soft windows": problem.options.soft_windows,
        "several windows for a task": problem.tasks.have("other_windows"),
        "uncertain demand": problem.scenarios > 0,
        "a limit on distance beside its times": "odometer" in problem.dimensions,
        "the spread of routes": "spread" in problem.dimensions,
        "tips": bool(problem.tips),
        "several capacities": problem.capacities > 1,
        "pickups": problem.tasks.have("pickup"),
        "backhauls": problem.options.backhauls,
        "optional tasks": problem.has_prizes,
        "tasks for only some vehicle types": problem.tasks.have("vehicle_types"),
        "routes with numbers": problem.has_numbers,
        "release times": problem.tasks.have("release"),
        "the overlap objective": problem.uses("overlap"),
        "stops on junctions with turn rules": problem.has_approaches,
    }
    return [name for name in holds if holds[name]]


def street_features(problem: Problem) -> list[str]:
    """In words, what lies in the table of distances, and so not on the bare streets."""
    holds = {
        "banned turns or turn costs (see --u-turns)": bool(problem.graph.rules),
        "roads that are open only for access": bool(problem.network.access_arcs),
        "routes that end anywhere": problem.ends_anywhere,
        "streets that cost more to serve than to pass": problem.instance.has_serving_costs,
    }
    return [name for name in holds if holds[name]]


def ensure_sensible(problem: Problem) -> None:
    """Refuses rules that cannot go together, and one that would do nothing."""
    for cause in _clashes(problem):
        raise fault(problem.name, cause)
    _ensure_time_to_deliver(problem)
    if not problem.options.soft_windows:
        return
    if not problem.tasks.have("window"):
        warn("no task has a window, so --soft-windows has no effect")
    elif not problem.uses("tardiness") and "tardiness" not in problem.written_quantities:
        warn("no objective or limit counts tardiness, so with --soft-windows no window closes")


def _ensure_time_to_deliver(problem: Problem) -> None:
    for group in problem.groups if problem.has_shipments else ():
        for places in zip(group.visits[:1], group.deliveries, strict=False):
            pickup, delivery = (problem.tasks[place] for place in places)
            ready = problem.hard_window(pickup)[0] + pickup.service
            if pickup.prize is None and ready > problem.hard_window(delivery)[1] + TOLERANCE:
                cause = "must be delivered before its pickup can be done: see their windows"
                raise fault(delivery.where, f"the shipment {pickup.shipment!r} {cause}")


def _clashes(problem: Problem) -> Iterator[str]:
    has_speed = problem.options.speed or any(each.speed != 1 for each in problem.fleet)
    if problem.instance.needs_speed and problem.timed and not (has_speed or problem.network.speeds):
        yield "it has times, but nothing says how long its lengths take: give --speed in km/h"
    if problem.options.use_all_vehicles and problem.vehicles is None:
        yield "--use-all-vehicles needs a number of vehicles: give --vehicles"
    if problem.has_shipments and problem.options.backhauls:
        yield "shipments cannot go with backhauls, which put every delivery before every pickup"
    if "odometer" in problem.dimensions and problem.network.odometer is None:
        yield "max_distance needs a second matrix, of distances; max_length limits a route's length"
    if not problem.scenarios:
        return
    if problem.has_shipments:
        yield "scenarios cannot go with shipments: a drive to the depot makes no room for a shipment"
    if problem.tasks.have("pickup"):
        yield "scenarios cannot go with pickups: a vehicle that leaves full has no room for them"
    if all(vehicle.capacity is None for vehicle in problem.fleet):
        yield "scenarios need a capacity that can overflow: give --capacity"


def ensure_measurable(problem: Problem, written: tuple[Objective, ...]) -> None:
    """Refuses an objective or a limit that reads what the problem lacks."""
    lacking = _lacking(problem)
    reads = {f"objective {name}": MEASURES[name].reads for each in written for name in each.weights}
    holders = [(f"objective {each.name}", each.formulas) for each in written if each.formulas]
    for what, formulas in holders + [(f"limit {x.text}", x.formulas) for x in problem.limits]:
        reads[what] = {name for formula in formulas for name in names_in(formula.term)}
    for what, names in reads.items():
        if missing := names & lacking.keys():
            raise fault(problem.name, f"the {what} needs {lacking[min(missing)]}")


def _lacking(problem: Problem) -> dict[str, str]:
    """For each quantity that cannot be had, what it needs."""
    options = problem.options
    uncertain = problem.scenarios, "uncertain demand: give --scenarios"
    needs = {
        "target": (options.target is not None, "a workload: give --target"),
        "duration": (
            problem.timed,
            "times: speeds, time windows, service times or a duration limit",
        ),
        "priority": (problem.priorities, "priorities, such as a priority column"),
        "tardiness": (options.soft_windows, "windows that may be missed: give --soft-windows"),
        "busiest": (options.days, "a period: give --days"),
        "overflow": uncertain,
        "recourse": uncertain,
    }
    return {name: need for name, (is_met, need) in needs.items() if not is_met}
