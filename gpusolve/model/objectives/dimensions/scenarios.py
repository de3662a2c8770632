"""Uncertain demand. A vehicle that overflows at a task drives to its depot or a tip, and back."""

import numpy as np

from gpusolve.model.objectives.declarations import Measure, Quantity, Unit
from gpusolve.model.objectives.dimensions.dimension import Dimension, Route
from gpusolve.support.arrays import Integers

SHARE_DECIMALS = 6

RECOURSE = Quantity(
    "recourse", Unit.COST, "the mean cost of the extra drives where it overflows", readable=True
)
OVERFLOW = Quantity(
    "overflow", Unit.SHARE, "the share of the scenarios in which it overflows", readable=True
)


def _extra_drives(route: Route) -> Integers:
    """How many follow each task, in each scenario. A vehicle may be exactly full."""
    units = route.problem.units
    capacity = max(units.holds[route.kind.type][0], 1)
    counts = []
    for trip in route.trips:
        loads = units.draws[[way.place for way in trip]].cumsum(axis=0)
        counts.append(np.diff(np.maximum(loads - 1, 0) // capacity, axis=0, prepend=0))
    return np.concatenate(counts)


def recourse(route: Route) -> int:
    """The mean length is rounded to the nearest whole unit, and a half goes up."""
    problem = route.problem
    total = 0
    for way, count in zip(route.ways, _extra_drives(route).sum(axis=1).tolist(), strict=True):
        total += count and count * route.round_trip(way)
    return (total + problem.scenarios // 2) // problem.scenarios * route.kind.rate


def overflow(route: Route) -> int:
    """It is rounded up, so that whatever keeps a limit on this keeps it truly."""
    overflowing = int(_extra_drives(route).any(axis=0).sum())
    return int(-(-overflowing * 10**SHARE_DECIMALS // route.problem.scenarios))


DIMENSION = Dimension(
    "scenarios",
    {RECOURSE: recourse, OVERFLOW: overflow},
    measures=[
        Measure("recourse", "sum(recourse)", "the part of `cost` that overflowing adds"),
        Measure(
            "overflow",
            "sum(overflow)",
            "how many routes overflow, on average",
            size=lambda sizes: sizes.routes,
        ),
    ],
)
