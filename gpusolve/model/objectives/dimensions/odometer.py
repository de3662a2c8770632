"""The distance driven, where a route's length is a time or a cost. VROOM's input limits both."""

from gpusolve.model.objectives.declarations import Limit, Quantity, Unit
from gpusolve.model.objectives.dimensions.dimension import Dimension, Route

DISTANCE_DECIMALS = 3

ODOMETER = Quantity("odometer", Unit.DISTANCE, "the distance driven, where `length` is a time")


def odometer(route: Route) -> int:
    """Over all its drives, also those to a tip."""
    distances = route.problem.units.odometer
    drives = map(route.problem.paths.stages, route.sources, route.targets)
    return sum(int(distances[stage]) for stages in drives for stage in stages)


DIMENSION = Dimension(
    "odometer",
    {ODOMETER: odometer},
    limits=[
        Limit(
            "odometer",
            ODOMETER,
            "the vehicles' max_distance",
            bound="max_distance",
            meaning="the farthest that a route may drive by a second matrix, as in VROOM's input",
            complaint="drives {amount}, over the max_distance {bound}",
        )
    ],
)
