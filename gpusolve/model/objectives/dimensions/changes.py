"""How far a plan departs from the former one, which drivers know."""

from gpusolve.model.objectives.declarations import Measure, Quantity, Unit
from gpusolve.model.objectives.dimensions.dimension import Dimension, Route

CHANGES = Quantity(
    "changes", Unit.COUNT, "its tasks that the start had on another route", readable=True
)


def changes(route: Route) -> int:
    """A task that is new counts nowhere."""
    former = [route.problem.tasks[way.place].former_route for way in route.ways]
    return sum(number not in (None, route.kind.number) for number in former)


DIMENSION = Dimension(
    "changes",
    {CHANGES: changes},
    measures=[
        Measure(
            "changes",
            "sum(changes)",
            "the tasks of the start that are now on another route",
            size=lambda sizes: 1e6,
        )
    ],
)
