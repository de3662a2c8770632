"""Formulas such as `sum(max(0, cost - target))`: an aggregate, over routes, of a term.

A formula is parsed into a tree and never run as Python. The reference code evaluates the tree. For
a named measure, `scripts/generate` writes the kernels' arithmetic from it. For a user's formula,
which expressions.py reads, the kernels are given a programme.
"""

import ast
import math
import operator
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar, cast

from gpusolve.support.scaling import decimals

AGGREGATES: dict[str, Callable[[list[int]], int]] = {
    "sum": sum,
    "max": lambda terms: max(terms, default=0),
    "range": lambda terms: max(terms, default=0) - min(terms, default=0),
}
HUGE = 1e30  # past the range of any term, and yet finite when a few are multiplied
INEXACT_DECIMALS = 6  # that a quotient or a root has, beyond those of its first operand


def quotient(top: float, bottom: float) -> float:
    """Dividing by zero gives a number that is out of range, but 0/0 is 0."""
    return top / bottom if bottom else HUGE * top


OPERATORS: dict[str, Callable[..., float]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "square": lambda number: number * number,
    "abs": abs,
    "max": max,
    "min": min,
    "multiply": operator.mul,
    "negate": operator.neg,
    "divide": quotient,
    "sqrt": lambda number: math.sqrt(max(number, 0)),
}
COMMUTING = ("add", "multiply", "min", "max")

# What the kernels' stack machine does besides pushing: with two numbers, and then with one.
OPERATIONS = (
    *("add", "subtract", "subtract_from", "multiply", "divide", "divide_into", "min", "max"),
    *("square", "sqrt", "abs", "negate"),
)
STACK = 4
# Where the kernels keep the formulas that users write, after the named measures.
FORMULA_SLOTS = tuple(f"formula-{number}" for number in range(8))

Number = TypeVar("Number", bound=float)


class Operation(NamedTuple):
    """One of OPERATORS, applied to terms."""

    operator: str
    operands: tuple["Term", ...]


Term = Operation | str | float  # a str is the name of a quantity


class Formula(NamedTuple):
    """One of AGGREGATES, and the term that each route gives it."""

    aggregate: str
    term: Term


def parse_formula(text: str) -> Formula:
    """Raises ValueError for anything outside the small grammar of this module."""
    match ast.parse(text, mode="eval").body:
        case ast.Call(ast.Name(aggregate), [inner], []) if aggregate in AGGREGATES:
            return Formula(aggregate, _term(inner))
    raise ValueError(f"the formula {text!r} must be one of {', '.join(AGGREGATES)}, of one term")


def _term(node: ast.expr) -> Term:
    match node:
        case ast.Name(name):
            return name
        case ast.Constant(int(number)):
            return number
        case ast.BinOp(left, ast.Add(), right):
            return Operation("add", (_term(left), _term(right)))
        case ast.BinOp(left, ast.Sub(), right):
            return Operation("subtract", (_term(left), _term(right)))
        case ast.BinOp(base, ast.Pow(), ast.Constant(2)):
            return Operation("square", (_term(base),))
        case ast.Call(ast.Name("abs"), [inner], []):
            return Operation("abs", (_term(inner),))
        case ast.Call(ast.Name("max"), [first, second], []):
            return Operation("max", (_term(first), _term(second)))
    raise ValueError(f"a formula cannot hold {ast.unparse(node)!r}")


def names_in(term: Term) -> set[str]:
    """The quantities that a term reads."""
    if isinstance(term, Operation):
        return {name for operand in term.operands for name in names_in(operand)}
    return {term} if isinstance(term, str) else set()


def numbers_in(term: Term) -> list[float]:
    """The numbers that are written in a term."""
    if isinstance(term, Operation):
        return [number for operand in term.operands for number in numbers_in(operand)]
    return [] if isinstance(term, str) else [term]


def operation(name: str, *operands: Term) -> Term:
    """An operation in one standard form, so that `cost*cost` equals `cost**2`."""
    first = operands[0]
    if not any(map(names_in, operands)):
        return value_of(Operation(name, operands), dict[str, float]())
    if name == "multiply" and first == operands[1]:
        return operation("square", first)
    if isinstance(first, Operation):
        if name == first.operator == "negate":
            return first.operands[0]
        if name in ("abs", "square") and first.operator == "subtract":
            operands = (first._replace(operands=_in_order(first.operands)),)
    return Operation(name, _in_order(operands) if name in COMMUTING else operands)


def _in_order(operands: tuple[Term, ...]) -> tuple[Term, ...]:
    return tuple(sorted(operands, key=lambda each: (sorted(names_in(each)), repr(each))))


def value_of(term: Term, amounts: Mapping[str, Number]) -> Number:
    """The term's value, given a number for each name."""
    if isinstance(term, Operation):
        operands = (value_of(each, amounts) for each in term.operands)
        return cast(Number, OPERATORS[term.operator](*operands))
    return amounts[term] if isinstance(term, str) else cast(Number, term)


def size_of(term: Term, sizes: Mapping[str, float]) -> float:
    """A bound on the term's magnitude, given one for each name."""
    if not isinstance(term, Operation):
        return sizes[term] if isinstance(term, str) else abs(term)
    own = [size_of(operand, sizes) for operand in term.operands]
    if term.operator in ("multiply", "square"):
        return own[0] * own[-1]
    if term.operator == "divide":  # a quantity that divides is taken to be about 1 or more
        return own[0] if names_in(term.operands[1]) else quotient(*own)
    if term.operator == "sqrt":
        return math.sqrt(own[0])
    return sum(own) if term.operator in ("add", "subtract") else max(own)


def stack_needed(term: Term) -> int:
    """How many numbers must be held at once to work a term out."""
    if not isinstance(term, Operation):
        return 1
    needs = [stack_needed(operand) for operand in term.operands]
    return max(needs) + (len(needs) == 2 and needs[0] == needs[1])


def rises(term: Term) -> bool:
    """Whether the term is sure not to fall when a quantity grows."""
    if not isinstance(term, Operation):
        return True
    first = term.operands[0]
    last = term.operands[-1]
    if term.operator == "subtract":
        return rises(first) and not names_in(last)
    if term.operator in ("add", "min", "max", "sqrt"):
        return rises(first) and rises(last)
    if term.operator == "divide":
        return rises(first) and not names_in(last) and _never_negative(last)
    if term.operator == "multiply" and not names_in(first):
        return _never_negative(first) and rises(last)
    return term.operator != "negate" and all(rises(x) and _never_negative(x) for x in term.operands)


def _never_negative(term: Term) -> bool:
    if not isinstance(term, Operation):
        return isinstance(term, str) or term >= 0
    if term.operator in ("add", "multiply", "divide", "min", "max"):
        return (any if term.operator == "max" else all)(map(_never_negative, term.operands))
    return term.operator in ("square", "sqrt", "abs")


def decimals_of(term: Term, places: Mapping[str, int]) -> int:
    """The decimals that write a term's value exactly, given those of each name."""
    if not isinstance(term, Operation):
        return places[term] if isinstance(term, str) else decimals([abs(term)])
    own = [decimals_of(operand, places) for operand in term.operands]
    if term.operator in ("divide", "sqrt"):
        return own[0] + INEXACT_DECIMALS
    return own[0] + own[-1] if term.operator in ("square", "multiply") else max(own)
