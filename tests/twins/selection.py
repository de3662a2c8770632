"""Twin of kernels/select.cu."""

from collections.abc import Mapping, Sequence
from copy import deepcopy

from gpusolve.evaluation.numeric import Random, geometric
from gpusolve.model.problem import Problem
from twins.chain_state import (
    COST,
    DURATION,
    IMBALANCE,
    LONGEST,
    SQUARED,
    SQUARES,
    VEHICLES,
    ChainState,
)


def _dot(weights: Sequence[float], amounts: Sequence[float]) -> float:
    total = 0.0
    for weight, amount in zip(weights, amounts, strict=False):
        total += weight * amount
    return total


def liking(state: ChainState, values: Sequence[int]) -> float:
    felt = [
        max(value, state.enough) if j == state.fair else value for j, value in enumerate(values)
    ]
    return _dot(state.preferences, felt)


def _energy(other: ChainState, judge: ChainState) -> float:
    felt = [
        max(value, judge.enough) if m in (LONGEST, IMBALANCE) else value
        for m, value in enumerate(other.measured)
    ]
    return _dot([*judge.weights, *judge.penalties], [*felt, *other.excess])


def _sweep(state: ChainState, archive: Sequence[Sequence[int]], turns: float, start: float) -> int:
    fair, weights = state.fair, state.preferences

    def favourite(share: float) -> int:
        return min(
            archive, key=lambda v: weights[1 - fair] * v[1 - fair] + share * weights[fair] * v[fair]
        )[fair]

    left = 1 - 1.5 * (turns % 1)
    if left < 0 or not archive:
        return 0
    return favourite(1) + int(left * (favourite(start) - favourite(1)))


def _aim(problem: Problem, state: ChainState, lead: int, weight: float, directions: Random) -> None:
    total, routes, tasks = (
        max(state.route_costs, 1),
        max(state.measured[VEHICLES], 1),
        len(problem.tasks),
    )
    slopes = [1.0] * DURATION + [max(value, 1) / total for value in state.measured[DURATION:]]
    slopes[SQUARES], slopes[VEHICLES] = 2 * total / routes, routes / total
    slopes[SQUARED] = 2 * max(
        geometric(1, max(state.measured[SQUARED], 1) / routes, 0.5), total / tasks
    )
    draws = [directions.unit() for _ in problem.objectives]
    shares = [0 if j == lead else draw * draw * draw for j, draw in enumerate(draws)]
    state.weights = [float(lead < 0 and m == COST) for m in range(len(slopes))]
    for j, coefficients in enumerate(problem.units.coefficients):
        own = 1 if j == lead else weight * shares[j] / _dot(shares, [1] * len(shares))
        state.preferences[j] = own / _dot(coefficients, slopes)
        state.weights = [
            w + state.preferences[j] * c for w, c in zip(state.weights, coefficients, strict=True)
        ]


def select(
    problem: Problem,
    settings: Mapping[str, float],
    states: Sequence[ChainState],
    archive: Sequence[Sequence[int]],
    chain: int,
    lead: int,
    progress: float,
    keys: tuple[int, int],
) -> tuple[ChainState, int]:
    """A chain's next state, and where its plan comes from: a chain, or past those an archive row."""
    size, own, random = len(states), states[chain], Random.of(*keys, chain)
    leaders = (
        0
        if lead < 0
        else size
        if len(problem.objectives) == 1
        else int(settings["lead"] * size + 0.5)
    )
    reach, leads = max(1, (size - leaders) // 8), chain < leaders
    pool = (
        range(leaders)
        if leads
        else range(max(leaders, chain - reach), min(size, chain + reach + 1))
    )
    meetings = int(settings["selection"] + 1 - random.unit()) if progress > 0 else 0
    met = [chain, *(pool[random.fork(k).below(len(pool))] for k in range(meetings))]
    source = min(met, key=lambda k: _energy(states[k], own))
    state = deepcopy(states[source])
    state.penalties = state.penalties if leads else list(own.penalties)
    share = (chain - leaders + random.unit()) / max(size - leaders, 1)
    weight = 0 if leads else geometric(settings["least_weight"], settings["most_weight"], share)
    _aim(problem, state, lead, weight, Random.of(keys[0], -1 - int(progress * 8), chain))
    cost = max(state.route_costs, 1)
    per_task = cost / len(problem.tasks)
    hot = settings["heat"] * min(cost / max(state.measured[VEHICLES], 1) / 20, per_task)
    state.temperature = geometric(hot, min(settings["chill"] * per_task, hot), progress) * (
        1 + 0.1 * weight
    )
    sweeps = state.fair >= 0 and not leads and progress > 0.5
    turns, start = 4 * progress + 0.618 * chain, 0 if share < 0.3 else 0.25
    state.enough = _sweep(state, archive, turns, start) if sweeps else 0
    if len(problem.tasks) <= 12 and random.fork(-1).below(4) == 0:
        state.temperature = (state.route_costs + 1) * settings["most_weight"]
    restart = (0.1 if progress > 0.9 else 0) if leads else settings["restart"]
    if progress > 0 and random.chance(restart) and archive:
        source = size + min(range(len(archive)), key=lambda k: liking(state, archive[k]))
    return state, source
