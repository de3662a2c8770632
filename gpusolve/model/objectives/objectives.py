"""Objectives as users write them: a name, a sum such as `0.9*cost+range(load)`, or a function."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

from gpusolve.model.objectives.expressions import Expression
from gpusolve.model.objectives.formulas import Formula
from gpusolve.model.objectives.functions import ObjectiveFunction
from gpusolve.model.objectives.measures import MEASURES
from gpusolve.model.objectives.quantities import READABLE
from gpusolve.support.callables import name_of
from gpusolve.support.errors import InputError, unknown
from gpusolve.support.option_forms import split_at_commas

MAX_OBJECTIVES = 16

_TERM = re.compile(r"((?:(?:\d+(?:\.\d*)?|\.\d+)(?:e-?\d{1,2})?\*)*)(.*)", re.DOTALL)


@dataclass(frozen=True)
class Objective:
    """Something to minimise: its text, and the weight of each measure and formula in it."""

    name: str
    weights: dict[str, Decimal]
    formulas: dict[Formula, Decimal] = field(default_factory=dict)
    function: ObjectiveFunction | None = None

    @staticmethod
    def parse(text: str | ObjectiveFunction) -> "Objective":
        """Read an objective. Spaces and letter case make no difference."""
        if callable(text):
            return Objective(name_of(text), {}, function=text)
        text = getattr(text, "name", text)  # of a dimension, for the message
        if re.search(r"[()/]", str(text)):
            return _from_expression(Expression(text, "objective"))
        name = "".join(str(text).split()).lower()
        weights: dict[str, Decimal] = {}
        for term in name.split("+"):
            measure, weight = _weighted_measure(term, text)
            weights[measure] = weights.get(measure, Decimal(0)) + weight
        return Objective(name, weights)


def _from_expression(expression: Expression) -> Objective:
    found = expression.weights(expression.tree)
    weights = {key: weight for key, weight in found.items() if isinstance(key, str)}
    formulas = {key: weight for key, weight in found.items() if isinstance(key, Formula)}
    if None in found or not found:
        expression.refuse(expression.tree, "each part of an objective must depend on the routes")
    if any(weight < 0 for weight in weights.values()):
        expression.refuse(expression.tree, "the weight of a named objective must be above zero")
    if any(abs(weight) > 10**9 or weight != round(weight, 9) for weight in found.values()):
        expression.refuse(expression.tree, "a weight is at most 1e9, with at most 9 decimals")
    return Objective(expression.text, weights, formulas)


def _weighted_measure(term: str, text: str) -> tuple[str, Decimal]:
    found = _TERM.fullmatch(term)
    assert found
    factors, measure = found.groups()
    if measure not in MEASURES:
        if re.match(r"-[\d.a-z]", measure) or re.search(r"[a-z]-[\d.]", measure):
            raise InputError(f"the weights in the objective {text!r} must be above zero")
        if measure in READABLE:
            raise InputError(f"the objective {measure!r} needs an aggregate, as in max({measure})")
        cause = unknown("objective", measure, MEASURES)
        raise InputError(
            f"{cause}. For a column or a dimension of yours, write sum({measure[:40]})"
        )
    weight = Decimal(1)
    for factor in factors.split("*")[:-1]:
        weight *= Decimal(factor)
    if not 0 < weight <= 10**9 or weight != round(weight, 9):
        raise InputError(
            f"the weights in the objective {text!r} must be above zero and at most 1e9, "
            "with at most 9 decimals"
        )
    return measure, weight


def parse_objectives(names: str | Sequence[str | ObjectiveFunction]) -> tuple[Objective, ...]:
    """Read a list of objectives, or one text with commas between them."""
    texts = split_at_commas(names) if isinstance(names, str) else names
    objectives = tuple(Objective.parse(text) for text in texts)
    if not 1 <= len(objectives) <= MAX_OBJECTIVES:
        raise InputError(f"give from 1 to {MAX_OBJECTIVES} objectives, not {len(objectives)}")
    return objectives


def ensure_distinct(objectives: Sequence[Objective]) -> None:
    """Refuse an objective that repeats another, or its name."""
    for k, objective in enumerate(objectives):
        for other in objectives[:k]:
            if objective.name == other.name or replace(objective, name=other.name) == other:
                raise InputError(f"the objective {objective.name!r} is given twice")
