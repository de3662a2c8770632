"""How far a plan departs from the former one, which drivers know."""

from gpusolve.model.objectives.declarations import Measure, Quantity, Unit
from gpusolve.model.objectives.dimensions.dimension import Dimension, Route

CHANGES = Quantity(
    "changes", Unit.COUNT, "its tasks that the start had on another route", readable=True
)


def changes(route: Route) -> int:
    """A task that is new counts nowhere."""
    problem = route.problem
    own = problem.pools[route.kind.pool].day, route.kind.number
    former = [problem.former_places[problem.tasks[way.place].number] for way in route.ways]
    return sum(own not in places for places in former if places)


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
