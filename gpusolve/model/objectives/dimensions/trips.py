"""What a vehicle carries from one tip to the next, with pickups and several capacities."""

from itertools import accumulate

from gpusolve.model.objectives.declarations import Limit, Quantity, Unit
from gpusolve.model.objectives.dimensions.dimension import Dimension, Problem, Route
from gpusolve.support.scaling import scale

CARGO = Quantity("cargo", Unit.LOAD, "what its trips carry beyond the capacities")


def cargo(route: Route) -> int:
    """Over all trips and capacities: the most on board, beyond the capacity."""
    problem = route.problem
    places = problem.units.load
    first, *others = problem.units.holds[route.kind.type]
    total = 0
    for trip in route.trips:
        own = [problem.tasks[way.place] for way in trip]
        own = [task for task in own if not task.shipment]  # which shipments.py counts
        loaded = [
            sum(scale(task.demands[k], places) for task in own) for k in range(1 + len(others))
        ]
        changes = [scale(task.pickup, places) - scale(task.demand, places) for task in own]
        total += max(max(accumulate(changes, initial=loaded[0])) - first, 0)
        total += sum(max(x - capacity, 0) for x, capacity in zip(loaded[1:], others, strict=True))
    return total


def _applies(problem: Problem) -> bool:
    has_pickups = problem.tasks.have("pickup")
    is_only_hold = not problem.has_shipments
    return bool(problem.tips) or (is_only_hold and (problem.capacities > 1 or has_pickups))


DIMENSION = Dimension(
    "trips",
    {CARGO: cargo},
    limits=[
        Limit(
            "cargo",
            CARGO,
            "the capacities on a trip",
            complaint="carries {amount} more on its trips than its capacities allow",
        )
    ],
    applies=_applies,
    is_eager=lambda problem: bool(problem.tips),  # it places the calls, and drops needless ones
)
