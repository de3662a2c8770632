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
from gpusolve.algorithms.starts import first_method, first_plans, routes_needed
from gpusolve.backends.declarations import dtype
from gpusolve.model.errors import InputError
from gpusolve.population import chains as kernels
from gpusolve.population.archive import Shelf
from gpusolve.population.decoding import Arrays
from gpusolve.population.picking import gathered
from gpusolve.population.sizing import ensure_population_fits, largest_population

# Nominal steps a second on one CPU thread. They only choose defaults, which the result records.
SPEEDS = {"plain": 250_000, "mixed": 150_000, "ordered": 30_000}
WARP_SPEED = 0.05  # a guess at a warp's speed against a thread's
LARGE, PART = 1500, 300  # tasks from which a chain is split into parts, and in a part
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
    "chill": _number(AUTO, "last temperature, as a share of the cost per task", 1e-6, 1e3),
    "relink": _number(AUTO, "share of steps that relink; the others ruin and recreate", 0, 1),
    "removed": _number(10, "tasks that a ruin removes, on average", 1, 30),
    "string": _number(10, "the longest string that a ruin cuts", 1, 40),
    "places": _number(AUTO, "near tasks beside which an insertion looks", 1, 64),
    "feasible": _number(
        0.4, "share of states that each penalty aims to keep within its limit", 0.01, 0.99
    ),
    "selection": _number(AUTO, "rivals that a chain meets in a generation, on average", 0, 1024),
    "restart": _number(0.07, "chance that a chain of the front restarts from the archive", 0, 1),
    "lead": _number(0.2, "share of chains that minimise the leading objective alone", 0, 1),
    "least_weight": _number(
        AUTO, "lowest weight of the other objectives against the leading one", 1e-6, 1e6
    ),
    "most_weight": _number(AUTO, "highest such weight", 1e-6, 1e6),
    "parts": Setting(
        AUTO,
        "teams that share one chain of a large problem, each with some of its routes",
        1,
        4096,
        whole=True,
    ),
    "first": Setting(
        AUTO, "how most chains' first plans are made", choices=("insertion", "savings", "euler")
    ),
    "archive": ARCHIVE,
}


class Anneal(Search):
    files = ("search.cu", "select.cu", "pick.cu")

    def configure(self, size: int | None, budget: Budget) -> int:
        batch, backend, problem = self.batch, self.batch.backend, self.batch.problem
        self.steps, model = self.settings[0]["steps"], batch.tables.host.model
        single = batch.objectives == 1 and kernels.lead_objective(problem) == 0
        divisible = batch.tasks >= LARGE and len(problem.fleet) == 1
        parts = max(min(batch.tasks // PART, routes_needed(problem) // 4), 1) if divisible else 1
        self._settle({"parts": parts, "first": first_method(problem)})
        parts = self.settings[0]["parts"]
        if parts > 1 and len(problem.fleet) > 1:
            raise InputError("the setting parts needs a problem with one vehicle type")

        speed = SPEEDS[model] * (WARP_SPEED if backend.wide else 1)
        if size is None and backend.wide:
            size = max(min(backend.teams // (batch.runs * parts), largest_population(batch, 8)), 4)
        elif size is None:
            steps = (budget.seconds or 0) * speed * backend.teams / batch.runs
            size = min(max(round(steps / (STEPS_PER_TASK * batch.tasks)), 1 if single else 4), 64)
            size = -(-size // backend.teams) * backend.teams if parts < 2 * backend.teams else size
            size = size if budget.seconds else 16
        ensure_population_fits(batch, size, 3 + kernels.finds_per_chain(batch, size))

        steps = (budget.generations or 1) * self.steps
        if budget.seconds:
            steps = budget.seconds * speed * min(backend.teams / (size * batch.runs), parts)
        self._settle(
            {
                # A chain with few steps for each task could not recover from a hot start.
                "heat": round(
                    min(
                        max(steps / batch.tasks / 200, 0.05), 0.7 if batch.objectives == 1 else 0.4
                    ),
                    3,
                ),
                "places": 24.0 if any(task.window for task in problem.tasks) else 16.0,
                "relink": 0.1 if model == "ordered" and batch.tasks > 12 else 0.2,
                "chill": 0.04,
                "selection": min(size / 64, 2.0),
                "least_weight": 0.3 if batch.objectives > 1 else 3.0,
                "most_weight": 60.0,
            }
        )
        self._settings = kernels.packed_settings(batch, self.settings)
        return size

    def _settle(self, automatic: dict[str, Any]) -> None:
        for own in self.settings:
            own.update({name: value for name, value in automatic.items() if own[name] == AUTO})

    def start(self, archive: Shelf, plans: NDArray[np.int32] | None) -> Outcome:
        batch, upload, size = self.batch, self.batch.backend.upload, self.size
        state = kernels.first_state(batch.problem, batch.tables.host).view(np.int64)
        chains = {
            "states": upload(np.tile(state, (batch.runs, size, 1))),
            "plans": batch.empty(size, batch.tasks),
        }
        finds = kernels.search(batch, self._settings, chains, archive, 0, building=True)
        given = np.ones(size, bool)
        if plans is None and self.settings[0]["first"] != "insertion":
            plans = first_plans(self.settings[0]["first"], batch.problem, batch.tables.host, size)
            given = np.arange(size) % 4 != 2
        if plans is not None:
            picks = np.where(given, size + np.arange(size) * len(plans) // size, np.arange(size))
            first, more = (
                {"plans": chains["plans"]},
                {"plans": upload(np.tile(plans, (batch.runs, 1, 1)))},
            )
            chains |= gathered(
                batch, first, more, upload(np.tile(picks.astype(np.int32), (batch.runs, 1)))
            )
            finds = kernels.search(batch, self._settings, chains, archive, 0)
        return Outcome(chains, finds)

    def step(self, arrays: Arrays, archive: Shelf, generation: Generation) -> Outcome:
        chains = kernels.selected(self.batch, self._settings, arrays, archive, generation.progress)
        return Outcome(
            chains,
            kernels.search(
                self.batch,
                self._settings,
                chains,
                archive,
                generation.steps,
                self.settings[0]["parts"],
            ),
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
