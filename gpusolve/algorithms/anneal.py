"""The default search: a population of annealing chains, with selection between generations."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusolve.algorithms.spec import (
    ARCHIVE,
    AUTO,
    Algorithm,
    Budget,
    Generation,
    Outcome,
    Search,
    Setting,
)
from gpusolve.backends.declarations import dtype
from gpusolve.population import chains as kernels
from gpusolve.population.archive import Shelf
from gpusolve.population.decoding import Arrays
from gpusolve.population.sizing import ensure_population_fits, largest_population

# Nominal steps a second on one CPU thread. They only choose defaults, which the result records.
SPEEDS = {"plain": 250_000, "mixed": 150_000, "ordered": 30_000}
WARP_SPEED = 0.05  # a guess at a warp's speed against a thread's
STEPS_PER_TASK = 1500  # a chain's worth: with fewer, longer chains beat more chains


def _number(default: Any, meaning: str, low: float, high: float) -> Setting:
    return Setting(default, meaning, low, high, per_run=True)


SETTINGS = {
    "steps": Setting(
        1000, "steps of each chain in a generation, unless time is the limit", 1, 10**7, whole=True
    ),
    "heat": _number(
        AUTO, "first temperature, in twentieths of a route's cost (at most a task's)", 1e-6, 1e3
    ),
    "chill": _number(0.02, "last temperature, as a share of the cost per task", 1e-6, 1e3),
    "relink": _number(AUTO, "share of steps that relink; the others ruin and recreate", 0, 1),
    "removed": _number(10, "tasks that a ruin removes, on average", 1, 30),
    "string": _number(10, "the longest string that a ruin cuts", 1, 40),
    "places": _number(AUTO, "near tasks beside which an insertion looks", 1, 64),
    "feasible": _number(
        0.3, "share of states that each penalty aims to keep within its limit", 0.01, 0.99
    ),
    "selection": _number(AUTO, "rivals that a chain meets in a generation, on average", 0, 1024),
    "restart": _number(0.2, "chance that a chain of the front restarts from the archive", 0, 1),
    "lead": _number(0.25, "share of chains that minimise the leading objective alone", 0, 1),
    "least_weight": _number(
        AUTO, "lowest weight of the other objectives against the leading one", 1e-6, 1e6
    ),
    "most_weight": _number(AUTO, "highest such weight", 1e-6, 1e6),
    "x1": _number(10, "", 0, 1e6),
    "x2": _number(30, "", 0, 1e6),
    "x3": _number(48, "", 0, 1e6),
    "archive": ARCHIVE,
}


class Anneal(Search):
    files = ("search.cu", "select.cu", "pick.cu")

    def configure(self, size: int | None, budget: Budget) -> int:
        batch, backend = self.batch, self.batch.backend
        self.steps, model = self.settings[0]["steps"], batch.tables.host.model
        single = batch.objectives == 1 and kernels.lead_objective(batch.problem) == 0
        speed = SPEEDS[model] * (WARP_SPEED if backend.wide else 1)
        if size is None and backend.wide:
            size = max(min(backend.teams // batch.runs, largest_population(batch, 8)), 1)
        elif size is None:
            chains = (
                (budget.seconds or 0)
                * speed
                * backend.teams
                / batch.runs
                / (STEPS_PER_TASK * batch.tasks)
            )
            size = min(max(round(chains), 1 if single else 4), 64) if budget.seconds else 16
            size = -(-size // backend.teams) * backend.teams
        ensure_population_fits(batch, size, 2 + kernels.finds_per_chain(batch, size))
        if budget.seconds:
            steps = budget.seconds * speed * min(backend.teams / (size * batch.runs), 1)
        else:
            steps = (budget.generations or 1) * self.steps
        effort = steps / batch.tasks
        automatic = {
            "heat": 1.0,
            "relink": 0.2,
            "places": 48.0 if model == "ordered" else 24.0,
            "selection": min(size / 64, 2.0),
            "least_weight": 0.3 if batch.objectives > 1 else 3.0,
            "most_weight": 90.0,
        }
        for own in self.settings:
            own.update({name: value for name, value in automatic.items() if own[name] == AUTO})
        self._settings = kernels.packed_settings(batch, self.settings)
        return size

    def start(self, archive: Shelf, plans: NDArray[np.int32] | None) -> Outcome:
        batch, backend = self.batch, self.batch.backend
        state = kernels.first_state(batch.problem, batch.tables.host).view(np.int64)
        chains = {"states": backend.upload(np.tile(state, (batch.runs, self.size, 1)))}
        if plans is None:
            chains["plans"] = batch.empty(self.size, batch.tasks)
        else:
            dealt = plans[np.arange(self.size) * len(plans) // self.size]
            chains["plans"] = backend.upload(np.tile(dealt, (batch.runs, 1, 1)))
        return Outcome(
            chains, kernels.search(batch, self._settings, chains, archive, 0, plans is None)
        )

    def step(self, arrays: Arrays, archive: Shelf, generation: Generation) -> Outcome:
        chains = kernels.selected(self.batch, self._settings, arrays, archive, generation.progress)
        return Outcome(
            chains, kernels.search(self.batch, self._settings, chains, archive, generation.steps)
        )

    def broken_limits(self, arrays: Arrays) -> list[int]:
        excess = self.batch.backend.download(arrays["states"]).view(dtype("ChainState"))["excess"][
            :, :, 0
        ]
        masks = (excess > 0) @ (1 << np.arange(excess.shape[-1]))
        return [int(np.bitwise_or.reduce(run)) or 1 << 4 for run in masks]


ANNEAL = Algorithm(
    "anneal", "Annealing chains of string removal and relinking (the default)", SETTINGS, Anneal
)
