"""The default search: a population of annealing chains, with selection between generations."""

from collections.abc import Sequence

import numpy as np

from gpusolve.algorithms.anneal import caps, preparing
from gpusolve.algorithms.anneal import chains as kernels
from gpusolve.algorithms.anneal.settings import SETTINGS
from gpusolve.backends.arrays import Arrays, PerRun, most
from gpusolve.construction.starts import first_plans
from gpusolve.engine.algorithm import Algorithm
from gpusolve.engine.pacing import Generation
from gpusolve.engine.search import Outcome, Search, Stored
from gpusolve.engine.settings import Settings
from gpusolve.population import chain_states
from gpusolve.population.archive import SolutionSet
from gpusolve.population.batch import Batch, per_run
from gpusolve.population.picking import gathered
from gpusolve.population.rooms import WHOLE
from gpusolve.support.arrays import HostArray, Indices, Integers, Truths
from gpusolve.tables.host_tables import host_tables
from gpusolve.tables.tables import builds_hastily

WHOLE_ROUTES = 3  # tenths of the steps for whole routes, where the rest go to stretches
STEPS_PER_DEALT_TASK = 8  # in a generation; with fewer, dealing out takes much of its time
KEPT_ONE_IN = 4  # chains, whose first plan comes from insertion whatever the others' does


class Anneal(Search):
    """Its arrays are each chain's `plans`, `states` and `kinds`."""

    prepared = staticmethod(preparing.prepared)

    def __init__(self, batch: Batch, size: int, settings: list[Settings]) -> None:
        super().__init__(batch, size, settings)
        shared = settings[0]
        self.steps = per_run([own["steps"] for own in settings])
        if shared["parts"] > 1 and not shared["focus"]:
            self.worthwhile_steps = STEPS_PER_DEALT_TASK * most(batch.tasks)
        self._division, self._route_sets = preparing.divisions(batch.problem, shared)
        self._chains = size // shared["tries"]
        self._aims = kernels.aims_of(batch, self._division)
        self._settings = kernels.packed_settings(batch, settings)

    def start(self, archive: SolutionSet, plans: Sequence[Indices] | None) -> Outcome:
        batch = self.batch
        size = self._chains
        keeps_insertion = np.arange(size) % KEPT_ONE_IN == KEPT_ONE_IN // 2
        chains = self._first_chains(np.flatnonzero(keeps_insertion & (plans is None))[-1:])
        replaced = np.full(size, plans is not None)
        method = self.settings[0]["first"]
        if plans is None and method != "insertion":
            plans = batch.for_each(lambda own: first_plans(method, own, host_tables(own), size))
            # Some chains keep what insertion builds, unless that would take long.
            replaced = ~keeps_insertion | bool(batch.tables.host.geometry)
        if not replaced.all():
            finds = kernels.search(batch, self._settings, chains, archive, 0, building=True)
        if plans is not None:
            chains |= self._dealt_out(chains, plans, replaced)
        if plans is not None or builds_hastily(batch.problem):
            finds = kernels.search(batch, self._settings, chains, archive, 0, fresh=True)
        return Outcome(chains, finds)

    def step(
        self, arrays: Arrays, archive: SolutionSet, generation: Generation, ended: PerRun
    ) -> Outcome:
        batch = self.batch
        shared = self.settings[0]
        steps = generation.steps * (1 - ended)  # so an ended run soon gives up its teams' places
        chains = kernels.selected(
            batch, self._settings, arrays, archive, self._aims, generation.progress
        )
        if self._division != WHOLE:
            in_all = steps * (shared["parts"] if shared["focus"] else 1)
            for _ in range(shared["rounds"]):
                if batch.problem.limits:  # the parts share out what the whole has to spare now
                    kernels.search(batch, self._settings, chains, archive, 0)
                left = self._search_parts(chains, -(-in_all // shared["rounds"]))
            # If no steps are left, the chain is only measured and offered.
            steps = kernels.affordable(batch, left * shared["rounds"])
        return Outcome(chains, kernels.search(batch, self._settings, chains, archive, steps))

    def _search_parts(self, chains: Arrays, steps: PerRun) -> PerRun:
        """One round. Returns the steps that it leaves for the whole chain."""
        if self._division.stretch:
            # Only whole routes can swap their tails or change in number, so they get steps too.
            left = steps * WHOLE_ROUTES // 10
            kernels.search_parts(self.batch, self._settings, chains, steps - left, self._division)
            steps = left
        if self._route_sets == WHOLE:
            return steps
        kernels.search_parts(self.batch, self._settings, chains, steps, self._route_sets)
        return 0

    def broken_limits(self, arrays: Arrays) -> list[frozenset[str]]:
        # A chain that passes no limit and still offers nothing has an objective out of range.
        fewest = self.batch.for_each(lambda problem: problem.min_routes)
        passed = map(chain_states.passed_limits, self._states(arrays), fewest)
        return [names or frozenset({"range"}) for names in passed]

    def stored(self, arrays: Arrays) -> list[Stored]:
        plans = self.batch.download_rows(arrays["plans"], self.batch.tasks)
        return [
            dict(chain_states.named_fields(states)) | {"plans": own}
            for states, own in zip(self._states(arrays), plans, strict=True)
        ]

    def restored(self, stored: Sequence[Stored]) -> Arrays:
        states = np.array(list(map(chain_states.restored_words, self._first_states(), stored)))
        plans = self.batch.upload_rows([own["plans"] for own in stored])
        kinds = kernels.room_for_kinds(self.batch, self._chains, self._aims)
        return {"states": self.batch.backend.upload(states), "plans": plans, "kinds": kinds}

    def _first_chains(self, capped: Integers) -> Arrays:
        """They have no plans yet. Those that are `capped` get the first cap, if there is one."""
        batch = self.batch
        size = self._chains
        states = np.array([first.view(np.int64) for first in self._first_states()])
        states = np.repeat(states[:, None], size, axis=1)
        first_caps = np.array(batch.for_each(lambda own: caps.first_cap(own, host_tables(own))))
        chain_states.as_states(states)["cap"][:, capped] = first_caps[:, None]
        chains = {"states": batch.backend.upload(states), "plans": batch.empty(size, batch.tasks)}
        if not first_caps.any():
            return chains | {"kinds": kernels.room_for_kinds(batch, size, self._aims)}
        kinds = batch.for_each(lambda own: caps.first_kinds(own, host_tables(own)).view(np.int64))
        return chains | {"kinds": batch.upload_rows([np.tile(own, (size, 1)) for own in kinds])}

    def _first_states(self) -> list[HostArray]:
        return self.batch.for_each(lambda own: chain_states.first_state(own, host_tables(own)))

    def _states(self, arrays: Arrays) -> HostArray:
        return chain_states.as_states(self.batch.backend.download(arrays["states"]))

    def _dealt_out(self, chains: Arrays, plans: Sequence[Indices], replaced: Truths) -> Arrays:
        """The chains' plans, with the given ones spread evenly over those that are `replaced`."""
        batch = self.batch
        size = self._chains
        own = np.arange(size)
        picks = np.where(replaced, size + own * len(plans[0]) // size, own).astype(np.int32)
        given = {"plans": batch.upload_rows(plans)}
        built = {"plans": chains["plans"]}
        return gathered(batch, {"plans": batch.tasks}, built, given, batch.for_every_run(picks))


ANNEAL = Algorithm(
    "anneal",
    "Annealing chains of string removal and relinking (the default)",
    SETTINGS,
    Anneal,
    takes_rounds=True,
)
