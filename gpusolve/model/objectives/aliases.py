"""Finds the named measures in an expression, since the search has faster code for those."""

from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal

from gpusolve.model.objectives.formulas import Formula, Operation, Term, numbers_in, operation
from gpusolve.model.objectives.measures import MEASURES
from gpusolve.model.objectives.objectives import Objective

_LONGEST = Formula("max", "cost")
_SHORTEST = Formula("max", operation("negate", "cost"))


def with_names(
    objectives: Iterable[Objective], target: float | None, has_other_costs: bool
) -> tuple[tuple[Objective, ...], float | None]:
    """The objectives with a name for each formula that has one, and the target. Without
    `--target`, the first workload that an expression names becomes the target."""
    aliases = _Aliases(target, has_other_costs)
    named = tuple(map(aliases.applied, objectives))
    return named, aliases.target


class _Aliases:
    def __init__(self, target: float | None, has_other_costs: bool) -> None:
        self.target = target
        self._has_other_costs = has_other_costs  # fixed costs or prizes

    def applied(self, objective: Objective) -> Objective:
        weights = dict(objective.weights)
        formulas = dict(objective.formulas)

        def rename(name: str, weight: Decimal, *replaced: Formula) -> None:
            weights[name] = weights.get(name, Decimal(0)) + weight
            for formula in replaced:
                formulas[formula] -= weight

        if 0 < formulas.get(_SHORTEST, 0) <= formulas.get(_LONGEST, 0):
            rename("imbalance", formulas[_SHORTEST], _LONGEST, _SHORTEST)
        for formula, weight in list(formulas.items()):
            if weight > 0 and (name := self._name_of(formula)):
                rename(name, weight, formula)
        left = {formula: weight for formula, weight in formulas.items() if weight}
        return replace(objective, weights=weights, formulas=left)

    def _name_of(self, formula: Formula) -> str | None:
        if formula == Formula("sum", "cost"):
            return None if self._has_other_costs else "cost"
        targets = numbers_in(formula.term) if self.target is None else [self.target]
        for name, measure in MEASURES.items():
            for target in targets if "target" in measure.reads else [0]:
                named = measure.formula._replace(term=_with_target(measure.formula.term, target))
                if target >= 0 and named == formula:
                    self.target = target if "target" in measure.reads else self.target
                    return name
        return None


def _with_target(term: Term, target: float) -> Term:
    if isinstance(term, Operation):
        return operation(term.operator, *(_with_target(each, target) for each in term.operands))
    return target if term == "target" else term
