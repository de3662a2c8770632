"""The user's own quantities: sums of their columns, and dimensions that they wrote in C++.

A problem puts each that its expressions name in one of these slots. See problem/columns.py.
"""

from functools import partial

from gpusolve.model.objectives.declarations import Quantity, Unit
from gpusolve.model.objectives.dimensions.dimension import Dimension, Route

SLOTS = tuple(f"own_{number}" for number in range(4))


def amount(slot: str, route: Route) -> int:
    """A column counts at each task, and if it is `driven` on every street between them too."""
    problem = route.problem
    own = problem.own.by_slot[slot]
    if own.dimension:
        return own.dimension.measure(route)
    column = problem.own.columns[own.name]
    drives = map(route.arcs_driven, range(len(route.sources))) if column.is_driven else ()
    between = sum(column.on_arcs[arc] for drive in drives for arc in drive)
    return between + sum(column.served(way.place, way.arc) for way in route.ways)


DIMENSIONS = [
    Dimension(
        slot,
        {Quantity(slot, Unit.COUNT, "one of the user's own", readable=True): partial(amount, slot)},
    )
    for slot in SLOTS
]
