"""What every integer programme offers, and the objectives written over its routes' costs."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from gpusolve.evaluation.routes import PlannedRoute, Routes
from gpusolve.exact.highs import INFINITY, Answer, Linear, Model, combination
from gpusolve.model.objectives import MEASURES

# A longer route can make these better.
PERVERSE = ("imbalance", "absolute-deviation", "squared-deviation")
Box = tuple[float, ...]  # the points that are below it in every objective


def routes_at_least(routes: Routes) -> int:
    demand, room = (
        sum(way.demand for way in routes.ways[::2]),
        max(k.capacity for k in routes.kinds),
    )
    return max(-(-demand // max(room, 1)), routes.problem.min_routes, 1)


class Slot(NamedTuple):
    """A place for one route: its cost, and 1 if it is used."""

    cost: Linear
    used: Linear


class Programme(ABC):
    def __init__(self, routes: Routes) -> None:
        self.routes, self.problem, self.model = routes, routes.problem, Model()
        self.objectives: list[Linear] = []
        self.objective_rows: list[int] = []
        self._squares: list[tuple[int, Linear, Linear]] = []

    @abstractmethod
    def solution(self, answer: Answer) -> list[PlannedRoute]: ...

    def confine(self, box: Box, seconds: float) -> None:
        """Allows only the solutions in a box. It may spend some time on making the search smaller."""
        for row, edge in zip(self.objective_rows, box, strict=True):
            self.model.limit(row, edge - 0.5)

    def refine(self, answer: Answer) -> bool:
        """Adds rows that cut off an answer which is not what it seems, and says whether there were any."""
        short = [(s, off, used, round(answer.value(off))) for s, off, used in self._squares]
        short = [each for each in short if answer.value({each[0]: 1}) < each[3] ** 2 - 1e-3]
        for square, off, used, at in short:
            self._secant(square, off, used, at)
        return bool(short)

    def _secant(self, square: int, off: Linear, used: Linear, at: int) -> None:
        """The line through the squares of `at` and `at` + 1 is below every other whole number's."""
        self.model.require(
            0, combination([(1, {square: 1}), (-2 * at - 1, off), (at * (at + 1), used)])
        )

    def state_objectives(self, measures: dict[str, Linear]) -> None:
        for row in self.problem.units.coefficients:
            self.objectives.append(
                combination((c, measures[m]) for c, m in zip(row, MEASURES, strict=True) if c)
            )
            self.objective_rows.append(self.model.require(-INFINITY, self.objectives[-1]))

    def extremes(self, slots: Sequence[Slot], most: float) -> dict[str, Linear]:
        """`most` is above every route's cost."""
        if not self.problem.uses("longest", "imbalance"):
            return {}
        model = self.model
        longest, shortest = model.variable(whole=True), model.variable(most, whole=True)
        for cost, used in slots:
            model.require(0, combination([(1, {longest: 1}), (-1, cost)]))
            if self.problem.uses("imbalance"):
                model.require(-most, combination([(1, cost), (-1, {shortest: 1}), (-most, used)]))
        model.require(0, {longest: 1, shortest: -1})
        return {"longest": {longest: 1}, "imbalance": {longest: 1, shortest: -1}}

    def bends(self, slots: Sequence[Slot], likely: Sequence[int]) -> dict[str, Linear]:
        """The measures that are convex in a route's cost. Squares start with secants at `likely` costs."""
        measures: dict[str, dict[int, float]] = {}
        for name in filter(self.problem.uses, MEASURES[3:7]):
            centre, measures[name] = 0 if name == "squares" else self.problem.units.target, {}
            for cost, used in slots:
                own, off = self.model.variable(), combination([(1, cost), (-centre, used)])
                measures[name][own] = 1
                if name.startswith("square"):
                    self._squares.append((own, off, used))
                    for at in likely:
                        self._secant(own, off, used, at - centre)
                for sign in {"overtime": [1], "absolute-deviation": [1, -1]}.get(name, []):
                    self.model.require(0, combination([(1, {own: 1}), (-sign, off)]))
        return dict(measures)
