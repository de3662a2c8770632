"""Stops that are placed together: see problem/rules/groups.py. No step parts a group, so there is no limit."""

from gpusolve.model.objectives.declarations import Measure
from gpusolve.model.objectives.dimensions.dimension import Dimension, always

DIMENSION = Dimension(
    "groups",
    measures=[Measure("busiest-day", "sum(busiest)", "the cost of the dearest day", monotone=True)],
    applies=lambda problem: bool(problem.options.days) or problem.has_shipments,
    is_eager=always,
)
