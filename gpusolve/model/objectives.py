"""Objectives as users write them: a measure's name, or a weighted sum such as `0.9*cost+vehicles`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from gpusolve.model.errors import InputError, unknown
from gpusolve.model.measures import MEASURES

DEFAULT_OBJECTIVES = ("cost", "longest")
MAX_OBJECTIVES = 16

_TERM = re.compile(r"((?:(?:\d+\.?\d*|\.\d+)(?:e-?\d{1,2})?\*)*)(.*)", re.DOTALL)


@dataclass(frozen=True)
class Objective:
    """Something to minimise: its text, and the weight of each measure in it."""

    name: str
    weights: dict[str, Decimal]

    @staticmethod
    def parse(text: str) -> "Objective":
        """Read an objective. Spaces and letter case make no difference."""
        name = "".join(str(text).split()).lower()
        weights: dict[str, Decimal] = {}
        for term in name.split("+"):
            measure, weight = _weighted_measure(term, text)
            weights[measure] = weights.get(measure, Decimal(0)) + weight
        return Objective(name, weights)


def _weighted_measure(term: str, text: str) -> tuple[str, Decimal]:
    found = _TERM.fullmatch(term)
    assert found
    factors, measure = found.groups()
    if measure not in MEASURES:
        if re.match(r"-[\d.a-z]", measure) or re.search(r"[a-z]-[\d.]", measure):
            raise InputError(f"the weights in the objective {text!r} must be above zero")
        raise unknown("objective", measure, MEASURES)
    weight = Decimal(1)
    for factor in factors.split("*")[:-1]:
        weight *= Decimal(factor)
    if not 0 < weight <= 10**9 or weight != round(weight, 9):
        raise InputError(
            f"the weights in the objective {text!r} must be above zero and at most 1e9, "
            "with at most 9 decimals"
        )
    return measure, weight


def parse_objectives(names: str | Sequence[str]) -> tuple[Objective, ...]:
    """Read a list of objectives, or one text with commas between them."""
    texts = names.split(",") if isinstance(names, str) else names
    objectives = tuple(Objective.parse(text) for text in texts)
    if not 1 <= len(objectives) <= MAX_OBJECTIVES:
        raise InputError(f"give from 1 to {MAX_OBJECTIVES} objectives, not {len(objectives)}")
    for k, objective in enumerate(objectives):
        if any(objective.weights == other.weights for other in objectives[:k]):
            raise InputError(f"the objective {objective.name!r} is given twice")
    return objectives
