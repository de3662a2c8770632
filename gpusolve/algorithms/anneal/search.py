"""The default search: a population of annealing chains, with selection between generations."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusolve.algorithms.anneal import tuning
from gpusolve.backends.declarations import dtype
from gpusolve.construction.starts import first_method, first_plans
from gpusolve.engine.algorithm import (
    ARCHIVE,
    AUTO,
    Algorithm,
    Budget,
    Generation,
    Outcome,
    Search,
    Setting,
)
from gpusolve.model.errors import InputError
from gpusolve.population import chains as kernels
from gpusolve.population.archive import Shelf
from gpusolve.population.chains import Shape
from gpusolve.population.decoding import Arrays
from gpusolve.population.picking import gathered
from gpusolve.population.sizing import ensure_population_fits

WHOLE_ROUTES = 0.3  # share of the steps for whole routes, where the rest go to stretches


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
        "teams that share one chain of a large problem, each with some of its routes or stretches",
        1,
        4096,
        whole=True,
    ),
    "stretch": Setting(
        AUTO,
        "tasks in each stretch that routes are cut into for parts; 0 cuts none",
        0,
        10**6,
        whole=True,
    ),
    "tries": Setting(
        AUTO,
        "members of the population that try each part of one chain; the best try is kept",
        1,
        1 << 22,
        whole=True,
    ),
    "first": Setting(
        AUTO, "how most chains' first plans are made", choices=("insertion", "savings", "euler")
    ),
    "archive": ARCHIVE,
}


class Anneal(Search):
    files = ("search.cu", "select.cu", "pick.cu", "parts.cu")
    records = (("states", "ChainState"),)

    def configure(self, size: int | None, budget: Budget) -> int:
        batch, problem, first = self.batch, self.batch.problem, self.settings[0]
        self._settle(tuning.division(problem) | {"first": first_method(problem)})
        size = size or tuning.population(batch, budget, first["parts"])
        self._settle({"tries": tuning.tries(problem, size, first["parts"])})
        self._settle(tuning.schedule(batch, budget, size, first))
        self.steps, self._shape = first["steps"], Shape(*(first[name] for name in Shape._fields))
        if first["parts"] > 1 and len(problem.fleet) > 1:
            raise InputError("the setting parts needs a problem with one vehicle type")
        if first["stretch"] and not tuning.can_stretch(problem):
            raise InputError(
                "the setting stretch needs one depot and one vehicle type, and no times or priorities"
            )
        if first["tries"] > size:
            raise InputError(f"the setting tries can be at most the population, {size}")
        self._chains = size // first["tries"]
        ensure_population_fits(batch, size, 5 + kernels.finds_per_chain(batch, self._chains))
        self._settings = kernels.packed_settings(batch, self.settings)
        self._route_sets = Shape(tuning.route_sets(problem), first["tries"], 0)
        return size

    def _settle(self, automatic: dict[str, Any]) -> None:
        for own in self.settings:
            own.update({name: value for name, value in automatic.items() if own[name] == AUTO})

    def start(self, archive: Shelf, plans: NDArray[np.int32] | None) -> Outcome:
        batch, upload, size = self.batch, self.batch.backend.upload, self._chains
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
        batch, shape, steps = self.batch, self._shape, generation.steps
        chains = kernels.selected(batch, self._settings, arrays, archive, generation.progress)
        if shape.stretch:
            # Only whole routes can swap their tails or change in number, so they get steps too.
            left = int(steps * WHOLE_ROUTES)
            kernels.search_parts(batch, self._settings, chains, steps - left, shape)
            steps, shape = left, self._route_sets
        if shape.parts * shape.tries > 1:
            kernels.search_parts(batch, self._settings, chains, steps, shape)
            steps = 0
        return Outcome(chains, kernels.search(batch, self._settings, chains, archive, steps))

    def broken_limits(self, arrays: Arrays) -> list[int]:
        excess = self.batch.backend.download(arrays["states"]).view(dtype("ChainState"))["excess"][
            :, :, 0
        ]
        masks = (excess > 0) @ (1 << np.arange(excess.shape[-1]))
        return [int(np.bitwise_or.reduce(run)) or 1 << 4 for run in masks]


ANNEAL = Algorithm(
    "anneal", "Annealing chains of string removal and relinking (the default)", SETTINGS, Anneal
)
