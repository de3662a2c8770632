"""Coello, Pulido and Lechuga (2004): MOPSO, on random keys. Particles follow their own best places, and
leaders from the thinly settled cells of a repository."""

import numpy as np

from gpusolve.algorithms.baselines.common import spans
from gpusolve.algorithms.operators import evolving
from gpusolve.engine.algorithm import Sharing
from gpusolve.engine.now import Now
from gpusolve.engine.settings import Setting
from gpusolve.population.population import Population
from gpusolve.support.arrays import Floats, Integers


def crowds(values: Floats, divisions: int) -> Integers:
    """For each point, how many share its cell of a grid over them all."""
    low = values.min(axis=0)
    cells = np.minimum((values - low) / spans(values.max(axis=0), low) * divisions, divisions - 1)
    _, own, counts = np.unique(cells.astype(int), axis=0, return_inverse=True, return_counts=True)
    return counts[own.ravel()]


def repository(pool: Population, now: Now) -> Population:
    """The distinct points that none dominates. Where it is full, the most crowded cells lose one."""
    values, _, ranks = pool.scores()
    front = np.flatnonzero(ranks == 0)
    rows = front[np.unique(values[front], axis=0, return_index=True)[1]]
    while len(rows) > now.repository:
        crowding = crowds(values[rows], now.divisions) + now.random.random(len(rows))
        rows = np.delete(rows, crowding.argmax())
    return pool[rows]


def step(swarm: Population, now: Now) -> Population:
    """Fly, bounce off the walls, mutate ever less, and remember."""
    random, state, size = now.random, now.state, len(swarm)
    if not state:
        state |= {"velocity": 0.0, "best": swarm, "repository": repository(swarm, now)}
    # A cell's chance falls with its crowd, and its members share that.
    chances = 1.0 / crowds(state["repository"].scores().values, now.divisions) ** 2
    leaders = state["repository"][random.choice(len(chances), size, p=chances / chances.sum())]
    here, bests, leads = (each.on_host(each.keys) for each in (swarm, state["best"], leaders))
    own, social = random.random((2, *here.shape))
    velocity = now.inertia * state["velocity"] + own * (bests - here)
    velocity += social * (leads - here)
    there = np.clip(here + velocity, 0, 1)
    state["velocity"] = np.where(there == here + velocity, velocity, -velocity)

    reach = round((1 - now.progress) ** (5 / now.mutation), 9) if now.mutation else 0
    mutants = np.flatnonzero(random.random(size) < reach)
    genes = mutants, random.integers(here.shape[1], size=len(mutants))
    there[genes] = random.uniform(*np.clip([there[genes] - reach, there[genes] + reach], 0, 1))

    swarm = swarm.with_keys(there)
    state["repository"] = repository(state["repository"] + swarm, now)
    both = state["best"] + swarm
    values, violations, _ = both.scores()
    rises = values[size:] - values[:size]
    by_values = (rises > 0).any(axis=1) * 1 - (rises < 0).any(axis=1)  # 0 if neither dominates
    by_limits = violations[size:] - violations[:size]
    verdicts = np.where(by_limits, by_limits, by_values)
    moves = np.where(verdicts, verdicts < 0, random.random(size) < 0.5)
    state["best"] = both[np.arange(size) + size * moves]
    return swarm


MOPSO = evolving(
    "mopso",
    "Coello, Pulido and Lechuga's (2004) particle swarm, on random keys",
    step,
    {
        "inertia": Setting(0.4, "share of its velocity that a particle keeps", 0, 1),
        "mutation": Setting(0.5, "the mutation rate; with less, mutation dies out sooner", 0, 1),
        "repository": Setting(100, "the most leaders", 1, whole=True),
        "divisions": Setting(30, "of each objective, in the grid", 1, 10**6, whole=True),
    },
    population=100,
    keys=True,
    sharing=Sharing.DEVICE,
)
