"""What is on board where there are shipments. They stay there through a call at a tip."""

from gpusolve.model.objectives.declarations import Limit, Quantity, Unit
from gpusolve.model.objectives.dimensions.dimension import Dimension, Route
from gpusolve.support.scaling import scale

ABOARD = Quantity("aboard", Unit.LOAD, "with shipments, what its trips carry beyond the capacities")


def aboard(route: Route) -> int:
    """Over all trips and capacities: the most on board, beyond the capacity."""
    problem = route.problem
    total = 0
    for kind, capacity in enumerate(problem.units.holds[route.kind.type][: problem.capacities]):
        shipped = 0
        for trip in route.trips:
            tasks = [problem.tasks[way.place] for way in trip]
            demands = [scale(task.demands[kind], problem.units.load) for task in tasks]
            own = sum(x for x, task in zip(demands, tasks, strict=True) if not task.shipment)
            loads = [own + shipped]
            for way, task, demand in zip(trip, tasks, demands, strict=True):
                pickup = 0 if kind else scale(task.pickup, problem.units.load)
                if not task.shipment:
                    own += pickup - demand
                else:
                    shipped += -demand if way.place in problem.deliveries else pickup + demand
                loads.append(own + shipped)
            total += max(max(loads) - capacity, 0)
    return total


DIMENSION = Dimension(
    "shipments",
    {ABOARD: aboard},
    limits=[
        Limit(
            "aboard",
            ABOARD,
            "the capacity, with the shipments on board",
            complaint="has {amount} more on board than its capacities allow",
        )
    ],
    applies=lambda problem: problem.has_shipments,
)
