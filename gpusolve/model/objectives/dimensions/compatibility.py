"""Tasks that only some vehicles may serve, and backhauls, which come after the deliveries."""

from itertools import pairwise

from gpusolve.model.objectives.declarations import Limit, Quantity, Unit
from gpusolve.model.objectives.dimensions.dimension import Dimension, Problem, Route

MISFITS = Quantity(
    "misfits",
    Unit.COUNT,
    "the tasks on a vehicle that may not serve them, or out of order with a backhaul",
)


def misfits(route: Route) -> int:
    """Tasks that bar the vehicle, trips that begin with a backhaul, and deliveries just after one."""
    problem = route.problem
    total = 0
    for trip in route.trips:
        own = [problem.tasks[way.place] for way in trip]
        total += sum(not task.admits(route.kind.type, route.kind.number) for task in own)
        backhauls = list(map(problem.is_backhaul, own))
        total += backhauls[0] + sum(a and not b for a, b in pairwise(backhauls))
    return total


def _applies(problem: Problem) -> bool:
    return problem.options.backhauls or problem.tasks.have("vehicle_types", "assigned_to")


DIMENSION = Dimension(
    "compatibility",
    {MISFITS: misfits},
    limits=[
        Limit(
            "misfits",
            MISFITS,
            "the tasks' vehicle types or assigned routes, or the order of backhauls",
            complaint="has {amount} tasks on the wrong vehicle type or route, or out of order with a backhaul",
        )
    ],
    applies=_applies,
)
