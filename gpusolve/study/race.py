"""Tunes within a budget of runs, as irace does (López-Ibáñez and others, 2016).

In each iteration, Optuna's sampler proposes candidates, and they race the survivors of the iteration
before, a few blocks at a time. A block is an instance with a seed. Every choice follows from the results
alone, so a race that starts again makes the same ones, and finds their runs in its folder.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from gpusolve.study import indicators
from gpusolve.study.analysis.significance import SIGNIFICANCE
from gpusolve.study.plan import Plan, Run
from gpusolve.study.proposals import Proposer
from gpusolve.support.arrays import Floats
from gpusolve.support.records import Record

FIRST_TEST = 3  # blocks that a candidate runs before it can be dropped
BLOCKS_EACH = (
    4  # that the budget allows a new candidate in the first iteration, and one more in each
)
MOST_ELITES = 4

Fronts = Callable[[Plan, list[Run]], list[Floats | None]]  # does runs; None for one that fails


class Race:
    """`cell_of` turns a level of each factor into a cell's key and values."""

    def __init__(
        self,
        plan: Plan,
        factors: Record,
        budget: int,
        cell_of: Callable[[Record], tuple[str, Record]],
    ) -> None:
        self._plan = replace(plan, cells={}, reach={})
        self._proposer = Proposer(factors)
        self._cell_of = cell_of
        self._left = budget
        self._iterations = 2 + int(math.log2(len(factors)))
        self._blocks = plan.blocks()
        self._points: dict[str, Record] = {}  # each candidate, as the proposer knows it
        self._fronts: dict[str, list[Floats | None]] = {}  # each candidate's, block by block

    def winner(self, fronts_of: Fronts) -> Record | None:
        """Run the race, and return the best cell. None if every run failed."""
        elites: list[str] = []
        for number in range(self._iterations):
            share = self._left // (self._iterations - number)
            entrants = elites + self._new_candidates(share, elites, number)
            last = number == self._iterations - 1
            elites = self._raced(entrants, self._left - share, 1 if last else 2, fronts_of)
        found = any(front is not None for front in self._fronts[elites[0]])
        return self._plan.cells[elites[0]] if found else None

    def first_runs(self) -> list[Run]:
        """Those of the first step, which is all that can be known before any has run."""
        share = self._left // self._iterations
        keys = self._new_candidates(share, [], 0)
        missing = self._missing(keys, self._next_reach(keys, 0, FIRST_TEST * len(keys), share))
        return [self._plan.run_of(key, *self._blocks[block]) for key, block in missing]

    def _new_candidates(self, share: int, elites: list[str], number: int) -> list[str]:
        """As many as an iteration with this share of the budget can try."""
        count = max(share // (BLOCKS_EACH + number), 2)
        scores = self._scores()
        tried = [
            (self._points[key], _shortfall(own, scores[elites[0]]))
            for key, own in scores.items()
            if own
        ]
        fresh: list[str] = []
        for point in self._proposer.proposals(tried, count, seed=number):
            key, cell = self._cell_of(self._proposer.levels_at(point))
            if key not in self._points:
                self._points[key] = point
                self._fronts[key] = []
                self._plan.cells[key] = cell
                fresh.append(key)
            if len(fresh) == count:
                break
        return fresh

    def _raced(self, alive: list[str], kept_back: int, enough: int, fronts_of: Fronts) -> list[str]:
        """The best survivors, best first. An iteration ends when its share of the budget is spent, or
        when `enough` are left."""
        known = max(len(self._fronts[key]) for key in alive)
        width = FIRST_TEST * len(alive)
        done = 0
        while done < len(self._blocks) and not (done and len(alive) <= enough and done >= known):
            reach = self._next_reach(alive, done, width, self._left - kept_back)
            if reach == done:
                break
            self._run(alive, reach, fronts_of)
            done = reach
            alive = [key for key in alive if len(self._fronts[key]) >= done]
            if done >= FIRST_TEST:
                alive = _not_beaten(alive, self._scores(), done)
        scores = self._scores()
        return sorted(alive, key=lambda key: -np.mean(scores[key][:done]))[:MOST_ELITES]

    def _next_reach(self, alive: list[str], done: int, width: int, allowed: int) -> int:
        """The blocks that are run by the next test. The first block always is.

        The fewer candidates are left, the more blocks they run between two tests. So each step has
        up to `width` runs, which keeps a GPU or a cluster as full as the first step did.
        """
        reach = min(
            done + max(width // len(alive), 1), max(2 * done, FIRST_TEST), len(self._blocks)
        )
        while reach > max(done, 1) and len(self._missing(alive, reach)) > allowed:
            reach -= 1
        return reach

    def _missing(self, keys: list[str], reach: int) -> list[tuple[str, int]]:
        """The candidates with the blocks that they have yet to run."""
        return [(key, block) for key in keys for block in range(len(self._fronts[key]), reach)]

    def _run(self, keys: list[str], reach: int, fronts_of: Fronts) -> None:
        assert self._plan.reach is not None
        missing = self._missing(keys, reach)[: self._left]
        self._plan.reach.update({key: block + 1 for key, block in missing})
        self._left -= len(missing)
        runs = [self._plan.run_of(key, *self._blocks[block]) for key, block in missing]
        for (key, _), front in zip(missing, fronts_of(self._plan, runs), strict=True):
            self._fronts[key].append(front)

    def _scores(self) -> dict[str, list[float]]:
        """Each run's hypervolume, scaled over all the fronts of its instance so far."""
        pooled = defaultdict(list)
        for fronts in self._fronts.values():
            for (instance, _), front in zip(self._blocks, fronts, strict=False):
                if front is not None:
                    pooled[instance].append(front)
        scale = {instance: indicators.normaliser(own) for instance, own in pooled.items()}
        return {
            key: [
                0.0 if front is None else indicators.hypervolume(scale[instance](front))
                for (instance, _), front in zip(self._blocks, fronts, strict=False)
            ]
            for key, fronts in self._fronts.items()
        }


def _shortfall(own: Sequence[float], best: Sequence[float]) -> float:
    """On the blocks that both have run."""
    return float(np.mean([theirs - ours for ours, theirs in zip(own, best, strict=False)]))


def _not_beaten(alive: list[str], scores: Mapping[str, list[float]], blocks: int) -> list[str]:
    """Those that a paired t-test does not put behind the leader. An elite stays until the others
    have run as many blocks as it has."""
    from scipy import stats

    table = {key: np.array(scores[key][:blocks]) for key in alive}
    leader = max(table.values(), key=np.mean)
    critical = stats.t.ppf(1 - SIGNIFICANCE, blocks - 1) / math.sqrt(blocks)
    return [
        key
        for key, own in table.items()
        if len(scores[key]) > blocks
        or np.mean(leader - own) <= critical * np.std(leader - own, ddof=1)
    ]
