"""Independent runs on one problem and one device, which every launch advances together."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from gpusolve.backends.base import Array, Backend
from gpusolve.model.problem import Problem
from gpusolve.population.tables import Tables


class Batch:
    def __init__(self, problem: Problem, backend: Backend, seeds: Sequence[int]) -> None:
        self.problem, self.backend, self.runs = problem, backend, len(seeds)
        self.tasks, self.objectives = len(problem.tasks), len(problem.objectives)
        self.tables = Tables(problem, backend)
        self.seeds = backend.upload(np.array(seeds, np.int64))
        self.draws = 0
        self._constants: dict[bytes, Array] = {}

    def kernel(self, name: str) -> str:
        return f"{name}_{self.tables.host.model}"

    def random(self) -> dict[str, Any]:
        """The keys of the next random operation."""
        self.draws += 1
        return {"seeds": self.seeds, "draw": self.draws}

    def empty(self, *shape: int, dtype: DTypeLike = np.int32) -> Array:
        return self.backend.empty((self.runs, *shape), dtype)

    def per_run(self, numbers: Any, width: int = 1) -> Array:
        """A number or a row of them for each run, or one for all. Recent ones stay on the device."""
        rows = np.empty((self.runs, width))
        rows[:] = np.reshape(numbers, (-1, width))
        key = rows.tobytes()
        if key not in self._constants:
            if len(self._constants) > 16:
                self._constants.clear()
            self._constants[key] = self.backend.upload(rows)
        return self._constants[key]
