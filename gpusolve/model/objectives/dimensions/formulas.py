"""The objectives and limits that a user wrote. evaluation/written.py has their values."""

from gpusolve.model.objectives.dimensions.dimension import Dimension

DIMENSION = Dimension(
    "formulas",
    applies=lambda problem: bool(problem.formulas),
    needs=lambda problem: problem.dimensions_with(problem.written_quantities),
)
