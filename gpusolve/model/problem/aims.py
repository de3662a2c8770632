"""What a problem minimises, and the limits that its user has written."""

from functools import cached_property

from gpusolve.model.objectives.declarations import Measure
from gpusolve.model.objectives.formulas import FORMULA_SLOTS, STACK, Formula, names_in, stack_needed
from gpusolve.model.objectives.measures import MEASURES
from gpusolve.model.objectives.objectives import Objective, ensure_distinct
from gpusolve.model.objectives.written_limits import MAX_WRITTEN_LIMITS, WrittenLimit
from gpusolve.support.errors import fault


class Aims:
    """The part of a `Problem` that knows nothing of its tasks and vehicles."""

    def __init__(
        self, objectives: tuple[Objective, ...], limits: list[WrittenLimit], name: str
    ) -> None:
        ensure_distinct(objectives)
        self.objectives = objectives
        self.limits = limits
        self.formulas: dict[str, Formula] = self._placed_formulas(name)

    def _placed_formulas(self, name: str) -> dict[str, Formula]:
        """The formulas of the objectives and the limits that have no name, each in a slot."""
        holders: list[Objective | WrittenLimit] = [*self.objectives, *self.limits]
        formulas = list(dict.fromkeys(formula for each in holders for formula in each.formulas))
        if len(formulas) > len(FORMULA_SLOTS) or len(self.limits) > MAX_WRITTEN_LIMITS:
            cause = (
                f"there may be {MAX_WRITTEN_LIMITS} limits, and {len(FORMULA_SLOTS)} different "
                "aggregates in them and the objectives together; a range counts as two"
            )
            raise fault(name, cause)
        if any(stack_needed(formula.term) > STACK for formula in formulas):
            raise fault(name, "an expression is nested too deeply: simplify it")
        return dict(zip(FORMULA_SLOTS, formulas, strict=False))

    @property
    def objective_names(self) -> list[str]:
        """The objectives as text, in the order of a result's values."""
        return [objective.name for objective in self.objectives]

    def uses(self, *measures: str) -> bool:
        """Whether an objective holds any of these measures."""
        return any(name in objective.weights for objective in self.objectives for name in measures)

    @cached_property
    def _measure_names(self) -> list[str]:
        return [name for name in MEASURES if self.uses(name)]

    @property
    def measures(self) -> list[Measure]:
        """The measures that the objectives hold."""
        return [MEASURES[name] for name in self._measure_names]

    @property
    def functions(self) -> list[Objective]:
        """The objectives that are Python functions."""
        return [objective for objective in self.objectives if objective.function]

    @cached_property
    def route_excesses(self) -> list[str]:
        """The slots of the formulas that add up the excess over a limit on each route."""
        own = [formula for each in self.limits if each.on_each_route for formula in each.formulas]
        return [slot for slot, formula in self.formulas.items() if formula in own]

    @property
    def counts_changes(self) -> bool:
        """Whether an objective or a limit reads `changes`."""
        written = (names_in(formula.term) for formula in self.formulas.values())
        return self.uses("changes") or any("changes" in names for names in written)
