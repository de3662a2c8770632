"""Set partitioning over every route that could be in a best solution. It suits every family and
objective, for as long as the routes can be listed."""

import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from gpusolve.evaluation.numeric import covers
from gpusolve.evaluation.objectives import measures
from gpusolve.evaluation.routes import PlannedRoute, Routes
from gpusolve.exact.completions import least_completions
from gpusolve.exact.highs import TRUSTED, Answer, total
from gpusolve.exact.programme import PERVERSE, Box, Programme, Slot, routes_at_least
from gpusolve.model.objectives import MEASURES
from gpusolve.model.units import LIMIT

MAX_TASKS = 30
MAX_LABELS = 400_000


class Label(NamedTuple):
    """The beginning of a route. Of two with the same tasks and end, the one with lower marks is better."""

    marks: tuple[int, float, int, int]  # length, time, priority and latency
    load: int
    ways: tuple[int, ...]


def _extended(routes: Routes, kind: int, label: Label, at: int, code: int) -> Label | None:
    problem, limits, way = routes.problem, routes.kinds[kind], routes.ways[code]
    length, time, priority, latency = label.marks
    length += routes.distance(at, way.tail) + way.cost
    if label.load + way.demand > limits.capacity or length > limits.max_length:
        return None
    if problem.timed:
        time, late, _ = routes.clocks[kind].run(time, [*routes.drive(at, way.tail), way.event])
        if late or time > limits.close + 1e-5:
            return None
    if routes.has_priority:
        path = None if problem.network.direct else problem.paths.label(at, way.tail)
        priority = (priority << path.steps) + path.priority if path else priority
        priority = min(2 * priority + way.priority if way.priority >= 0 else priority, LIMIT)
    return Label(
        (length, time, priority, latency + way.urgency * length * routes.has_latency),
        label.load + way.demand,
        (*label.ways, code),
    )


def _beginnings(
    routes: Routes, kind: int, in_time: Callable[[], bool]
) -> Iterator[tuple[int, Label]]:
    problem, first = routes.problem, routes.kinds[kind]
    codes = [2 * k + d for k, task in enumerate(problem.tasks) for d in range(len(task.ways))]
    perverse = problem.uses(*PERVERSE)
    layer: dict[tuple[int, int, object], list[Label]] = {
        (0, first.start, None): [Label((0, first.open, 0, 0), 0, ())]
    }
    while layer:
        following: dict[tuple[int, int, object], list[Label]] = {}
        for (tasks, at, _), labels in layer.items():
            if not in_time() or len(following) > MAX_LABELS:
                raise OverflowError
            for label in labels:
                yield tasks, label
                for code in codes:
                    if not tasks >> code // 2 & 1 and (
                        new := _extended(routes, kind, label, at, code)
                    ):
                        # A duration depends on the whole order, and a perverse objective on the exact length.
                        apart = new.ways if routes.durations else new.marks[0] if perverse else None
                        known = following.setdefault(
                            (tasks | 1 << code // 2, routes.ways[code].head, apart), []
                        )
                        if not any(covers(other.marks, new.marks) for other in known):
                            known[:] = [
                                *(other for other in known if not covers(new.marks, other.marks)),
                                new,
                            ]
        layer = following


def listed_routes(
    routes: Routes, in_time: Callable[[], bool]
) -> list[tuple[PlannedRoute, list[int]]] | None:
    """The routes that no other with the same tasks and type beats, with their measures; or None if
    there are too many."""
    problem, count = routes.problem, 0
    if len(problem.tasks) > MAX_TASKS:
        return None
    wanted, perverse = (
        [k for k, name in enumerate(MEASURES) if problem.uses(name)],
        problem.uses(*PERVERSE),
    )
    kept: dict[tuple[int, ...], list[tuple[PlannedRoute, list[int], list[int]]]] = {}
    leavers: dict[tuple[int, int], list[int]] = {}
    for number, kind in enumerate(routes.kinds):
        leavers.setdefault((kind.type, kind.start), []).append(number)
    try:
        for kinds in leavers.values():
            for tasks, label in _beginnings(routes, kinds[0], in_time):
                if (count := count + 1) > MAX_LABELS:
                    return None
                for route in (PlannedRoute(kind, label.ways) for kind in kinds if tasks):
                    if not any(routes.excess(totals := routes.measure(route))):
                        measured = measures(routes, [totals])
                        marks = [measured[k] for k in wanted]
                        known = kept.setdefault(
                            (tasks, routes.kinds[route.kind].type, routes.cost(totals) * perverse),
                            [],
                        )
                        if LIMIT not in marks and not any(
                            covers(other[2], marks) for other in known
                        ):
                            known[:] = [
                                *(other for other in known if not covers(marks, other[2])),
                                (route, measured, marks),
                            ]
    except OverflowError:
        return None
    return [(route, measured) for known in kept.values() for route, measured, _ in known]


class Partition(Programme):
    def __init__(self, routes: Routes, columns: list[tuple[PlannedRoute, list[int]]]) -> None:
        super().__init__(routes)
        problem, model = self.problem, self.model
        self.columns = {model.variable(1, whole=True): route for route, _ in columns}
        table = np.array([measured for _, measured in columns], float).reshape(-1, len(MEASURES))
        weights = np.array(problem.units.coefficients, float).T
        summed = [name not in ("longest", "imbalance") for name in MEASURES]
        self._alone, self._sums = table @ weights, table[:, summed] @ weights[summed]
        self._served = np.array([sum(1 << way // 2 for way in r.ways) for r, _ in columns], int)
        sums = {
            name: {k: measured[m] for k, (_, measured) in enumerate(columns)}
            for m, name in enumerate(MEASURES)
        }
        serving: list[list[int]] = [[] for _ in problem.tasks]
        for k, route in self.columns.items():
            for way in route.ways:
                serving[way // 2].append(k)
        for own in serving:
            model.require(1, total(own), 1)
        model.require(routes_at_least(routes), total(self.columns), problem.max_routes)
        for number, vehicle in enumerate(problem.fleet):
            if vehicle.count:
                model.require(
                    0,
                    total(
                        k for k, r in self.columns.items() if routes.kinds[r.kind].type == number
                    ),
                    vehicle.count,
                )
        # Each task's route is a slot, which gives a tight bound on the longest and the shortest.
        slots = [Slot({k: sums["longest"][k] for k in own}, total(own)) for own in serving]
        self.state_objectives(
            {**sums, **self.extremes(slots, max(sums["longest"].values(), default=0))}
        )

    def confine(self, box: Box, seconds: float) -> None:
        """Leaves out each route that is outside the box by itself, by its reduced cost in the linear
        programme, or with its cheapest completion. HiGHS is slow on thousands of dense columns, and
        a tight box leaves few."""
        super().confine(box, seconds)
        problem, model, deadline = self.problem, self.model, time.perf_counter() + seconds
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
        return [route for k, route in self.columns.items() if answer.value({k: 1}) > 0.5]
