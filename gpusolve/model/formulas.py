"""Formulas such as `sum(max(0, cost - target))`: an aggregate, over routes, of a term.

A formula is parsed into a tree and never run as Python. The reference code evaluates the tree, and
`scripts/generate` writes the kernels' arithmetic from it.
"""

import ast
import operator
from collections.abc import Callable, Mapping
from typing import NamedTuple

AGGREGATES: dict[str, Callable[[list[int]], int]] = {
    "sum": sum,
    "max": lambda terms: max(terms, default=0),
    "range": lambda terms: max(terms, default=0) - min(terms, default=0),
}
OPERATORS: dict[str, Callable[..., int]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "square": lambda number: number * number,
    "abs": abs,
    "max": max,
}


class Operation(NamedTuple):
    """One of OPERATORS, applied to terms."""

    operator: str
    operands: tuple["Term", ...]


Term = Operation | str | int  # a str is the name of a quantity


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


def value_of(term: Term, amounts: Mapping[str, int]) -> int:
    """The term's value, given a whole number for each name."""
    if isinstance(term, Operation):
        return OPERATORS[term.operator](*(value_of(each, amounts) for each in term.operands))
    return amounts[term] if isinstance(term, str) else term


def decimals_of(term: Term, decimals: Mapping[str, int]) -> int:
    """The decimals of a term's value. Nothing is rescaled, so operands must share a unit."""
    if not isinstance(term, Operation):
        return decimals[term] if isinstance(term, str) else 0
    most = max(decimals_of(operand, decimals) for operand in term.operands)
    return 2 * most if term.operator == "square" else most
