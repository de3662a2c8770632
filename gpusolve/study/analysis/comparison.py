"""Compares algorithms on each problem, and over all of them.

An entrant is an algorithm with one level of each of its factors. A run that ends with no feasible
solution is worse than any that has one, or else an entrant would gain by failing on hard problems.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from gpusolve.study.analysis.significance import (
    SIGNIFICANCE,
    critical_difference,
    friedman,
    holm,
    rank_sum,
)
from gpusolve.support.arrays import Floats

DIGITS = 12  # to which two means must agree to tie


class Observation(NamedTuple):
    """One run."""

    problem: str
    entrant: str
    seed: int
    value: float | None  # None if it did not finish
    found_none: bool = False  # whether it spent its budget, and met no feasible solution


class Verdict(Enum):
    """How an entrant's runs on a problem compare with the control's."""

    BETTER = "+"
    WORSE = "−"
    ALIKE = "≈"


class Score(NamedTuple):
    """One entrant on one problem."""

    values: Floats  # of the runs that have a solution
    mean: float | None
    deviation: float | None  # of the sample
    is_best: bool
    verdict: Verdict | None


class Ranking(NamedTuple):
    """Friedman's test and Nemenyi's, over the blocks on which every entrant has a run that ended."""

    mean_ranks: dict[str, float]  # best first
    blocks: int
    is_by_seed: bool  # or else by problem
    p: float
    critical_difference: float

    def groups(self) -> list[list[str]]:
        """The largest sets of entrants that the tests do not tell apart."""
        ranks = self.mean_ranks
        if self.p >= SIGNIFICANCE:
            return [list(ranks)]
        groups: list[list[str]] = []
        for low in ranks.values():
            near = [x for x in ranks if 0 <= ranks[x] - low < self.critical_difference]
            if len(near) > 1 and not (groups and near[-1] == groups[-1][-1]):
                groups.append(near)
        return groups


class Comparison:
    """The first entrant that has a run that ended is the control, against which the others are tested.

    Of more than `most` entrants, it keeps those with the most such runs and then the best ranks.
    """

    def __init__(self, runs: Sequence[Observation], larger_is_better: bool, most: int) -> None:
        self._sign = -1 if larger_is_better else 1
        # By problem, entrant and seed. Less is better, and no solution is infinite.
        self._losses: dict[str, dict[str, dict[int, float]]] = {}
        for run in runs:
            of_problem = self._losses.setdefault(run.problem, {})
            if run.value is not None or run.found_none:
                loss = math.inf if run.value is None else self._sign * run.value
                of_problem.setdefault(run.entrant, {})[run.seed] = loss
        self.entrants = list(dict.fromkeys(run.entrant for run in runs))
        self.left_out = max(len(self.entrants) - most, 0)
        self.by_merit = self._by_merit()[:most]
        if self.left_out:
            self.entrants = self.by_merit
        done = {entrant for own in self._losses.values() for entrant in own}
        self._finishers = [entrant for entrant in self.entrants if entrant in done]
        self.control = self._finishers[0]
        self.seeds = max(Counter((run.problem, run.entrant) for run in runs).values())
        self.scores = {problem: self._scores(problem) for problem in self._losses}
        self.ranking = self._ranking()

    def _by_merit(self) -> list[str]:
        runs = Counter[str]()
        places = defaultdict(list)
        for of_problem in filter(None, self._losses.values()):
            ranks = _ranks([own.values() for own in of_problem.values()])
            for (entrant, own), rank in zip(of_problem.items(), ranks, strict=True):
                runs[entrant] += len(own)
                places[entrant].append(rank / (len(ranks) + 1))
        return sorted(self.entrants, key=lambda x: (-runs[x], _mean(places[x] or [1])))

    def _scores(self, problem: str) -> dict[str, Score]:
        found = self._losses[problem]
        samples = {x: np.array(list(found[x].values()), float) for x in self.entrants if x in found}
        best = min(map(_merit, samples.values()), default=None)
        verdicts = self._verdicts(samples)
        scores = {}
        for entrant, losses in samples.items():
            values = self._sign * losses[np.isfinite(losses)]
            scores[entrant] = Score(
                values,
                _mean(values) if len(values) else None,
                float(np.std(values, ddof=1)) if len(values) > 1 else None,
                is_best=len(samples) > 1 and len(values) > 0 and _merit(losses) == best,
                verdict=verdicts.get(entrant),
            )
        return scores

    def _verdicts(self, samples: dict[str, Floats]) -> dict[str, Verdict]:
        """Runs of two algorithms are not paired by having the same seed."""
        if self.control not in samples or len(samples) < 2:
            return {}
        control = samples[self.control]
        tests = {x: rank_sum(samples[x], control) for x in samples if x != self.control}
        corrected = holm([p for p, _ in tests.values()])
        verdicts = {}
        for (entrant, (_, is_better)), p in zip(tests.items(), corrected, strict=True):
            if p >= SIGNIFICANCE:
                verdicts[entrant] = Verdict.ALIKE
            else:
                verdicts[entrant] = Verdict.BETTER if is_better else Verdict.WORSE
        return verdicts

    def _ranking(self) -> Ranking | None:
        """A block is a problem, since more seeds say no more about other problems. Only a study of
        one problem has its seeds as blocks."""
        entrants = self._finishers
        is_by_seed = len(self._losses) == 1
        if is_by_seed:
            (found,) = self._losses.values()
            seeds = [
                seed for seed in found[self.control] if all(seed in found[x] for x in entrants)
            ]
            table = [_ranks([[found[x][seed]] for x in entrants]) for seed in seeds]
        else:
            whole = [own for own in self._losses.values() if own.keys() >= set(entrants)]
            table = [_ranks([own[x].values() for x in entrants]) for own in whole]
        if len(table) < 2 or len(entrants) < 2:
            return None
        ranks = np.array(table)
        mean_ranks = zip(entrants, ranks.mean(axis=0).tolist(), strict=True)
        return Ranking(
            dict(sorted(mean_ranks, key=lambda each: each[1])),
            len(table),
            is_by_seed,
            friedman(ranks),
            critical_difference(len(entrants), len(table)),
        )


def _merit(losses: Collection[float] | Floats) -> tuple[float, float]:
    """The share of the runs that have no solution, and then the mean of the others."""
    finite = list(filter(math.isfinite, losses))
    return 1 - len(finite) / len(losses), _mean(finite or [0])


def _ranks(samples: Sequence[Collection[float]]) -> Floats:
    """By merit, from 1. Equals share the mean of their ranks."""
    from scipy import stats

    merits = list(map(_merit, samples))
    places = {merit: place for place, merit in enumerate(sorted(merits))}
    return stats.rankdata([places[merit] for merit in merits])


def _mean(values: Iterable[float]) -> float:
    """Rounded, so that sums which differ only in their last bits tie."""
    listed = list(values)
    return float(f"{math.fsum(listed) / len(listed):.{DIGITS}g}")
