"""How teams share a chain, what their scratch is sized for, and which build of the search that allows."""

from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from gpusolve.backends.arrays import PerRun, most
from gpusolve.backends.cpu import scratch_bytes
from gpusolve.backends.declarations import dtype
from gpusolve.backends.facts import Facts
from gpusolve.model.objectives.dimensions import mask_of
from gpusolve.model.problem.problem import Problem
from gpusolve.tables.host_tables import HostTables
from gpusolve.tables.tables import counted_pools

SPARE_ROUTES = 16  # these two are as in kernels/chain/parts.hpp
SPARE_IN_A_PART = 4
MOST_PACKED_NODES = 1 << 16  # that a chain in shared memory can name
USUAL_EXCESS = 1.1  # of a large part over an even share
AMPLE_EXCESS = 2.0  # a chain with more is rare, and waits for the second launch


class Division(NamedTuple):
    """How teams share one chain of a large problem."""

    parts: int
    tries: int  # teams that work on each part
    stretch: int  # tasks in each stretch that routes are cut into; 0 keeps them whole


WHOLE = Division(parts=1, tries=1, stretch=0)


class Sizes(Protocol):
    """Of one run's problem, or of a batch's."""

    @property
    def tasks(self) -> PerRun: ...
    @property
    def usual_routes(self) -> PerRun: ...
    @property
    def max_routes(self) -> PerRun: ...


class Run(Sizes, Protocol):
    """One run that is yet to begin."""

    @property
    def problem(self) -> Problem: ...
    @property
    def host(self) -> HostTables: ...
    @property
    def device(self) -> Facts: ...


class Room(NamedTuple):
    """What a team's scratch is sized for."""

    tasks: PerRun
    routes: PerRun

    def holds(self, other: "Room") -> bool:
        """Whether it is as large in every run."""
        return bool(np.all((self.tasks >= other.tasks) & (self.routes >= other.routes)))


def _lesser(one: PerRun, other: PerRun) -> PerRun:
    """Plain numbers stay plain, since NumPy's take longer."""
    return one + (other - one) * (other < one)


def _rounded_up(number: object) -> PerRun:
    whole = -(-number // 1)  # type: ignore[operator]
    return whole.astype(np.int64) if isinstance(whole, np.ndarray) else int(whole)


def stretch_rows(sizes: Sizes, stretch: int) -> PerRun:
    """The most stretches that a chain can be cut into."""
    if not stretch:
        return 0
    return _lesser(2 * sizes.max_routes + sizes.tasks // stretch, sizes.tasks)


def most_room(sizes: Sizes, division: Division) -> Room:
    """For any chain or part."""
    return Room(
        sizes.tasks, stretch_rows(sizes, division.stretch) if division.stretch else sizes.max_routes
    )


def usual_room(sizes: Sizes, division: Division, excess: float = USUAL_EXCESS) -> Room:
    """For most of the parts, or with one part for a whole chain."""
    routes = sizes.usual_routes
    pieces = routes + sizes.tasks // division.stretch if division.stretch else routes
    own = excess * pieces / division.parts + 1
    spare = SPARE_ROUTES if division == WHOLE else SPARE_IN_A_PART * (not division.stretch)
    return Room(
        _lesser(_rounded_up(own * sizes.tasks / pieces), sizes.tasks),
        _lesser(_rounded_up(own) + spare, most_room(sizes, division).routes),
    )


def may_share(host: HostTables, model: str) -> bool:
    """Whether a model has a build that keeps this problem's chains in shared memory, if they fit."""
    names_its_nodes = bool(host.geometry) or len(host.ends) <= MOST_PACKED_NODES
    return model == host.models.tabled and names_its_nodes


def build_for(run: Run, division: Division) -> tuple[str, int]:
    """The kernel that takes a run's usual chains or parts, and how many of its teams run at once."""
    host = run.host
    has_own_tables = division != WHOLE and host.geometry
    model = host.models.tabled if has_own_tables else host.models.search
    room = usual_room(run, division)
    if run.device.multiprocessor and may_share(host, model):
        kernel = f"search_shared_{model}"
        own = counted_pools(run.problem), mask_of(run.problem.dimensions)
        fast = _fast_bytes(kernel, most(room.tasks), most(room.routes), *own)
        if run.device.shares(fast):
            return kernel, run.device.resident(kernel, fast)
    kernel = f"search_{model}"
    return kernel, run.device.resident(kernel, _fast_bytes(kernel, 0, 0, 0, 0))


@lru_cache(maxsize=1024)
def _fast_bytes(kernel: str, tasks: int, routes: int, types: int, dimensions: int) -> int:
    first_and_steps = np.zeros(2, dtype("Search"))
    first_and_steps["room_tasks"][0] = tasks
    first_and_steps["room_routes"][0] = routes
    first_and_steps["tables"]["counted_pools"][0] = types
    first_and_steps["tables"]["dimensions"][0] = dimensions
    return scratch_bytes(kernel, first_and_steps.tobytes(), 1, 0)[0]
