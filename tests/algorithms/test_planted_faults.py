"""Each algorithm passes checks that it fails once a fault is planted in it."""

import numpy as np
import pytest

from gpusolve import Population, solve
from gpusolve.algorithms.papers import limon2015
from gpusolve.algorithms.papers.rabbani2015 import elimination, optimisers
from gpusolve.generate import generate
from gpusolve.population import ranking

# The most evaluations that each makes for one chromosome in a generation.
EVALUATIONS = {
    "mosa": 9,
    "cuckoo": 2,
    "nsga2": 1.2,
    "mosa-nam-park": 1,
    "xnsga2": 2.9,
    "memetic-nsga2": 2.9,
}
SIZE = 20
GENERATIONS = 200
MARGIN = 0.96  # of the rival's cost
PROBLEM = generate("mixed", "medium").with_options(objectives="cost")


def least(algorithm, generations=GENERATIONS, **settings):
    result = solve(
        PROBLEM,
        algorithm=algorithm,
        generations=generations,
        population=SIZE,
        device="cpu",
        **settings,
    )
    return result[0].values[0]


def beats_sampling(algorithm, monkeypatch):
    """The sample is as large as the run's, and gets the same local search."""
    sample = Population.random(
        PROBLEM, int(SIZE * GENERATIONS * EVALUATIONS[algorithm]), device="cpu"
    )
    if algorithm == "memetic-nsga2":
        sample = sample.local_search(resplit=True)
    return least(algorithm) < MARGIN * sample.evaluate()[sample.violations == 0].min()


def gains_by_crossover_alone(algorithm, monkeypatch):
    """Annealing and cuckoo search live on their mutations, so there crossover must only change the run."""
    if algorithm in ("mosa", "cuckoo"):
        crossed = least(algorithm, 20)
        without_crossover(algorithm, monkeypatch)
        return crossed != least(algorithm, 20)
    for name in "shrink_keys", "without_clones", "local_search":
        monkeypatch.setattr(Population, name, lambda self, *_: self[:])
    return least(algorithm, 40) < least(algorithm, 0)


def feels_the_temperature(algorithm, monkeypatch):
    stays_hot = {"mosa": {"final_temperature": 1e9}, "mosa-nam-park": {"cooling": 1}}[algorithm]
    return least(algorithm, 60, temperature=0) != least(algorithm, 60, temperature=1e9, **stays_hot)


def inverted(algorithm, monkeypatch):
    """Selection prefers high values. The archive still keeps the lowest."""

    def scores(self):
        arrays = self._scored()
        return ranking.Scores.of(10**9 - arrays["values"], arrays["violations"])

    monkeypatch.setattr(Population, "_scores", scores)


def without_crossover(algorithm, monkeypatch):
    for name in "crossover", "cross_keys":
        monkeypatch.setattr(Population, name, lambda self, *_: self[:])


def accepting_all(algorithm, monkeypatch):
    monkeypatch.setattr(Population, "accept", lambda self, candidates, *_, **__: candidates)


def follows_full_comparison(algorithm, monkeypatch):
    problem = generate("priority", "medium")
    found, full = (
        solve(problem, algorithm=x, pool=700, generations=10**6)
        for x in (algorithm, "cycle-elimination")
    )
    return (
        found.statistics["dropped_by_comparison"] == 0
        and found[0].values[0] < 1.025 * full[0].values[0]
    )


def drops_the_dearest(algorithm, monkeypatch):
    """A pool can only help, compared with one trip for each task."""
    problem = generate("priority", "medium")
    pooled, alone = (
        solve(problem, algorithm=algorithm, pool=pool)[0].values[0] for pool in (700, 1)
    )
    return pooled <= alone


def inverted_costs(algorithm, monkeypatch):
    build = elimination.Cover.__init__

    def with_inverted_costs(self, run, routes):
        build(self, run, routes)
        if run.job.algorithm.name == algorithm:
            self.costs = 1 / self.costs

    monkeypatch.setattr(elimination.Cover, "__init__", with_inverted_costs)


def inherits_from_both_parents(algorithm, monkeypatch):
    """Only the first half of one parent with the second half of the other has both best places."""
    rows = np.array([[1, 500], [400, 998]] * 8)
    settings = {"iterations": 9, "crossover": 1, "mutation": 0}
    best = optimisers.genetic(
        lambda x: np.isin(x, (1, 998)).sum(axis=1), rows, 1000, np.random.default_rng(1), settings
    )
    return sorted(best) == [1, 998]


def copying_one_parent(algorithm, monkeypatch):
    monkeypatch.setattr(optimisers, "crossed", lambda first, *_: first)


def nears_the_bound(algorithm, monkeypatch):
    result = solve(
        generate("limon", "36x75").with_options(vehicles=5),
        algorithm=algorithm,
        generations=10,
        bound=True,
    )
    return result[0].values[0] < 1.02 * result.bound[0]


def preferring_dear_moves(algorithm, monkeypatch):
    squares = limon2015.Improvement.squares
    monkeypatch.setattr(limon2015.Improvement, "squares", lambda *both: -squares(*both))


def taking_any_move(algorithm, monkeypatch):
    monkeypatch.setattr(limon2015.Improvement, "squares", lambda *_: 0)


# The default search's planted faults are in tests/kernels/test_search.py.
CASES = [
    *((name, beats_sampling, inverted) for name in EVALUATIONS),
    *(
        (name, gains_by_crossover_alone, without_crossover)
        for name in EVALUATIONS
        if name != "mosa-nam-park"
    ),
    ("mosa", feels_the_temperature, accepting_all),
    ("mosa-nam-park", feels_the_temperature, accepting_all),
    ("mosa-nam-park", beats_sampling, accepting_all),
    ("cycle-elimination", drops_the_dearest, inverted_costs),
    ("cycle-ga", follows_full_comparison, inverted_costs),
    ("cycle-pso", follows_full_comparison, inverted_costs),
    ("cycle-ga", inherits_from_both_parents, copying_one_parent),
    ("postman-exchange", nears_the_bound, preferring_dear_moves),
    ("postman-exchange", nears_the_bound, taking_any_move),
]


@pytest.mark.parametrize(
    ("algorithm", "holds", "plant"), CASES, ids=lambda x: getattr(x, "__name__", x)
)
def test_a_check_holds_until_its_fault_is_planted(algorithm, holds, plant):
    with pytest.MonkeyPatch.context() as patch:
        assert holds(algorithm, patch)
    with pytest.MonkeyPatch.context() as patch:
        plant(algorithm, patch)
        assert not holds(algorithm, patch)
