"""Annealing chains on the device: the search kernel, and selection between generations."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gpusolve.backends.arrays import Arrays, DeviceArray
from gpusolve.backends.declarations import dtype
from gpusolve.population.archive import SolutionSet, new_solution_set
from gpusolve.population.batch import Batch
from gpusolve.population.chain_states import lead_objective

# A chain keeps from 2 to 32 finds in a generation, within these totals.
FINDS_PER_RUN = 1024
VISITS_PER_CHAIN = 200_000
NO_SOLUTIONS = (None, None, 0)


class Division(NamedTuple):
    """How teams share one chain of a large problem."""

    parts: int
    tries: int  # teams that work on each part
    stretch: int  # tasks in each stretch that routes are cut into; 0 keeps them whole


def finds_per_chain(batch: Batch, size: int) -> int:
    """The rows of each chain's buffer of new solutions."""
    if batch.objectives == 1:
        return 1
    return max(2, min(32, FINDS_PER_RUN // size, VISITS_PER_CHAIN // batch.tasks))


def packed_settings(batch: Batch, settings: Sequence[Mapping[str, object]]) -> DeviceArray:
    """The kernels' Annealing for each run."""
    names = dtype("Annealing").names or ()
    rows = np.array([[own[name] for name in names] for own in settings], float)
    return batch.backend.upload_records(rows)


def _launch_search(
    batch: Batch, settings: DeviceArray, chains: Arrays, teams: int, **arguments: object
) -> None:
    batch.backend.launch(
        batch.kernel("search"),
        batch.runs * teams,
        tables=batch.tables.packed,
        settings=settings,
        size=chains["plans"].shape[1],
        **arguments,
        **chains,
        **batch.random(),
    )


def search(
    batch: Batch,
    settings: DeviceArray,
    chains: Arrays,
    archive: SolutionSet,
    steps: int,
    building: bool = False,
) -> SolutionSet:
    """Advances the chains in place, and returns their finds. `building` first makes their plans."""
    size = chains["plans"].shape[1]
    rows = finds_per_chain(batch, size)
    finds = new_solution_set(batch, size * rows)
    _launch_search(
        batch,
        settings,
        chains,
        size,
        steps=steps,
        building=building,
        division=bytes(dtype("Division").itemsize),  # no parts
        archive=archive,
        finds=finds._replace(rows=rows),
    )
    return finds


def division_arrays(batch: Batch, size: int, division: Division) -> dict[str, object]:
    """The kernels' Division for `size` chains in each run, with arrays still to be filled."""
    parts, tries, stretch = division
    rows = min(2 * batch.problem.max_routes + batch.tasks // stretch, batch.tasks) if stretch else 0

    def records(struct: str, count: int) -> DeviceArray:
        return batch.empty(size, count, dtype(struct).itemsize // 8, dtype=np.int64)

    return {
        "parts": parts,
        "tries": tries,
        "rows": rows,
        "dealt": batch.empty(size, batch.tasks),
        "bounds": records("Part", parts),
        "stretches": records("Stretch", rows) if rows else None,
        "tried": batch.empty(size, tries, batch.tasks),
        "energies": batch.empty(size, parts, tries, dtype=np.float64),
    }


def search_parts(
    batch: Batch, settings: DeviceArray, chains: Arrays, steps: int, division: Division
) -> None:
    """Advances the chains' plans in place. The parts of a chain share its steps, and offer nothing."""
    size = chains["plans"].shape[1]
    arrays = division_arrays(batch, size, division)
    batch.backend.launch(
        batch.kernel("divide"),
        batch.runs * size,
        tables=batch.tables.packed,
        size=size,
        stretch=division.stretch,
        division=arrays,
        **chains,
        **batch.random(),
    )
    _launch_search(
        batch,
        settings,
        chains,
        size * division.parts * division.tries,
        steps=steps,
        building=False,
        division=arrays,
        archive=NO_SOLUTIONS,
        finds=NO_SOLUTIONS,
    )
    batch.backend.launch(
        "stitch", batch.runs * size, tasks=batch.tasks, division=arrays, plans=chains["plans"]
    )


def selected(
    batch: Batch, settings: DeviceArray, chains: Arrays, archive: SolutionSet, progress: float
) -> Arrays:
    """The next generation's chains, with their weights and temperatures."""
    following = {
        name: batch.backend.empty(array.shape, array.dtype) for name, array in chains.items()
    }
    size = chains["plans"].shape[1]
    batch.backend.launch(
        "select_chains",
        batch.runs * size,
        tables=batch.tables.packed,
        settings=settings,
        size=size,
        lead=lead_objective(batch.problem),
        progress=progress,
        archive=archive,
        next_plans=following["plans"],
        next_states=following["states"],
        **chains,
        **batch.random(),
    )
    return following
