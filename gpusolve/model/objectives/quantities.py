"""The route quantities: what is added up along a route. Objectives and limits are built from them.

Every model keeps three sums, and each dimension may add its own. `scripts/generate` writes the
structs and the manual's table.
"""

from gpusolve.model.objectives.declarations import Quantity, Unit
from gpusolve.model.objectives.dimensions import DIMENSIONS
from gpusolve.model.objectives.dimensions.own import SLOTS
from gpusolve.model.objectives.formulas import OPERATIONS

LENGTH = Quantity("length", Unit.LENGTH, "the distance driven, serving or not")
LOAD = Quantity("load", Unit.LOAD, "the demand of the route's tasks")
TASKS = Quantity("tasks", Unit.COUNT, "the number of tasks served")
SUMMED_QUANTITIES = {each.name: each for each in (LENGTH, LOAD, TASKS)}

QUANTITIES = SUMMED_QUANTITIES | {
    each.name: each for dimension in DIMENSIONS.values() for each in dimension.rules
}

# What a formula may name besides the quantities.
DERIVED = {
    each.name: each
    for each in [
        Quantity("cost", Unit.COST, "`length` times the vehicle's cost for each unit of it"),
        Quantity("deadhead", Unit.COST, "the cost driven without serving"),
        Quantity("fixed_cost", Unit.COST, "what the vehicle costs if it is used at all"),
        Quantity("shared", Unit.COUNT, "its junctions at which an earlier route serves a task too"),
        Quantity("busiest", Unit.COST, "its whole cost, if its day is the dearest"),
        Quantity("target", Unit.COST, "the workload that `--target` gives"),
    ]
}

# Those that a Python function is shown, all that the kernels' formulas read, and those of them that
# users name.
SHOWN = ("cost", "duration", "load", "tasks", "deadhead")
OPERANDS = (*SHOWN, *(name for name, each in QUANTITIES.items() if each.readable))
READABLE = tuple(name for name in OPERANDS if name not in SLOTS)
CODES = (*OPERANDS, "number", *OPERATIONS)  # the instructions of the kernels' stack machine
