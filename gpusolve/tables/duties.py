"""What tasks ask of vehicles besides their times, as the dimensions read it."""

import numpy as np

from gpusolve.backends.declarations import dtype
from gpusolve.model.objectives.dimensions.own import SLOTS
from gpusolve.model.problem.former import day_of_key, number_of_key
from gpusolve.model.problem.problem import Problem
from gpusolve.model.problem.tasks import Task
from gpusolve.model.result.walks import place_of
from gpusolve.support.arrays import HostArray
from gpusolve.support.scaling import scale
from gpusolve.tables.sharing import barred_types

REQUIRED = -1  # in place of a prize
WITHOUT_DUTIES = {"windows", "duration", "priority", "served", "latency", "formulas", *SLOTS}
WITHOUT_DUTIES |= {"schedule", "spread", "odometer"}


def duty_tables(problem: Problem, origin: float) -> dict[str, HostArray | None]:
    """By their names in the kernels' Tables. Rough times count from `origin`."""
    tables: dict[str, HostArray | None]
    tables = dict.fromkeys(("duties", "capacities", "first_incident", "incident"))
    if problem.dimensions <= WITHOUT_DUTIES and not problem.tasks.have("release"):
        return tables
    tables["duties"] = duties = np.array(
        [
            _duty(problem, task, len(problem.modes[k]), origin)
            for k, task in enumerate(problem.tasks)
        ],
        dtype("Duty"),
    )
    tables["capacities"] = np.array([(own,) for own in problem.units.holds], dtype("Capacities"))
    if "overlap" in problem.dimensions:
        junctions, numbers = np.unique(duties["junctions"].ravel(), return_inverse=True)
        duties["junctions"] = numbers.reshape(-1, 2)
        order = np.argsort(numbers, kind="stable")
        firsts = np.searchsorted(numbers[order], np.arange(len(junctions) + 1))
        tables["first_incident"] = firsts.astype(np.int32)
        tables["incident"] = (order // 2).astype(np.int32)
    return tables


def _duty(problem: Problem, task: Task, modes: int, origin: float) -> tuple[object, ...]:
    units = problem.units
    if task.shipment:  # its load is in the table of members
        task = task._replace(demand=0, other_demands=(), pickup=0)
    demands = [scale(demand, units.load) if demand else 0 for demand in task.demands]
    pickup = scale(task.pickup, units.load)
    former = task.former_route
    first = place_of(problem, task.number)
    return (
        (demands, pickup, max(demands[0], pickup)),
        REQUIRED if task.prize is None else units.prize(task),
        barred_types(problem, task),
        task.release,
        task.release - origin if task.release > 0 else -np.inf,
        modes,
        problem.is_backhaul(task),
        task.ways[0][:2],
        -1 if task.assigned_to is None else task.assigned_to,
        -1 if former is None else number_of_key(former),
        day_of_key(former or 0),
        (first, first + task.frequency - 1),
    )
