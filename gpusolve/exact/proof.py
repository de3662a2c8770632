"""Turns a programme's answers into bounds and proofs, by the ε-constraint method."""

import math

from gpusolve.engine.hosted import HostRun
from gpusolve.evaluation.dominance import covers
from gpusolve.exact.bounds import simple_bounds
from gpusolve.exact.highs import INFINITY, TRUSTED, Answer
from gpusolve.exact.programme import Box, Programme


class Proof:
    """What is known so far: the run's front, and a lower bound on each objective."""

    def __init__(self, run: HostRun, gap: float) -> None:
        self.run = run
        self.gap = gap
        self.bounds = simple_bounds(run.job.problem)
        self.complete = False  # whether the front is known to be the whole front
        self.trusted = True  # whether the numbers are small enough for the solver's tolerances

    def best(self, objective: int) -> float:
        """The lowest value of an objective so far."""
        return min((point[objective] for point in self.run.front), default=INFINITY)

    def _raise_bound(self, programme: Programme, objective: int, bound: float) -> None:
        sizes = [
            programme.model.largest,
            *(value for point in self.run.front for value in point),
        ]
        self.trusted = self.trusted and max(sizes) <= TRUSTED
        bound = min(bound, self.best(objective))
        if bound < INFINITY and (self.trusted or max(sizes) < 1e12):
            # Values are whole, so a bound that is wrong by less than half a unit still rounds rightly.
            doubt = 0.5 if self.trusted else 1e-6 * max(sizes)
            self.bounds[objective] = max(self.bounds[objective], math.ceil(bound - doubt))

    @property
    def at_bounds(self) -> bool:
        """Whether one solution reaches every bound, and so is the whole front."""
        return any(covers(point, self.bounds) for point in self.run.front)

    def minimise(
        self, programme: Programme, objective: int, seconds: float, gap: float, bounding: bool
    ) -> Answer:
        """One solve. Its solution goes to the run, and its bound counts if it is `bounding`."""

        def keep(answer: Answer) -> None:
            if answer.point is not None:
                self.run.offer(programme.solution(answer))
            self._raise_bound(programme, objective, answer.bound if bounding else 0)

        return programme.model.minimise(programme.objectives[objective], seconds, gap, keep)

    def _search(self, programme: Programme, box: Box, objective: int, share: float) -> Answer:
        """The least of one objective within a box."""
        run = self.run
        answer = Answer(None, 0, False)
        programme.confine(box, run.seconds_left / 4)
        spared = run.seconds_left * (1 - share) if run.seconds_left < INFINITY else 0
        alone = all(edge == INFINITY for k, edge in enumerate(box) if k != objective)
        while run.seconds_left > spared and run.may_go_on():
            seconds = run.seconds_left - spared
            answer = self.minimise(programme, objective, seconds, self.gap, alone)
            if answer.point is None or not programme.refine(answer):
                return answer
        return answer._replace(finished=False)

    def _open_boxes(self, closed: list[Box]) -> list[Box]:
        """What the front so far does not cover, less what is known to be empty."""
        boxes: list[Box] = [(INFINITY,) * len(self.bounds)]
        for point in self.run.front:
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
        """Search each box that could hold a new point, until none is left or the time is up."""
        count = len(self.bounds)
        closed = []
        for k in range(count):  # each objective alone first, so that all have a bound
            if self.best(k) > self.bounds[k]:
                box = tuple(self.best(k) if j == k else INFINITY for j in range(count))
                answer = self._search(programme, box, k, 1 if count == 1 else 0.5 / (count - k))
                if answer.bound == INFINITY:
                    closed.append(box)
        while (boxes := self._open_boxes(closed)) and not (self.gap and count == 1):
            front = dict(self.run.front)
            answer = self._search(programme, boxes[0], 0, 1)
            if not answer.finished or (answer.point is not None and front == self.run.front):
                return  # out of time, or the solver's point does not hold in whole numbers
            if answer.point is None:
                closed.append(boxes[0])
        self.complete = self.trusted and not boxes
