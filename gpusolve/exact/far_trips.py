"""Bounds on the longest route and on the sum of squares, which count the trips to far streets.

Suppose that some solution beats a trial value. Then no few routes can bear the work in a far part of
the network, so more must go there, and that adds to the length of all together. If the routes cannot
share that length and still beat the trial value, it is a bound.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from gpusolve.exact.node_sets import MAX_DENSE, SLIGHT, Growth, Work, thirsty_sets
from gpusolve.exact.one_index import FRUITLESS_ROUNDS, Cut, OneIndex
from gpusolve.support.arrays import Floats, Integers

MAX_TASKS = 600  # for the assignment of tasks to those that follow them
LONGEST_DRIVE = 2.0**40  # stands in where there is no path; sums of it stay exact
WORK_WEIGHTS = (0.3, 0.6, 1, 2)
FLOWS_PER_WEIGHT = 4
ROUNDS_PER_TRIAL = 60
PRECISION = 1000  # trials stop once they are within one part in so many
FIRST_RISE = 50  # the first trial is one part in so many above what is known

# The least value, given the length of all routes, how many there are, and a length that some of them bear.
Spread = Callable[[int, int, int, int], int]


def least_longest(length: int, routes: int, borne: int, bearers: int) -> int:
    """A Spread."""
    return max(-(-length // routes), -(-borne // bearers))


def least_squares(length: int, routes: int, borne: int, bearers: int) -> int:
    """A Spread. Within each group, equal routes are best."""
    if bearers >= routes:
        return -(-(max(length, borne) ** 2) // routes)
    if borne * routes <= length * bearers:
        return -(-(length**2) // routes)
    rest = max(length - borne, 0)
    return math.ceil(Fraction(borne**2, bearers) + Fraction(rest**2, routes - bearers))


class FarTrips:
    """Works on a relaxation that has been tightened already, and leaves it as valid as it was."""

    def __init__(self, relaxation: OneIndex) -> None:
        self.relaxation = relaxation
        self.graph = graph = relaxation.graph
        self.routes = graph.problem.max_routes
        units = graph.problem.units
        pairs = [(task.ways[0], task.ways[-1]) for task in graph.tasks]
        self.tails, self.heads = np.array([[way[:2] for way in pair] for pair in pairs]).T
        self.costs = units.lengths([[way.cost for way in pair] for pair in pairs]).T
        self.outward = graph.distances_from(graph.starts).min(axis=0)[self.tails]
        self.homeward = graph.distances_from(graph.ends, backwards=True).min(axis=0)[self.heads]
        self.known: dict[tuple[bytes, int], int] = {}
        self.sets: dict[bytes, Integers] = {}

    @cached_property
    def farthest(self) -> int:
        """The longest trip that serves one task alone."""
        return int((self.outward + self.costs + self.homeward).min(axis=0).max())

    @cached_property
    def _drives(self) -> Floats:
        """From each task to each other, in their best directions."""
        rows = [self.graph.distances_from(heads) for heads in self.heads]
        drives = np.array([own[:, tails] for own in rows for tails in self.tails]).min(axis=0)
        np.fill_diagonal(drives, np.inf)
        return drives

    def borne(self, members: Integers, bearers: int) -> int | None:
        """The least length of so many routes that serve the tasks at some nodes, or None if they are too many."""
        from scipy.optimize import linear_sum_assignment

        tail_inside, head_inside = self.graph.ends_inside(members)
        own = np.flatnonzero(tail_inside | head_inside)
        key = own.tobytes(), bearers
        if bearers > len(own):
            return None
        if key not in self.known:
            drives = np.full((len(own) + bearers,) * 2, np.inf)
            drives[: len(own), : len(own)] = self._drives[np.ix_(own, own)]
            drives[: len(own), len(own) :] = self.homeward[:, own].min(axis=0)[:, None]
            drives[len(own) :, : len(own)] = self.outward[:, own].min(axis=0)
            drives = np.minimum(drives, LONGEST_DRIVE)
            self.known[key] = int(drives[linear_sum_assignment(drives)].sum()) + int(
                self.costs[:, own].min(axis=0).sum()
            )
        return self.known[key]

    def bound(self, spread: Spread) -> int:
        """The highest trial value that is proven in the time."""
        proven = spread(self.relaxation.length, self.routes, self.farthest, 1)
        is_small = len(self.graph.tasks) <= MAX_TASKS and self.graph.size <= MAX_DENSE
        if not is_small or self.routes == 1 or self.graph.is_yard.all():
            return proven
        rise = proven // FIRST_RISE
        has_failed = False
        while rise > proven // PRECISION and self.relaxation.seconds_left() > 0:
            if self._proves(spread, proven + rise):
                proven += rise
            else:
                has_failed = True
            rise = rise // 2 if has_failed else rise * 2
        return proven

    def _proves(self, spread: Spread, trial: int) -> bool:
        """Whether no solution is below the trial value."""
        relaxation = self.relaxation
        valid = len(relaxation.cuts)
        length = relaxation.length
        fruitless = 0
        try:
            for _ in range(ROUNDS_PER_TRIAL):
                length = max(length, relaxation.solve())
                if spread(length, self.routes, self.farthest, 1) >= trial:
                    return True
                if relaxation.seconds_left() <= 0:
                    return False
                cuts = [
                    self._cut(x, partial(spread, length, self.routes), trial)
                    for x in self._candidates(length)
                ]
                if any(cut.low > 2 * self.routes for cut in cuts):
                    return True
                fresh = relaxation.violated(cuts) + relaxation.usual_cuts()
                fruitless = 0 if fresh else fruitless + 1
                if fruitless >= FRUITLESS_ROUNDS:
                    break
                relaxation.add(fresh)
            return False
        finally:
            relaxation.remove(np.arange(len(relaxation.cuts)) >= valid)

    def _candidates(self, length: int) -> list[Integers]:
        """The sets found so far and some new ones, of those that not all routes enter."""
        relaxation = self.relaxation
        work = relaxation.passes * self.graph.lengths * self.routes / max(length, 1)
        graph, passes, random = self.graph, relaxation.passes, relaxation.random
        found = list(Growth(graph, passes, random).laden(work, self.routes))
        for weight in WORK_WEIGHTS:
            found += thirsty_sets(
                graph,
                passes,
                Work(graph.tails, graph.heads, weight * work),
                random,
                FLOWS_PER_WEIGHT,
            )
        for members in found:
            self.sets.setdefault(members.tobytes(), members)
        sets = list(self.sets.values())
        crossings = relaxation.crossings([Cut(members, 0) for members in sets])
        return [x for x, own in zip(sets, crossings, strict=True) if own < 2 * self.routes - SLIGHT]

    def _cut(self, members: Integers, least: Callable[[int, int], int], trial: int) -> Cut:
        """As many routes enter a set as are needed to bear its work."""
        for bearers in range(1, self.routes + 1):
            if self.relaxation.seconds_left() <= 0:
                return Cut(members, 0)
            borne = self.borne(members, bearers)
            if borne is None and bearers == 1:
                return Cut(members, 0)
            if borne is not None and least(borne, bearers) < trial:
                return Cut(members, 2 * bearers)
        return Cut(members, 2 * self.routes + 2)
