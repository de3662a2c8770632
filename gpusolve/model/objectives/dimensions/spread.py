"""How far a route's tasks lie from their centre."""

from gpusolve.model.objectives.declarations import Measure, Quantity, Unit
from gpusolve.model.objectives.dimensions.dimension import Dimension, Route

SPREAD = Quantity(
    "spread", Unit.AREA, "Σ the squared distance from each task to their centre", readable=True
)


def spread(route: Route) -> int:
    """Along each axis, it is rounded up to a whole unit."""
    total = 0
    for axis in route.problem.units.centres.points[[way.place for way in route.ways]].T.tolist():
        count = len(axis)
        centre = sum(axis)  # times the count
        total += -(-sum((count * x - centre) ** 2 for x in axis) // count**2)
    return total


DIMENSION = Dimension(
    "spread",
    {SPREAD: spread},
    measures=[Measure("spread", "sum(spread)", "how widely each route's tasks are scattered")],
)
