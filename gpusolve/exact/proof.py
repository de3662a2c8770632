"""Turns a programme's answers into bounds and proofs, by the ε-constraint method."""

import math

from gpusolve.engine.hosted import Keeper
from gpusolve.evaluation.numeric import covers
from gpusolve.evaluation.routes import Routes
from gpusolve.exact.highs import INFINITY, TRUSTED, Answer
from gpusolve.exact.programme import Box, Programme, routes_at_least
from gpusolve.model.objectives import MEASURES
from gpusolve.model.units import LIMIT


def simple_bounds(routes: Routes) -> list[int]:
    """From the cost of serving the tasks alone."""
    problem, kinds = routes.problem, routes.kinds
    rate, most = min(kind.rate for kind in kinds), problem.max_routes
    costs = [
        rate * min(a.cost, b.cost) for a, b in zip(routes.ways[::2], routes.ways[1::2], strict=True)
    ]
    needed = routes_at_least(routes)
    least = {"cost": sum(costs) + needed * min(kind.fixed for kind in kinds), "vehicles": needed}
    least |= {"longest": max(*costs, sum(costs) // most), "squares": sum(costs) ** 2 // most}
    rows = problem.units.coefficients
    return [
        min(sum(c * least.get(name, 0) for c, name in zip(row, MEASURES, strict=True)), LIMIT)
        for row in rows
    ]


class Proof:
    def __init__(self, keeper: Keeper, gap: float) -> None:
        self.keeper, self.gap, self.bounds = keeper, gap, simple_bounds(keeper.routes)
        self.complete, self.trusted = False, True

    def best(self, objective: int) -> float:
        return min((point[objective] for point in self.keeper.front), default=INFINITY)

    def _raise_bound(self, programme: Programme, objective: int, bound: float) -> None:
        sizes = [
            programme.model.largest,
            *(value for point in self.keeper.front for value in point),
        ]
        self.trusted = self.trusted and max(sizes) <= TRUSTED
        bound = min(bound, self.best(objective))
        if bound < INFINITY and (self.trusted or max(sizes) < 1e12):
            safe = bound - 1e-3 if self.trusted else bound - 1e-6 * max(sizes)
            self.bounds[objective] = max(self.bounds[objective], math.ceil(safe))

    @property
    def at_bounds(self) -> bool:
        return any(covers(point, self.bounds) for point in self.keeper.front)

    def minimise(
        self, programme: Programme, objective: int, seconds: float, gap: float, bounding: bool
    ) -> Answer:
        """One solve. Its solution goes to the keeper, and its bound counts if it is `bounding`."""

        def keep(answer: Answer) -> None:
            if answer.point is not None:
                self.keeper.offer(programme.solution(answer))
            self._raise_bound(programme, objective, answer.bound if bounding else 0)

        return programme.model.minimise(programme.objectives[objective], seconds, gap, keep)

    def _search(self, programme: Programme, box: Box, objective: int, share: float) -> Answer:
        """The least of one objective within a box."""
        keeper, answer = self.keeper, Answer(None, 0, False)
        programme.confine(box, keeper.seconds_left / 4)
        spared = keeper.seconds_left * (1 - share) if keeper.seconds_left < INFINITY else 0
        alone = all(edge == INFINITY for k, edge in enumerate(box) if k != objective)
        while keeper.seconds_left > spared and keeper.may_go_on():
            seconds = keeper.seconds_left - spared
            answer = self.minimise(programme, objective, seconds, self.gap, alone)
            if answer.point is None or not programme.refine(answer):
                return answer
        return answer._replace(finished=False)

    def _open_boxes(self, closed: list[Box]) -> list[Box]:
        """What the front so far does not cover, less what is known to be empty."""
        boxes: list[Box] = [(INFINITY,) * len(self.bounds)]
        for point in self.keeper.front:
            split = [
                box for box in boxes if all(v < edge for v, edge in zip(point, box, strict=True))
            ]
            fresh = {
                (*box[:k], value, *box[k + 1 :]) for box in split for k, value in enumerate(point)
            }
            boxes = [box for box in boxes if box not in split]
            boxes += sorted(
                box
                for box in fresh
                if not any(other != box and covers(box, other) for other in [*fresh, *boxes])
            )
        return [
            box
            for box in boxes
            if all(edge > bound for edge, bound in zip(box, self.bounds, strict=True))
            and not any(covers(box, other) for other in closed)
        ]

    def prove_front(self, programme: Programme) -> None:
        count, closed = len(self.bounds), []
        for k in range(count):  # each objective alone first, so that all have a bound
            if self.best(k) > self.bounds[k]:
                box = tuple(self.best(k) if j == k else INFINITY for j in range(count))
                answer = self._search(programme, box, k, 1 if count == 1 else 0.5 / (count - k))
                closed += [box] if answer.bound == INFINITY else []
        while (boxes := self._open_boxes(closed)) and not (self.gap and count == 1):
            front = dict(self.keeper.front)
            answer = self._search(programme, boxes[0], 0, 1)
            if not answer.finished or (answer.point is not None and front == self.keeper.front):
                return  # out of time, or the solver's point does not hold in whole numbers
            if answer.point is None:
                closed.append(boxes[0])
        self.complete = self.trusted and not boxes
