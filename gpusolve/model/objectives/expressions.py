"""Reads what users write, such as `cost + 2*range(load)`, as a weighted sum of formulas.

Python's parser gives the tree, and nothing in it is ever run. Every aggregate becomes a `sum` or a
`max`, since `min(x)` is `-max(-x)` and `range(x)` is `max(x) + max(-x)`.
"""

import ast
import keyword
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import NoReturn, TypeAlias

from gpusolve.model.objectives.formulas import Formula, Term, operation
from gpusolve.model.objectives.measures import MEASURES
from gpusolve.model.objectives.quantities import READABLE
from gpusolve.support.errors import InputError, unknown

AGGREGATES = ("sum", "max", "min", "range")
FUNCTIONS = {"abs": 1, "sqrt": 1, "min": 2, "max": 2}  # with the number of their arguments
LONGEST_TEXT = 400
LARGEST_NUMBER = 10**12
MOST_DECIMALS = 9

_OPERATORS = {ast.Add: "add", ast.Sub: "subtract", ast.Mult: "multiply", ast.Div: "divide"}
_ALLOWED = "numbers, + - * / **2, sqrt(x), abs(x), min(x, y) and max(x, y)"
_HYPHENATED = [name for name in MEASURES if "-" in name]
_KEYWORD = re.compile(rf"\b({'|'.join(keyword.kwlist)})\b")

# The weight of each formula and named measure. The key None holds a plain number.
Weights: TypeAlias = dict[Formula | str | None, Decimal]


def driven(column: str) -> str:
    """The name in a term for a column's sum over all the streets that a route drives."""
    return f"driven({column})"


def added(sums: Iterable[tuple[Decimal | int, Weights]]) -> Weights:
    """The sum of some weighted sums, each with a factor."""
    total: Weights = {}
    for factor, weights in sums:
        for key, weight in weights.items():
            total[key] = total.get(key, Decimal(0)) + factor * weight
    return {key: weight for key, weight in total.items() if weight}


class Expression:
    """A user's text and its tree. Messages call it `what`, and point at the faulty part."""

    def __init__(self, text: str, what: str) -> None:
        self.text = text.strip()
        self.what = what
        if len(self.text) > LONGEST_TEXT:
            raise InputError(f"the {what} {self.text[:40]!r}… has over {LONGEST_TEXT} characters")
        self._source = re.sub(r"\s", " ", self.text)
        if foreign := re.search(r"[^\w .,+\-*/()<>=]|²", self._source):
            hint = "; write **2 for a square" * (foreign[0] in "^²")
            self._refuse_at(foreign.start(), f"{foreign[0]!r} cannot be used{hint}")
        self._source = self._source.lower()
        for name in _HYPHENATED:
            self._source = self._source.replace(name, name.replace("-", "_"))
        # A column may be called `class` or `yield`, which Python takes for names only in capitals.
        self._source = _KEYWORD.sub(lambda found: found[0].upper(), self._source)
        try:
            self.tree = ast.parse(self._source, mode="eval").body
        except SyntaxError as error:
            self._refuse_at((error.offset or len(self.text) + 1) - 1, _syntax_cause(self._source))
        for node in ast.walk(self.tree):
            if isinstance(node, ast.Name):
                node.id = node.id.lower()

    def refuse(self, node: ast.expr, cause: str) -> NoReturn:
        """Raise an error that shows a part of the text."""
        encoded = self._source.encode()  # the tree counts bytes
        begin, end = (len(encoded[:k].decode()) for k in (node.col_offset, node.end_col_offset))
        self._refuse_at(begin, cause, end)

    def refuse_name(self, name: str, cause: str) -> NoReturn:
        """The same for a name in an aggregate, which only the problem could judge."""
        named = (x for x in ast.walk(self.tree) if isinstance(x, ast.Name) and x.id == name)
        self.refuse(next(named, self.tree), cause)

    def weights(self, node: ast.expr) -> Weights:
        """A part of the tree that lies outside any aggregate."""
        match node:
            case ast.Constant():
                return added([(1, {None: self._number(node)})])
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, inner):
                return added([(-1 if isinstance(sign, ast.USub) else 1, self.weights(inner))])
            case ast.BinOp(left, ast.Add() | ast.Sub() as sign, right):
                factor = -1 if isinstance(sign, ast.Sub) else 1
                return added([(1, self.weights(left)), (factor, self.weights(right))])
            case ast.BinOp(left, ast.Mult(), right):
                return self._product(node, self.weights(left), self.weights(right))
            case ast.BinOp(left, ast.Div(), right):
                return self._quotient(node, self.weights(left), self.weights(right))
            case ast.Call(ast.Name("sqrt" | "driven" as name)):
                self.refuse(node, f"{name} belongs inside an aggregate, as in max({name}(...))")
            case ast.Call(ast.Name(name), [inner], []) if name in AGGREGATES:
                return _aggregate(name, self._term(inner))
            case ast.Call(ast.Name(name)) if name in AGGREGATES:
                hint = "; the decimal mark is a point" * bool(re.search(r"\d,\d", self.text))
                self.refuse(
                    node, f"outside an aggregate, {name} takes one term, such as load{hint}"
                )
            case ast.Call(ast.Name(name) as called):
                self.refuse(called, str(unknown("aggregate", name, AGGREGATES)))
            case ast.Name(name):
                return {self._measure(node, name.replace("_", "-")): Decimal(1)}
        self.refuse(
            node, "aggregates can only be added, subtracted, and multiplied or divided by numbers"
        )

    def _refuse_at(self, begin: int, cause: str, end: int | None = None) -> NoReturn:
        part = self.text[begin:end]
        place = f"at character {begin + 1}, {part!r}" if part else "at its end"
        raise InputError(f"the {self.what} {self.text!r}, {place}: {cause}")

    def _number(self, node: ast.Constant) -> Decimal:
        if type(node.value) not in (int, float):
            self.refuse(node, "this is not a number")
        number = Decimal(repr(node.value))
        if not number <= LARGEST_NUMBER or number != round(number, MOST_DECIMALS):
            self.refuse(node, f"a number is at most 1e12, with at most {MOST_DECIMALS} decimals")
        return number

    def _measure(self, node: ast.expr, name: str) -> str:
        if name in MEASURES:
            return name
        if name in READABLE:
            self.refuse(node, f"each route has its own {name}: write max({name}) or sum({name})")
        self.refuse(node, str(unknown("objective", name, MEASURES)))

    def _product(self, node: ast.expr, left: Weights, right: Weights) -> Weights:
        for number, other in (left, right), (right, left):
            if number.keys() <= {None}:
                return added([(number.get(None, 0), other)])
        self.refuse(node, "an aggregate can only be multiplied by a number")

    def _quotient(self, node: ast.expr, top: Weights, bottom: Weights) -> Weights:
        """A weight has few decimals. So a divisor such as 3 goes inside the aggregates."""
        if bottom.keys() != {None}:
            self.refuse(node, "an aggregate can only be divided by a number that is not zero")
        divisor = bottom[None]
        found: list[tuple[Decimal | int, Weights]] = []
        for key, weight in top.items():
            share = weight / divisor
            if isinstance(key, Formula) and share != round(share, MOST_DECIMALS):
                inside = key._replace(term=operation("divide", key.term, float(abs(divisor))))
                found.append((1 if divisor > 0 else -1, {inside: weight}))
            else:
                found.append((1, {key: Decimal(f"{share:.{MOST_DECIMALS}f}").normalize()}))
        return added(found)

    def _term(self, node: ast.expr) -> Term:
        """A part of the tree within an aggregate."""
        match node:
            case ast.Constant():
                return float(self._number(node))
            case ast.Name(name):
                return name
            case ast.Call(ast.Name("driven"), [ast.Name(name)], []):
                return driven(name)
            case ast.Call(ast.Name("driven")):
                self.refuse(node, "driven takes the name of one column")
            case ast.BinOp(_, ast.Div(), bottom) if self._term(bottom) == 0:
                self.refuse(bottom, "this divides by zero")
            case ast.UnaryOp(ast.UAdd(), inner):
                return self._term(inner)
            case ast.UnaryOp(ast.USub(), inner):
                return operation("negate", self._term(inner))
            case ast.BinOp(base, ast.Pow(), ast.Constant(2)):
                return operation("square", self._term(base))
            case ast.BinOp(_, ast.Pow(), power):
                self.refuse(power, "the only power is **2")
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
                return operation(_OPERATORS[type(sign)], self._term(left), self._term(right))
            case ast.Call(ast.Name(name), operands, []) if FUNCTIONS.get(name) == len(operands):
                return operation(name, *map(self._term, operands))
            case ast.Call(ast.Name(name), [_]) if name in AGGREGATES:
                self.refuse(node, "an aggregate cannot hold another")
        self.refuse(node, f"an aggregate may hold route quantities, columns, {_ALLOWED}")


def _aggregate(name: str, term: Term) -> Weights:
    if name == "min":
        return {Formula("max", operation("negate", term)): Decimal(-1)}
    if name == "range":
        return added([(1, _aggregate("max", term)), (-1, _aggregate("min", term))])
    return {Formula(name, term): Decimal(1)}


def _syntax_cause(source: str) -> str:
    if source.count("(") != source.count(")"):
        return "the brackets do not match"
    if re.search(r"[a-z]\w* +\w|(?<![\w.])\d+_?[^\W\d_e]", source):
        return "an operator is missing; or write a column such as `2030 Risk` as _2030_risk"
    return "a number, a name or an operator is missing or misplaced"
