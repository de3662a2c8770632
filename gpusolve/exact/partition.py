"""Set partitioning over listed routes. It suits every family and objective, if the list is short."""

import time

import numpy as np

from gpusolve.evaluation.evaluator import Evaluator
from gpusolve.evaluation.plans import PlannedRoute
from gpusolve.exact.completions import least_completions
from gpusolve.exact.highs import TRUSTED, Answer, Linear, total
from gpusolve.exact.listing import Column
from gpusolve.exact.programme import Box, Programme, Slot, routes_at_least


class Partition(Programme):
    """Variable k says whether route k of the list is driven."""

    def __init__(self, evaluator: Evaluator, columns: list[Column]) -> None:
        super().__init__(evaluator)
        problem = self.problem
        model = self.model
        self.routes = {model.variable(1, whole=True): column.route for column in columns}
        self._weigh(columns)

        serving: list[list[int]] = [[] for _ in problem.tasks]
        for variable, route in self.routes.items():
            for way in route.ways:
                serving[way // 2].append(variable)
        for variables in serving:
            model.require(1, total(variables), 1)
        model.require(routes_at_least(problem), total(self.routes), problem.max_routes)
        types = [evaluator.kinds[column.route.kind].type for column in columns]
        for number, vehicle in enumerate(problem.fleet):
            if vehicle.count:
                model.require(0, total(k for k in self.routes if types[k] == number), vehicle.count)

        sums: dict[str, Linear] = {
            measure.name: {k: column.marks[place] for k, column in enumerate(columns)}
            for place, measure in enumerate(problem.measures)
        }
        # Each task's route is a slot, which gives a tight bound on the longest and the shortest.
        slots = [Slot({k: columns[k].cost for k in own}, total(own)) for own in serving]
        dearest = max((column.cost for column in columns), default=0)
        self.state_objectives(sums | self.extremes(slots, dearest))

    def _weigh(self, columns: list[Column]) -> None:
        """Each route's objectives as a solution by itself, the part of them that adds up, its tasks."""
        measures = self.problem.measures
        marks = np.array([column.marks for column in columns], float).reshape(-1, len(measures))
        rows = self.problem.units.coefficients
        weights = np.array([[row.get(each.name, 0) for row in rows] for each in measures], float)
        summed = [measure.is_sum for measure in measures]
        self._alone = marks @ weights
        self._sums = marks[:, summed] @ weights[summed]
        served = [sum(1 << way // 2 for way in column.route.ways) for column in columns]
        self._served = np.array(served, int)

    def confine(self, box: Box, seconds: float) -> None:
        """Also leaves out each route that cannot be in the box.

        That shows by itself, by its reduced cost in the linear programme, or with its cheapest
        completion. HiGHS is slow on thousands of dense columns, and a tight box leaves few.
        """
        super().confine(box, seconds)
        problem = self.problem
        model = self.model
        deadline = time.perf_counter() + seconds
        edges = np.array(box, float) * (1 + 1e-12) - 0.5
        usable = (self._alone < edges).all(axis=1)
        fleet = len(problem.tasks), problem.min_routes, problem.max_routes
        for k in np.flatnonzero(edges <= TRUSTED) if model.largest <= TRUSTED else ():
            model.allow(usable)
            forced = model.least_with_each(self.objectives[k], deadline - time.perf_counter())
            usable &= forced[: len(usable)] < edges[k]
            if time.perf_counter() < deadline:
                left = np.flatnonzero(usable)
                rest = least_completions(self._served[left].tolist(), self._sums[left, k], *fleet)
                usable[left] = self._alone[left, k] + rest < edges[k]
        model.allow(usable)

    def solution(self, answer: Answer) -> list[PlannedRoute]:
        return [route for k, route in self.routes.items() if answer.value({k: 1}) > 0.5]
