"""Independent runs on one device, which every launch advances together.

Kernels and the code that launches them are written for one run. Each array has a slot for each run,
as large as the largest run needs, and a run fills the start of its slot as it would alone.
"""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import cached_property
from typing import TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from gpusolve.backends.arrays import DeviceArray, PerRun, most
from gpusolve.backends.base import Backend
from gpusolve.model.problem.problem import Problem
from gpusolve.support.arrays import HostArray
from gpusolve.tables.route_counts import routes_needed
from gpusolve.tables.tables import Tables

Value = TypeVar("Value")


def per_run(numbers: Sequence[int] | HostArray) -> PerRun:
    """One number if all are equal, since a launch then need not look it up."""
    array = np.array(numbers, np.int64)
    return int(array[0]) if (array == array[0]).all() else array


class Batch:
    """Runs whose problems need the same builds of the kernels, and have as many objectives.

    `problem` and `tables` are the first run's. They are for what all the runs have in common.
    """

    def __init__(self, problems: Sequence[Problem], backend: Backend, seeds: Sequence[int]) -> None:
        self.problems = problems
        self.backend = backend
        self.runs = len(seeds)
        self.problem = problems[0]
        self.objectives = len(self.problem.objectives)
        self.seed = per_run(seeds)
        self.draws = 0  # random operations so far; each has streams of its own
        self.evaluations: PerRun = 0  # so far
        self._kept: dict[object, object] = {}
        distinct = {id(problem): problem for problem in problems}
        with backend.pooling_uploads() if len(distinct) > 1 else nullcontext():
            self._tables = {key: Tables(problem, backend) for key, problem in distinct.items()}
        self.tables = self._tables[id(self.problem)]
        self.tasks = self.each(lambda problem: len(problem.tasks))
        self.packed = self.joined(lambda tables: tables.packed)

    def for_each(self, value_of: Callable[[Problem], Value]) -> list[Value]:
        """What follows from each run's problem, worked out once for each problem."""
        values = {key: value_of(tables.problem) for key, tables in self._tables.items()}
        return [values[id(problem)] for problem in self.problems]

    def each(self, number_of: Callable[[Problem], int]) -> PerRun:
        """The same for a number, as a launch takes it."""
        return per_run(self.for_each(number_of))

    def kept(self, make: Callable[["Batch"], Value]) -> Value:
        """What a function makes of the batch, which is worked out at the first call."""
        if make not in self._kept:
            self._kept[make] = make(self)
        return cast(Value, self._kept[make])

    def count_evaluations(self, more: PerRun) -> None:
        """An array of counts is never changed, since the engine's states hold it."""
        self.evaluations = self.evaluations + more

    def joined(self, struct_of: Callable[[Tables], bytes]) -> bytes:
        """A struct that follows from each run's tables, as a launch takes it."""
        if len(self._tables) == 1:
            return struct_of(self.tables)
        return b"".join(struct_of(self._tables[id(problem)]) for problem in self.problems)

    @cached_property
    def usual_routes(self) -> PerRun:
        """About how many routes a solution has."""
        return self.each(routes_needed)

    @cached_property
    def max_routes(self) -> PerRun:
        """The most routes that a solution can have."""
        return self.each(lambda problem: problem.max_routes)

    @cached_property
    def min_routes(self) -> PerRun:
        """The fewest that it may have."""
        return self.each(lambda problem: problem.min_routes)

    @cached_property
    def vehicle_types(self) -> PerRun:
        """How many the fleet has."""
        return self.each(lambda problem: len(problem.fleet))

    @cached_property
    def hops(self) -> int | bytes:
        """Where each run's table of the fastest greedy split is, or 0 if it has none."""
        return self._addresses(lambda tables: tables.hops)

    @cached_property
    def scales(self) -> int | bytes:
        """Where each run's whole units in one of the user's are, for each objective."""
        return self._addresses(lambda tables: tables.scales)

    def kernel(self, name: str) -> str:
        """The build of a route kernel that suits the problems."""
        return f"{name}_{self.tables.host.models.others}"

    def launch(self, kernel: str, teams: PerRun, /, **arguments: object) -> None:
        """Run so many teams of a kernel for each run."""
        self.backend.launch(kernel, teams, self.runs, **arguments)

    def launch_lanes(self, kernel: str, count: PerRun, /, **arguments: object) -> None:
        """Launch a kernel whose lanes take one of each run's `count` items."""
        self.backend.launch_lanes(kernel, count, self.runs, **arguments)

    def random(self) -> dict[str, object]:
        """The keys of the next random operation."""
        self.draws += 1
        return {"seed": self.seed, "draw": self.draws}

    def empty(self, *shape: PerRun, dtype: DTypeLike = np.int32) -> DeviceArray:
        """A new array with room for this shape in each run."""
        return self.backend.empty((self.runs, *map(most, shape)), dtype)

    def for_every_run(self, array: HostArray) -> DeviceArray:
        """A copy of a host array for each run."""
        return self.backend.upload(np.repeat(array[None], self.runs, axis=0))

    def reals(self, numbers: ArrayLike, width: int = 1) -> DeviceArray:
        """A number or a row of them for each run, or one for all, for this generation's kernels."""
        rows = np.empty((self.runs, width))
        rows[:] = np.asarray(numbers).reshape(-1, width)
        return self.backend.constant(rows)

    def upload_rows(self, rows: Sequence[HostArray]) -> DeviceArray:
        """From a table for each run. They have as many rows each, but of their own length."""
        width = max(own.shape[-1] for own in rows)
        slots = np.zeros((self.runs, len(rows[0]) * width), rows[0].dtype)
        for slot, own in zip(slots, rows, strict=True):
            slot[: own.size] = own.ravel()
        return self.backend.upload(slots.reshape(self.runs, -1, width))

    def download_rows(self, array: DeviceArray, length: PerRun) -> list[HostArray]:
        """The inverse, given the length of each run's rows."""
        count = array.shape[1]
        slots = self.backend.download(array).reshape(self.runs, -1)
        lengths = np.broadcast_to(length, self.runs).tolist()
        return [
            slot[: count * own].reshape(count, own)
            for slot, own in zip(slots, lengths, strict=True)
        ]

    def _addresses(self, array_of: Callable[[Tables], DeviceArray | None]) -> int | bytes:
        def address(tables: Tables) -> int:
            array = array_of(tables)
            return 0 if array is None else self.backend.address(array)

        if len(self._tables) == 1:
            return address(self.tables)
        return self.joined(lambda tables: address(tables).to_bytes(8, "little"))
