"""Runs an algorithm that is a function from one population to the next."""

from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusolve.engine.algorithm import AUTO, Budget, Generation, Outcome, Search
from gpusolve.evaluation.plans import WAY_BITS
from gpusolve.model.errors import InputError
from gpusolve.model.problem import Problem
from gpusolve.population.archive import Shelf
from gpusolve.population.batch import Batch
from gpusolve.population.decoding import Arrays, encoded, encoding_of, scored_plans
from gpusolve.population.population import Population, drawn
from gpusolve.population.sizing import ensure_population_fits

# The second argument has the settings, and the generation's `number` and `progress`. A setting that
# may differ between the runs of a batch is an array with an entry for each.
Step = Callable[[Population, Any], Population]


@dataclass(frozen=True)
class Recipe:
    """Call it as a Search's constructor."""

    step: Step
    first: Step | None = None  # applied to the random population
    keys: bool = False
    per_run: tuple[str, ...] = ()
    automatic: Callable[[Problem], dict[str, Any]] = lambda problem: {}

    def __call__(
        self, batch: Batch, size: int | None, settings: list[dict[str, Any]], budget: Budget
    ) -> Search:
        return Evolution(self, batch, size, settings, budget)


class Evolution(Search):
    files = ("keys.cu", "neighbours.cu", "pick.cu", "vary.cu")

    def __init__(self, recipe: Recipe, *arguments: Any) -> None:
        self.recipe = recipe
        super().__init__(*arguments)

    def configure(self, size: int | None, budget: Budget) -> int:
        assert size
        automatic = self.recipe.automatic(self.batch.problem)
        for own in self.settings:
            own.update({name: value for name, value in automatic.items() if own[name] == AUTO})
        by_run = {
            name: np.array([own[name] for own in self.settings]) for name in self.recipe.per_run
        }
        self._given: dict[str, Any] = self.settings[0] | by_run
        self._encoding = encoding_of(self.batch.problem, self._given["decoder"])
        ensure_population_fits(self.batch, size, copies=40)
        return size

    def start(self, archive: Shelf, plans: NDArray[np.int32] | None) -> Outcome:
        population = drawn(self.batch, self.size, self._given["decoder"], self.recipe.keys)
        if plans is not None:
            population = (self._spelling(plans) + population)[: self.size]
        return self._outcome(self.recipe.first, population, Generation(0, 0.0, 0))

    def step(self, arrays: Arrays, archive: Shelf, generation: Generation) -> Outcome:
        return self._outcome(
            self.recipe.step, Population(self.batch, self._encoding, dict(arrays)), generation
        )

    def _outcome(
        self, step: Step | None, population: Population, generation: Generation
    ) -> Outcome:
        if step:
            now = SimpleNamespace(
                **self._given, number=generation.number, progress=generation.progress
            )
            population = step(population, now)
            if not isinstance(population, Population) or population._batch is not self.batch:
                raise InputError(
                    "an algorithm must return a Population made from the one it was given"
                )
        arrays = population._scored()
        return Outcome(
            arrays, Shelf(arrays["values"], arrays["plans"], len(population)), arrays["violations"]
        )

    def _spelling(self, plans: NDArray[np.int32]) -> Population:
        """The population that holds these plans, with keys and vehicle types to match."""
        batch, upload = self.batch, self.batch.backend.upload
        arrays = scored_plans(batch, plans)
        arrays["chromosomes"], arrays["spelt"] = (
            encoded(batch, self._encoding, arrays["plans"]) for _ in "ab"
        )
        genes = batch.backend.download(arrays["chromosomes"])
        arrays["keys"] = upload((np.argsort(genes) + 1) / genes.shape[-1])
        if self._encoding.typed:
            openers = np.maximum.accumulate(
                np.arange(batch.tasks) * (plans >> WAY_BITS > 0), axis=1
            )
            kinds = np.take_along_axis(plans >> WAY_BITS, openers, axis=1) - 1
            by_task = np.take_along_axis(kinds, np.argsort(plans % 2**WAY_BITS), axis=1)
            types = batch.tables.host.kinds["type"][by_task].astype(np.int32)
            arrays["types"] = upload(np.tile(types, (batch.runs, 1, 1)))
        return Population(batch, self._encoding, arrays)

    def broken_limits(self, arrays: Arrays) -> list[int]:
        violations, broken = (
            self.batch.backend.download(arrays[name]) for name in ("violations", "broken")
        )
        return [int(masks[np.argmin(own)]) for own, masks in zip(violations, broken, strict=True)]

    def statistics(self, arrays: Arrays) -> list[dict[str, Any]]:
        ranks = self.batch.backend.download(
            Population(self.batch, self._encoding, arrays)._standing[0]
        )
        return [{"non_dominated_ratio": round(float(np.mean(own == 0)), 4)} for own in ranks]
