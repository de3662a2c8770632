"""Breaks, several windows and soft ones. The clock in evaluation/schedule.py then gives all times."""

from gpusolve.model.objectives.declarations import Measure, Quantity, Unit
from gpusolve.model.objectives.dimensions.dimension import Dimension, Problem, Route
from gpusolve.support.validation import LARGEST_NUMBER

TARDINESS = Quantity(
    "tardiness", Unit.TIME, "with soft windows, the time by which its tasks are late", readable=True
)


def tardiness(route: Route) -> int:
    """In ticks. A late task delays those after it."""
    return route.schedule.tardiness


def walks_trials(problem: Problem) -> bool:
    """Whether a break can do more to a route than add its length."""
    closes = any(each.window and each.window[1] < LARGEST_NUMBER for each in problem.fleet)
    has_windows = problem.tasks.have("window", "release")
    speeds = problem.network.speeds
    return problem.has_schedules and (closes or has_windows or bool(speeds and speeds.zones[1:]))


DIMENSION = Dimension(
    "schedule",
    {TARDINESS: tardiness},
    measures=[
        Measure("tardiness", "sum(tardiness)", "how late the tasks are served", monotone=True)
    ],
    applies=lambda problem: problem.has_schedules,
    needs=lambda problem: ["windows"] * walks_trials(problem),
)
