"""Annealing chains on the device: the search kernel, and selection between generations."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusolve.backends.base import Array
from gpusolve.backends.declarations import dtype
from gpusolve.model.problem import Problem
from gpusolve.model.units import TICKS
from gpusolve.population.archive import Shelf, new_shelf
from gpusolve.population.batch import Batch
from gpusolve.population.decoding import Arrays
from gpusolve.population.tables import HostTables

LONGEST, SQUARES = 1, 3


class Shape(NamedTuple):
    parts: int
    tries: int
    stretch: int


# The measures that fall with nearly every shorter route, and so can guide a search alone.
GUIDES = ("cost", "squares", "duration", "latency", "priority")


def lead_objective(problem: Problem) -> int:
    for measure in GUIDES:
        for k, objective in enumerate(problem.objectives):
            if measure in objective.weights:
                return k
    return -1


def fair_objective(problem: Problem) -> int:
    """Of two objectives, the one that is the longest route or the imbalance alone, if the other
    leads and has neither; otherwise -1."""
    rows, lead = problem.units.coefficients, lead_objective(problem)
    if len(rows) != 2 or lead < 0 or any(rows[lead][LONGEST:SQUARES]):
        return -1
    other = rows[1 - lead]
    return 1 - lead if sum(other) == sum(other[LONGEST:SQUARES]) == 1 else -1


def finds_per_chain(batch: Batch, size: int) -> int:
    return 1 if batch.objectives == 1 else max(2, min(32, 1024 // size, 200_000 // batch.tasks))


def first_state(problem: Problem, host: HostTables) -> NDArray[Any]:
    """Cost alone, with one unit past any limit dearer than a new route, so that a first plan keeps
    the limits wherever it can."""
    state = np.zeros(1, dtype("ChainState"))
    kind = problem.units.kinds[0]
    reach = (
        np.sort(host.outward[host.kinds["start"][0]])[len(host.ends) // 2]
        + host.ways["cost"].reshape(-1, 2).min(axis=1).max()
        + 1
    )
    trip = float(reach) * max(int(host.kinds["rate"].max()), 1) + float(host.kinds["fixed"].max())
    sizes = [max(host.ways["demand"].max(), 1), reach, *[reach * kind.pace * TICKS] * 2, 1]
    usual = trip / np.array(sizes, float)
    state["weights"][0, 0] = 1
    state["penalties"], state["floors"] = 100 * trip, usual / 1000
    state["ceiling"], state["fair"] = 1000 * trip, fair_objective(problem)
    return state


def packed_settings(batch: Batch, settings: Sequence[Mapping[str, Any]]) -> Array:
    names = dtype("Annealing").names or ()
    rows = np.array([[own[name] for name in names] for own in settings], float)
    return batch.backend.upload_records(rows)


def _launch_search(
    batch: Batch, settings: Array, chains: Arrays, teams: int, **arguments: Any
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
    settings: Array,
    chains: Arrays,
    archive: Shelf,
    steps: int,
    building: bool = False,
) -> Shelf:
    """Advances the chains in place, and returns their finds."""
    size = chains["plans"].shape[1]
    rows = finds_per_chain(batch, size)
    finds = new_shelf(batch, size * rows)
    shelves = {"archive": archive, "finds": (finds.values, finds.plans, rows)}
    whole = bytes(dtype("Division").itemsize)
    _launch_search(
        batch, settings, chains, size, steps=steps, building=building, division=whole, **shelves
    )
    return finds


def search_parts(batch: Batch, settings: Array, chains: Arrays, steps: int, shape: Shape) -> None:
    """Advances the chains' plans in place. The parts of a chain share its steps, and offer nothing."""
    size, tasks, (parts, tries, stretch) = chains["plans"].shape[1], batch.tasks, shape
    rows = min(2 * batch.problem.max_routes + tasks // stretch, tasks) if stretch else 0

    def records(struct: str, count: int) -> Array:
        return batch.empty(size, count, dtype(struct).itemsize // 8, dtype=np.int64)

    division = {
        "parts": parts,
        "tries": tries,
        "rows": rows,
        "dealt": batch.empty(size, tasks),
        "bounds": records("Part", parts),
        "stretches": records("Stretch", rows) if rows else None,
        "tried": batch.empty(size, tries, tasks),
        "energies": batch.empty(size, parts, tries, dtype=np.float64),
    }
    batch.backend.launch(
        batch.kernel("divide"),
        batch.runs * size,
        tables=batch.tables.packed,
        size=size,
        stretch=stretch,
        division=division,
        **chains,
        **batch.random(),
    )
    shelves = dict.fromkeys(("archive", "finds"), Shelf(None, None, 0))
    teams = size * parts * tries
    _launch_search(
        batch, settings, chains, teams, steps=steps, building=False, division=division, **shelves
    )
    batch.backend.launch(
        "stitch", batch.runs * size, tasks=tasks, division=division, plans=chains["plans"]
    )


def selected(
    batch: Batch, settings: Array, chains: Arrays, archive: Shelf, progress: float
) -> Arrays:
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
