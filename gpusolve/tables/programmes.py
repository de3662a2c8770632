"""Compiles users' formulas for the stack machine in kernels/route/formulas.hpp."""

import numpy as np

from gpusolve.backends.declarations import dtype
from gpusolve.model.objectives.formulas import Operation, Term, stack_needed
from gpusolve.model.objectives.quantities import CODES
from gpusolve.model.problem.problem import Problem
from gpusolve.support.arrays import HostArray

Instruction = tuple[int, float]  # a code, and the number that a push multiplies by
SWAPPED = {"subtract": "subtract_from", "divide": "divide_into"}


def programmes(problem: Problem) -> dict[str, HostArray | None]:
    """The tables `formulas` and `instructions`."""
    if not problem.formulas:
        return {"formulas": None, "instructions": None}
    instructions: list[Instruction] = []
    formulas = np.zeros(len(problem.formulas), dtype("Formula"))
    for record, (slot, formula) in zip(formulas, problem.formulas.items(), strict=True):
        record["begin"] = len(instructions)
        instructions += _compiled(problem, formula.term)
        record["end"] = len(instructions)
        record["scale"] = 10.0 ** problem.units.formula_decimals[slot]
        record["is_max"] = formula.aggregate == "max"
        record["rises"] = problem.rises(formula.term)
        record["is_excess"] = slot in problem.route_excesses
    return {"formulas": formulas, "instructions": np.array(instructions, dtype("Instruction"))}


def _compiled(problem: Problem, term: Term) -> list[Instruction]:
    """The operand that needs more of the stack goes first."""
    if isinstance(term, str):
        own = problem.own.by_name.get(term)
        return [(CODES.index(own.slot if own else term), problem.units.worth(term))]
    if not isinstance(term, Operation):
        return [(CODES.index("number"), term)]
    operator, operands = term
    if stack_needed(operands[-1]) > stack_needed(operands[0]):
        operands = operands[::-1]
        operator = SWAPPED.get(operator, operator)
    before = [each for operand in operands for each in _compiled(problem, operand)]
    return [*before, (CODES.index(operator), 0.0)]
