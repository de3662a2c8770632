"""Runs an algorithm that is a function from one population to the next."""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gpusolve.backends.arrays import Arrays, DeviceArray, PerRun
from gpusolve.backends.occupancy import WARP
from gpusolve.engine.now import Memory, Now, packed, unpacked
from gpusolve.engine.pacing import Generation
from gpusolve.engine.planner import WARP_SPEED, Demand
from gpusolve.engine.search import Outcome, Outlook, Search, Stored
from gpusolve.engine.settings import Settings, Value, settle
from gpusolve.engine.state import ensure_solutions
from gpusolve.evaluation.plans import routes_of
from gpusolve.model.problem.problem import Problem
from gpusolve.population.archive import SolutionSet
from gpusolve.population.batch import Batch
from gpusolve.population.decoding import broken_names, encoded, encoding_of, scored, shared_encoding
from gpusolve.population.each import Diverged, agreed, each_of
from gpusolve.population.population import Population, drawn
from gpusolve.population.rooms import WHOLE, build_for, may_share
from gpusolve.population.sizing import ensure_population_fits, population_bytes
from gpusolve.support.arrays import Indices
from gpusolve.support.errors import InputError
from gpusolve.support.records import Record
from gpusolve.tables.tables import builds_hastily

PEAK_COPIES = 40  # of its genes that a step may hold for each chromosome
# Nominal seconds. They only order runs, and choose between devices.
SECONDS_PER_GENE = 1e-7  # in a generation, on one CPU thread
SECONDS_PER_GENERATION = 3e-4  # for Python and its launches
MEMORY = "now.state"  # its name among a checkpoint's arrays

Step = Callable[[Population, Now], Population]


@dataclass(frozen=True)
class Recipe:
    """The parts of such an algorithm."""

    step: Step
    first: Step | None  # applied to the random population
    keys: bool  # whether the chromosomes keep random keys
    searches: bool  # whether a step inserts or anneals
    automatic: Callable[[Problem], Mapping[str, Value]]

    def prepared(self, run: Outlook, size: int | None, settings: Settings) -> tuple[int, Demand]:
        """See Method."""
        assert size
        problem = run.problem
        settle(settings, self.automatic(problem))
        ensure_population_fits(problem, run.device, size, PEAK_COPIES)
        encoding = encoding_of(problem, settings["decoder"])
        typed = encoding.typed and len(problem.fleet)
        host = run.host
        kernel = f"evaluate_{host.models.others}"
        teams = -(-size // WARP)  # a lane decodes a chromosome
        resident = run.device.resident(kernel)
        builds = None
        if self.searches or encoding.inserts:
            kernel, resident = build_for(run, WHOLE)
            teams = size
            builds = host.models, may_share(host, host.models.tabled), builds_hastily(problem)
        work = size * run.tasks * SECONDS_PER_GENE
        each = work / size / WARP_SPEED if run.device.wide else work / teams
        demand = Demand(
            shape=(
                encoding.is_greedy,
                encoding.optimal,
                encoding.first_fit,
                encoding.inserts,
                typed,
                builds,
            ),
            kernel=kernel,
            teams=teams,
            resident=resident,
            seconds=each + SECONDS_PER_GENERATION,
            work=work + SECONDS_PER_GENERATION,
            tasks=run.tasks,
            bytes=population_bytes(problem, size, PEAK_COPIES),
        )
        return size, demand

    def __call__(self, batch: Batch, size: int, settings: list[Settings]) -> Search:
        return Evolution(self, batch, size, settings)


class Carried(dict[str, DeviceArray]):
    """A population's arrays, and the algorithm's memory."""

    def __init__(self, arrays: Arrays, memory: Memory) -> None:
        super().__init__(arrays)
        self.memory = memory


class Evolution(Search):
    """A recipe at work."""

    def __init__(self, recipe: Recipe, batch: Batch, size: int, settings: list[Settings]) -> None:
        super().__init__(batch, size, settings)
        self.recipe = recipe
        self._given = {name: each_of([own[name] for own in settings]) for name in settings[0]}
        self._encoding = shared_encoding(batch, self._given["decoder"])

    def start(self, archive: SolutionSet, plans: Sequence[Indices] | None) -> Outcome:
        population = drawn(self.batch, self.size, self._encoding, self.recipe.keys)
        if plans is not None:
            population = (self._holding(plans) + population)[: self.size]
        if self.recipe.first:
            return self._after(self.recipe.first, population, {}, Generation(0, 0.0, 0), stream=0)
        return self._outcome(population, {})

    def step(
        self, arrays: Arrays, archive: SolutionSet, generation: Generation, ended: PerRun
    ) -> Outcome:
        assert isinstance(arrays, Carried)
        population = Population(self.batch, self._encoding, dict(arrays))
        # A step that is cut short must leave the memory as a checkpoint needs it.
        memory = copy.deepcopy(arrays.memory) if self.is_saved else arrays.memory
        try:
            return self._after(
                self.recipe.step, population, memory, generation, stream=generation.number + 1
            )
        except Diverged as diverged:
            is_by_settings = len(set(map(repr, self.settings))) > 1
            if generation.number and is_by_settings:  # or they might part one at a time
                diverged.answers = list(map(repr, self.settings))
            raise

    def broken_limits(self, arrays: Arrays) -> list[frozenset[str]]:
        violations = self.batch.backend.download(arrays["violations"])
        broken = self.batch.backend.download(arrays["broken"])
        nearest = np.argmin(violations, axis=1)
        return [broken_names(int(broken[run, row])) for run, row in enumerate(nearest)]

    def stored(self, arrays: Arrays) -> list[Stored]:
        assert isinstance(arrays, Carried)
        stored = self._stored_rows(arrays)
        if arrays.memory:
            stored[0][MEMORY] = packed(arrays.memory, self._stored_population)
        return stored

    def restored(self, stored: Sequence[Stored]) -> Arrays:
        rows = [{name: own[name] for name in own if name != MEMORY} for own in stored]
        memory = {}
        if MEMORY in stored[0]:
            agreed(range(self.batch.runs))
            memory = unpacked(stored[0][MEMORY], self.batch.backend, self._restored_population)
        return Carried(self._restored_rows(rows), memory)

    def _stored_population(self, population: Population) -> Stored:
        if population._batch is not self.batch:
            raise InputError("now.state can keep only populations made from the run's own")
        return self._stored_rows(population._whole())[0]

    def _restored_population(self, stored: Stored) -> Population:
        if "plans" in stored:
            ensure_solutions(self.batch.problem, stored["plans"])
        return Population(self.batch, self._encoding, self._restored_rows([stored]))

    def _stored_rows(self, arrays: Arrays) -> list[Stored]:
        batch = self.batch
        lengths = self._encoding.lengths(batch)
        found = {
            name: batch.download_rows(array, lengths[name])
            if name in lengths
            else batch.backend.download(array)
            for name, array in arrays.items()
            if name != "broken"
        }
        return [{name: rows[run] for name, rows in found.items()} for run in range(batch.runs)]

    def _restored_rows(self, stored: Sequence[Stored]) -> Arrays:
        batch = self.batch
        lengths = self._encoding.lengths(batch)
        arrays = {}
        for name in stored[0]:
            rows = [own[name] for own in stored]
            arrays[name] = (
                batch.upload_rows(rows) if name in lengths else batch.backend.upload(np.array(rows))
            )
        # Its bits follow the order of the limits, so it is found again and not stored.
        if "values" in arrays:
            arrays["broken"] = scored(self.batch, arrays["plans"])["broken"]
        return arrays

    def statistics(self, arrays: Arrays) -> list[Record]:
        population = Population(self.batch, self._encoding, arrays)
        ranks = self.batch.backend.download(population._standing.ranks)
        return [{"non_dominated_ratio": round(float(np.mean(own == 0)), 4)} for own in ranks]

    def _after(
        self, step: Step, population: Population, memory: Memory, at: Generation, stream: int
    ) -> Outcome:
        own = {"_batch": self.batch, "_memory": memory, "_stream": stream}
        now = Now(**self._given, **own, number=at.number, progress=at.progress)
        was_empty = not memory
        population = step(population, now)
        if not isinstance(population, Population) or population._batch is not self.batch:
            raise InputError("an algorithm must return a Population made from the one it was given")
        if not len(population):
            raise InputError("an algorithm must return at least one chromosome")
        if "state" not in self._given:
            memory = vars(now).get("state", memory)  # the step may have put another in its place
        if self.is_saved and was_empty and memory:
            packed(memory, self._stored_population)  # what cannot be kept is refused at once
        return self._outcome(population, memory)

    def _outcome(self, population: Population, memory: Memory) -> Outcome:
        arrays = population._scored()
        finds = SolutionSet(arrays["values"], arrays["plans"], len(population))
        return Outcome(Carried(arrays, memory), finds, arrays["violations"])

    def _holding(self, plans: Sequence[Indices]) -> Population:
        """The population that holds these plans, with keys and vehicle types to match."""
        batch = self.batch
        arrays = scored(batch, batch.upload_rows(plans))
        for name in "chromosomes", "plan_genes":
            arrays[name] = encoded(batch, len(plans[0]), self._encoding, arrays["plans"])
        genes = batch.download_rows(arrays["chromosomes"], batch.tasks + self._encoding.delimiters)
        arrays["keys"] = batch.upload_rows([(np.argsort(own) + 1) / own.shape[-1] for own in genes])
        if self._encoding.typed:
            arrays["types"] = batch.upload_rows(list(map(_vehicle_types, batch.problems, plans)))
        return Population(batch, self._encoding, arrays)


def _vehicle_types(problem: Problem, plans: Indices) -> Indices:
    """For each plan, the type of the vehicle that serves each task."""
    types = np.empty_like(plans)
    for own, plan in zip(types, plans, strict=True):
        for route in routes_of(plan):
            own[np.array(route.ways) // 2] = problem.units.kinds[route.kind].type
    return types
