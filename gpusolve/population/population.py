"""A population of permutation chromosomes on a device, and the operators that algorithms are built from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpusolve.backends.arrays import DeviceArray
from gpusolve.backends.base import Backend
from gpusolve.backends.choice import choose
from gpusolve.backends.foreign import on_host
from gpusolve.evaluation.describing import Describer
from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.solution import Solution
from gpusolve.population import arguments, decoding, picking, ranking, rebuilding, variation
from gpusolve.population.arguments import Names, count_of, per_row, rate_of
from gpusolve.population.batch import Batch
from gpusolve.population.decoding import Encoding, shared_encoding
from gpusolve.population.each import agreed, uniform
from gpusolve.population.rebuilding import INSERTIONS, REMOVALS, Partial
from gpusolve.population.rows import Rows
from gpusolve.population.sizing import ensure_population_fits
from gpusolve.support.arrays import Floats, HostArray, Integers
from gpusolve.support.errors import InputError, unknown
from gpusolve.support.validation import checked_seed, whole
from gpusolve.tables.tables import table_bytes

MOST_STEPS = 10**7  # of one call of `anneal`


class Scores(NamedTuple):
    """A population's figures as NumPy arrays, with a row for each chromosome."""

    values: Floats
    violations: Integers
    ranks: Integers


class Population(Rows):
    """Genes below the number of tasks are tasks, and any others are delimiters between routes.

    `improve` changes the population. Every other operator returns a new one. Arrays stay on the
    device.
    """

    @classmethod
    def random(
        cls,
        problem: Problem,
        size: int,
        seed: int = 1,
        device: str | Backend = "auto",
        *,
        decoder: str = "auto",
        keys: bool = False,
        threads: int | None = None,
    ) -> "Population":
        """Uniformly random chromosomes. With `keys`, they keep the random keys that they sort from."""
        if not problem.tasks:
            raise InputError("a population needs a problem with at least one task")
        if cause := decoding.decoder_refusal(problem, decoder):
            raise InputError(f"a Population cannot hold this problem's solutions: {cause}")
        size = whole(size, "the population", 1)
        backend = choose(device, threads, lambda: table_bytes(problem))
        batch = Batch([problem], backend, [checked_seed(seed)])
        ensure_population_fits(problem, backend.facts(), size, copies=6)
        return drawn(batch, size, shared_encoding(batch, decoder), keys)

    @classmethod
    def from_chromosomes(
        cls,
        problem: Problem,
        chromosomes: ArrayLike | DeviceArray,
        seed: int = 1,
        device: str | Backend = "auto",
        *,
        decoder: str = "auto",
        threads: int | None = None,
    ) -> "Population":
        """A copy of your own permutations, one in each row. Rows longer than the number of tasks
        have delimiters. The seed is for the operators."""
        genes = decoding.checked_genes(problem, on_host(chromosomes), decoder)
        population = cls.random(problem, len(genes), seed, device, decoder=decoder, threads=threads)
        delimiters = genes.shape[1] - len(problem.tasks)
        population._encoding = population._encoding._replace(delimiters=delimiters)
        return population._with_genes(population._batch.for_every_run(genes))

    def __len__(self) -> int:
        return uniform(self._size)

    def __repr__(self) -> str:
        return f"<Population: {self._size} chromosomes on {self._batch.backend.name}>"

    @property
    def problem(self) -> Problem:
        """The problem that the chromosomes are solutions of."""
        agreed(list(map(id, self._batch.problems)))
        return self._batch.problem

    @property
    def chromosomes(self) -> DeviceArray:
        """The genes, one row for each chromosome. Call `evaluate` after writing to them."""
        self._is_lent = True
        return self._shown(self._whole()["chromosomes"])

    @property
    def keys(self) -> DeviceArray:
        """The random keys that the chromosomes sort from, if it was made with `keys=True`."""
        return self._shown(self._keyed()["keys"])

    @property
    def violations(self) -> DeviceArray:
        """How far each chromosome passes the problem's limits: 0 if it is feasible."""
        return self._shown(self._scored()["violations"])

    @property
    def removed(self) -> list[list[int]]:
        """After `remove`, the tasks that wait in each row, in their turn."""
        self._ensure_one_run()
        if "waiting" not in self._arrays:
            return [[] for _ in range(len(self))]
        download = self._batch.backend.download
        plans, counts = (download(self._arrays[name])[0] for name in Partial._fields)
        return [
            (plan[:count][::-1] // 2).tolist() for plan, count in zip(plans, counts, strict=True)
        ]

    def evaluate(self) -> DeviceArray:
        """The objectives' values, one row for each chromosome."""
        if self._is_lent or "values" not in self._arrays:
            self._batch.count_evaluations(self._size)
        return self._shown(decoding.in_user_units(self._batch, self._rescore()._arrays["values"]))

    def scores(self) -> Scores:
        """The `values`, `violations` and `ranks`, as NumPy arrays whatever the device."""
        self._ensure_one_run()
        backend = self._batch.backend
        arrays = self._scored()
        ranks = ranking.dominance_ranks(backend, self._scores())
        values, violations, ranks = (
            backend.download(array)[0] for array in (arrays["values"], arrays["violations"], ranks)
        )
        return Scores(values / 10.0 ** np.array(self.problem.units.scales), violations, ranks)

    @staticmethod
    def on_host(array: DeviceArray) -> HostArray:
        """A NumPy copy of an array from any device."""
        return np.asarray(on_host(array))

    def solution(self, index: int) -> Solution:
        """One chromosome's routes, on the host."""
        self._ensure_one_run()
        arrays = self[index]._scored()
        values = self._batch.backend.download(arrays["values"])
        plans = self._batch.backend.download(arrays["plans"])
        return Describer(self.problem).solution(values[0, 0], plans[0, 0])

    def remove(self, count: ArrayLike, method: Names = "strings") -> "Population":
        """Take so many tasks out of each row's routes, for `insert` to put back.

        Args:
            count: One number, or one for each row.
            method: `strings` of near tasks; `random` ones; those `related` to each other by distance
                and time; or the `worst`, whose detours are longest. Or one of these for each row.
        """
        batch = self._batch
        counts = per_row(batch, self._size, count, "the count", is_whole=True)
        methods = per_row(
            batch, self._size, arguments.codes_of(method, REMOVALS, "removal"), "the method"
        )
        partial = rebuilding.removed(batch, self._size, self._scored()["plans"], counts, methods)
        return self._with(partial._asdict() | self._types())

    def remove_tasks(self, tasks: ArrayLike | DeviceArray) -> "Population":
        """The same for tasks of your own choice: one list of genes, or a list for each row.
        That is their turn for `insert`."""
        batch = self._batch
        table = arguments.task_rows(on_host(tasks), len(self), uniform(batch.tasks))
        plans = self._scored()["plans"]
        partial = rebuilding.without(
            batch, self._size, plans, batch.for_every_run(table), table.shape[1]
        )
        return self._with(partial._asdict() | self._types())

    def insert(self, method: Names = "greedy", weights: ArrayLike | None = None) -> "Population":
        """Put each removed task in its best place that keeps the limits, or else passes them least.

        Args:
            method: Which task goes next: with `greedy` each in its turn; with `cheapest` the one
                that adds least; with `regret` the one that would lose most in its second best route.
                `regret-3` and `regret-4` look at more routes. Or one of these for each row.
            weights: Of the objectives in the sum that is minimised, or a row of them for each row.
                By default the first rows minimise the cost, and the others spread over the front.
        """
        batch = self._batch
        codes = arguments.codes_of(method, INSERTIONS, "insertion")
        regrets = per_row(batch, self._size, codes, "the method")
        aims = arguments.weights_of(batch, self._size, weights)
        if "waiting" not in self._arrays:
            return self._taken(None, self._size)
        plans = self._copies({"plans": self._arrays["plans"]})["plans"]
        rebuilding.insert(batch, self._size, Partial(plans, self._arrays["waiting"]), regrets, aims)
        return self._of_plans(plans)

    def anneal(
        self,
        steps: int = 1000,
        temperature: ArrayLike = 0.0,
        weights: ArrayLike | None = None,
        keep: str = "best",
    ) -> "Population":
        """Each row takes so many steps of the default search, as a chain of its own.

        Args:
            steps: Each ruins and recreates, or relinks.
            temperature: In units of the weighted sum. One number, or one for each row.
            weights: As for `insert`.
            keep: The `best` feasible solution that a row has met, which may be its first; or its
                `last`, which may pass a limit. A row that has met no feasible one keeps its last.
        """
        if keep not in ("best", "last"):
            raise unknown("keep", keep, ["best", "last"])
        batch = self._batch
        count = count_of(steps, "steps", 0, MOST_STEPS)
        temperatures = per_row(batch, self._size, temperature, "the temperature")
        aims = arguments.weights_of(batch, self._size, weights)
        scored = self._scored() | {"plans": self._own_plans()}
        knows_best = len(batch.problem.functions) < batch.objectives  # no kernel can call those
        keeps_best = keep == "best" and knows_best
        rebuilding.anneal(batch, self._size, scored, count, temperatures, aims, keeps_best)
        batch.count_evaluations(count * self._size)
        return self._of_plans(scored["plans"])._rescore()

    def improve(self) -> "Population":
        """Score every 2-opt, relocation, swap, tail exchange and turn, and apply each chromosome's best.

        A move counts if it lowers the violation, or else dominates. The best has the greatest sum
        of relative gains.
        """
        self._ensure_plain_routes("improve")
        if not len(self):
            return self
        self._genes()
        plans = self._own_plans()
        decoding.improve(self._batch, plans)
        self._arrays = self._of_plans(plans)._scored()
        vars(self).pop("_standing", None)
        return self

    def local_search(
        self, neighbours: int = 20, moves: int = 1, resplit: bool = False
    ) -> "Population":
        """Mandal's dominance-based search, with up to `moves` in each of its three phases.

        With `resplit`, the decoder cuts the result into routes afresh.
        """
        self._ensure_plain_routes("local_search")
        plans = self._own_plans()
        counts = count_of(neighbours, "neighbours"), count_of(moves, "moves")
        decoding.educate(self._batch, self._size, plans, *counts)
        return self._of_plans(plans, keep_cuts=not resplit)

    def ranks(self) -> DeviceArray:
        """Dominance ranks. Feasible chromosomes come before the others, which go by their violation."""
        return self._shown(self._standing.ranks)

    def crowding(self) -> DeviceArray:
        """NSGA-II's crowding distances, in units of 2**-32."""
        return self._shown(self._standing.crowding)

    def dominators(self, among: "Population | None" = None) -> DeviceArray:
        """How many chromosomes, of this population or another, dominate each one."""
        return self._shown(self._dominators(among or self))

    def __getitem__(self, rows: slice | ArrayLike | DeviceArray) -> "Population":
        """The rows named by a slice, or by indices on the host or on any device."""
        picks, count = arguments.picks_of(self._batch.runs, self._size, on_host(rows))
        return self._taken(self._batch.backend.constant(picks), count)

    def __add__(self, other: "Population") -> "Population":
        """The rows of this population, and then those of the other."""
        return self._taken(None, self._size + other._size, other)

    def tournament(self, count: int | None = None) -> "Population":
        """The winners of binary tournaments by rank and crowding."""
        winners = self._size if count is None else count_of(count, "count")
        if count is not None and not np.all(self._size):
            raise InputError("an empty population has no winners")
        picks = picking.tournament_winners(self._batch, self._size, *self._standing, winners)
        return self._taken(picks, winners)

    def survivors(self, count: int, crowding: str = "cuboid") -> "Population":
        """NSGA-II's survival, best first. `crowding="distance-sum"` is Rabbani's measure."""
        backend = self._batch.backend
        if crowding == "cuboid":
            ranks, spread = self._standing
        elif crowding == "distance-sum":
            ranks = ranking.dominance_ranks(backend, self._scores())
            spread = ranking.distance_sums(backend, self._scores(), ranks)
        else:
            raise unknown("crowding", crowding, ["cuboid", "distance-sum"])
        order = ranking.sort_order(backend, spread, ranks, descending=True, size=self._size)
        return self._taken(order, count_of(count, "count", 1, self._size))

    def fittest(self, *rivals: "Population") -> "Population":
        """In each row, whichever of this population and its rivals has the fewest dominators in them all."""
        pool = sum((self._partner(rival) for rival in rivals), self)
        picks = picking.fittest(self._batch, pool._dominators(pool), 1 + len(rivals), self._size)
        return pool._taken(picks, self._size)

    def accept(
        self, candidates: "Population", temperature: float, harm: str = "values"
    ) -> "Population":
        """Each row moves to its candidate unless it dominates that, and then by the annealing rule.

        The harm is the rise in `values`, or in the number of `dominators`.
        """
        if harm not in ("values", "dominators"):
            raise unknown("harm", harm, ["values", "dominators"])
        self._partner(candidates)
        counts = None
        if harm == "dominators":
            pool = self + candidates
            counts = self._dominators(pool), candidates._dominators(pool)
        heat = rate_of(temperature, "the temperature")
        picks = picking.accepted(self._batch, self._scores(), candidates._scores(), counts, heat)
        return self._taken(picks, self._size, candidates)

    def crossover(
        self, mates: "Population", operator: str | Sequence[str] = "order"
    ) -> "Population":
        """One child for each row: pmx, order, edge, one-point or two-point, or one of several at random."""
        parents = self._genes(), self._partner(mates)._genes()
        return self._with_genes(variation.crossed(self._batch, self._shape, *parents, operator))

    def mutate(self, operator: str | Sequence[str] = "swap", rate: float = 1.0) -> "Population":
        """A share `rate` of the rows get a swap, inversion or insertion, or one of several at random."""
        share = rate_of(rate, "the rate")
        return self._with_genes(
            variation.mutated(self._batch, self._shape, self._genes(), operator, share)
        )

    def levy_moves(self, step: float = 0.01, beta: float = 1.5) -> "Population":
        """Each row gets one swap or inversion, and one more for each gene in `step` times a Lévy flight."""
        numbers = variation.levy_numbers(rate_of(step, "the step"), rate_of(beta, "beta"))
        return self._with_genes(variation.flown(self._batch, self._shape, self._genes(), numbers))

    def without_clones(self) -> "Population":
        """Mandal's clone management: each clone of an earlier row is mutated."""
        batch = self._batch
        arrays = self._with_plan_genes()
        mutations = picking.clone_mutations(batch, self._scores(), arrays["plans"])
        changed = self._with_genes(
            variation.mutated(batch, self._shape, arrays["chromosomes"], "swap", 1, mutations)
        )
        changed._arrays |= self._copies({name: arrays[name] for name in ("plans", "plan_genes")})
        return changed._rescore()  # few rows are new, so this counts as no evaluation

    def with_keys(self, keys: ArrayLike | DeviceArray) -> "Population":
        """As many rows, which sort from your own random keys, each from 0 to 1."""
        shape = len(self), uniform(self._length)
        given = self._batch.for_every_run(arguments.keys_of(on_host(keys), shape))
        return self._with(variation.keyed(self._batch, shape, given) | self._types())

    def cross_keys(self, mates: "Population") -> "Population":
        """Two-point crossover of the keys and the vehicle types."""
        return self._with_keys("two-point", other=self._partner(mates)._keyed())

    def mutate_keys(self) -> "Population":
        """Two genes get new keys and vehicle types."""
        return self._with_keys("redraw")

    def shrink_keys(self) -> "Population":
        """Two keys are multiplied by random numbers, and their genes get the fittest vehicle type."""
        draws = self._batch.draws
        trials = []
        for number in range(len(self._batch.problem.fleet) if self._encoding.typed else 1):
            self._batch.draws = draws  # every trial picks the same two genes
            trials.append(self._with_keys("shrink", vehicle_type=number))
        return trials[0].fittest(*trials[1:]) if trials[1:] else trials[0]

    def levy_flight(
        self, guides: "Population", step: float = 0.01, beta: float = 1.5
    ) -> "Population":
        """Each key flies a Lévy step, scaled by its distance from its guide's key."""
        numbers = variation.levy_numbers(rate_of(step, "the step"), rate_of(beta, "beta"))
        return self._with_keys("levy", other=self._partner(guides)._keyed(), numbers=numbers)

    def discover(self, rate: float = 0.25) -> "Population":
        """A share `rate` of the keys move along the difference between two random rows."""
        return self._with_keys(
            "discover", numbers=[(own, 0, 0) for own in rate_of(rate, "the rate")]
        )


def drawn(batch: Batch, size: int, encoding: Encoding, keys: bool) -> Population:
    """A random population for each run of a batch."""
    arrays = variation.varied_keys(
        batch, "draw", (size, batch.tasks + encoding.delimiters), encoding.typed
    )
    if not keys:
        del arrays["keys"]
    return Population(batch, encoding, arrays)
