"""Twins of kernels/pick.cu."""

from collections.abc import Sequence
from itertools import pairwise

from gpusolve.engine.random import Random
from gpusolve.evaluation.plans import PlannedRoute
from twins.numeric import threshold
from twins.ranking import Scored


def tournament(ranks: Sequence[int], crowding: Sequence[int], random: Random) -> int:
    rivals = random.below(len(ranks)), random.below(len(ranks))
    return min(rivals, key=lambda k: (ranks[k], -crowding[k]))


def fittest(counts: Sequence[int], each: int) -> list[int]:
    return [min(range(k, len(counts), each), key=counts.__getitem__) for k in range(each)]


def harm_in_values(current: Scored, candidate: Scored, scales: Sequence[int]) -> float:
    harm = float(candidate.violation - current.violation)
    for old, new, places in zip(current.values, candidate.values, scales, strict=True):
        harm += max(new - old, 0) / 10**places
    return harm


def accepts(
    current: Scored, candidate: Scored, harm: float, temperature: float, random: Random
) -> bool:
    return not current.beats(candidate) or harm < temperature * threshold(random)


def similarity(a: Sequence[PlannedRoute], b: Sequence[PlannedRoute]) -> float:
    """Jaccard's index of the pairs of neighbouring stops, with -1 for the depot."""
    first, second = (
        {
            frozenset(pair)
            for route in routes
            for pair in pairwise([-1, *(w // 2 for w in route.ways), -1])
        }
        for routes in (a, b)
    )
    return len(first & second) / len(first | second)


def clone_mutations(
    values: Sequence[Sequence[int]], solutions: Sequence[Sequence[PlannedRoute]]
) -> list[str | None]:
    mutations = []
    for k, own in enumerate(solutions):
        indices = (similarity(own, solutions[j]) for j in range(k) if values[j] == values[k])
        index = next(filter(None, indices), 0)
        mutations.append("inversion" if index > 0.5 else "swap" if index else None)
    return mutations
