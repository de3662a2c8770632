"""Time windows of tasks and vehicles, and the releases of trips."""

from gpusolve.model.objectives.declarations import Limit, Quantity, Unit
from gpusolve.model.objectives.dimensions.dimension import Dimension, Route

LATENESS = Quantity("lateness", Unit.TIME, "the time by which windows are missed")


def lateness(route: Route) -> int:
    """In ticks, for a vehicle that leaves as early as it may."""
    if route.problem.has_schedules:
        return route.schedule.lateness
    return route.clock.lateness(route.kind.open, route.events)


DIMENSION = Dimension(
    "windows",
    {LATENESS: lateness},
    limits=[Limit("windows", LATENESS, "the time windows", complaint="")],
    applies=lambda problem: problem.timed,
    needs=lambda problem: ["schedule"] * problem.has_schedules,
)
