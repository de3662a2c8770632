"""Ropke and Pisinger (2006): adaptive large neighbourhood search. Each row is a chain with its own
weights on the objectives, and all learn together which operators pay."""

import math

import numpy as np

from gpusolve.algorithms.baselines.common import one_for_each_row, spans
from gpusolve.algorithms.operators import evolving
from gpusolve.engine.algorithm import Sharing
from gpusolve.engine.now import Now
from gpusolve.engine.settings import Setting
from gpusolve.population.population import Population

OPERATORS = {
    "remove": np.array(["related", "random", "worst"]),
    "insert": np.array(["cheapest", "regret", "regret-3", "regret-4"]),
}
REWARDS = 33, 9, 13  # for a new best, and for an unseen solution that is better, or worse and taken
SEGMENT = 100  # generations, after which the operators' weights move
FEWEST_REMOVED, MOST_REMOVED = 4, 100
LEAST_WEIGHT = 1e-3  # of an operator, so that a wheel always has something to draw
REMEMBERED = 1 << 16  # solutions, as a table of their hashes


def first(drawn: Population, now: Now) -> Population:
    """Solutions by insertion, but a start that is better stays."""
    return drawn.fittest(drawn.remove(len(drawn.problem.tasks), "random").insert())


def step(current: Population, now: Now) -> Population:
    """Draw a removal and an insertion by roulette, judge by annealing, and reward them."""
    random, state, size = now.random, now.state, len(current)
    values, violations, _ = current.scores()
    if not state:
        usual = spans(abs(values).mean(axis=0), np.zeros(1))  # so that each sum begins at about 1
        state["aims"] = one_for_each_row(values.shape[1], size) / usual
        state["best"] = np.where(violations, np.inf, (values * state["aims"]).sum(axis=1))
        state["seen"] = np.zeros(REMEMBERED, np.int64)
        state["weights"] = {kind: np.ones(len(names)) for kind, names in OPERATORS.items()}
        state["tallies"] = {kind: np.zeros((2, len(names))) for kind, names in OPERATORS.items()}
    drawn = {
        kind: random.choice(len(own), size, p=own / own.sum())
        for kind, own in state["weights"].items()
    }
    most = min(max(int(now.removed * len(current.problem.tasks)), FEWEST_REMOVED), MOST_REMOVED)
    counts = random.integers(FEWEST_REMOVED, most + 1, size)
    partial = current.remove(counts, OPERATORS["remove"][drawn["remove"]])
    candidates = partial.insert(OPERATORS["insert"][drawn["insert"]], state["aims"])

    new_values, new_violations, _ = candidates.scores()
    old, new = ((own * state["aims"]).sum(axis=1) for own in (values, new_values))
    temperature = now.worse / math.log(2) * now.cooling**now.progress
    is_allowed = new - old <= temperature * random.exponential(size=size)
    is_taken = np.where(new_violations == violations, is_allowed, new_violations < violations)

    hashes = np.array([hash(tuple(row)) for row in new_values.tolist()])
    is_unseen = is_taken & (state["seen"][hashes % REMEMBERED] != hashes)
    state["seen"][hashes[is_taken] % REMEMBERED] = hashes[is_taken]
    is_best = (new < state["best"]) & (new_violations == 0)
    state["best"] = np.where(is_best, new, state["best"])
    rewards = np.select([is_best, is_unseen & (new < old), is_unseen], REWARDS)
    for kind, (scores, uses) in state["tallies"].items():
        np.add.at(scores, drawn[kind], rewards)
        np.add.at(uses, drawn[kind], 1)
        if (now.number + 1) % SEGMENT == 0:
            weights = state["weights"][kind]
            weights += now.reaction * np.where(uses, scores / np.maximum(uses, 1) - weights, 0)
            weights[weights < LEAST_WEIGHT] = LEAST_WEIGHT
            scores[:] = uses[:] = 0
    return (current + candidates)[np.arange(size) + size * is_taken]


ALNS = evolving(
    "alns",
    "Ropke and Pisinger's (2006) adaptive large neighbourhood search",
    step,
    {
        "removed": Setting(0.4, "the most tasks that are removed, as a share; at most 100", 0, 1),
        "worse": Setting(0.05, "a solution worse by this share is at first taken one time in two"),
        "cooling": Setting(0.002, "the last temperature, as a share of the first", 0, 1),
        "reaction": Setting(0.1, "how fast the operators' weights follow their rewards", 0, 1),
    },
    population=1,
    generations=25_000,
    first=first,
    sharing=Sharing.DEVICE,
    searches=True,
)
