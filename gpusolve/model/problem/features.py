"""What objectives and rules need of a problem, and the few pairs of rules that mean nothing together."""

from collections.abc import Iterator

from gpusolve.model.objectives.dimensions.dimension import Problem
from gpusolve.model.objectives.formulas import names_in
from gpusolve.model.objectives.measures import MEASURES
from gpusolve.model.objectives.objectives import Objective
from gpusolve.support.errors import fault, warn


def ensure_sensible(problem: Problem) -> None:
    """Refuses rules that cannot go together, and one that would do nothing."""
    for cause in _clashes(problem):
        raise fault(problem.name, cause)
    if not problem.options.soft_windows:
        return
    if not any(task.window for task in problem.tasks):
        warn("no task has a window, so --soft-windows has no effect")
    elif not problem.uses("tardiness") and "tardiness" not in problem.written_quantities:
        warn("no objective or limit counts tardiness, so with --soft-windows no window closes")


def _clashes(problem: Problem) -> Iterator[str]:
    if problem.has_shipments and problem.options.backhauls:
        yield "shipments cannot go with backhauls, which put every delivery before every pickup"
    if "odometer" in problem.dimensions and problem.network.odometer is None:
        yield "max_distance needs a second matrix, of distances; max_length limits a route's length"
    if not problem.scenarios:
        return
    if problem.has_shipments:
        yield "scenarios cannot go with shipments: a drive to the depot makes no room for a shipment"
    if any(task.pickup for task in problem.tasks):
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
