"""Annealing chains on the device: the search kernel, and selection between generations."""

from collections.abc import Mapping, Sequence

import numpy as np

from gpusolve.algorithms.anneal import local_tables
from gpusolve.algorithms.anneal.caps import Capping, capping
from gpusolve.algorithms.anneal.shedding import can_shed
from gpusolve.backends.arrays import Arrays, DeviceArray, PerRun, most
from gpusolve.backends.declarations import dtype
from gpusolve.population.archive import SolutionSet, new_solution_set
from gpusolve.population.batch import Batch, per_run
from gpusolve.population.chain_states import lead_objective
from gpusolve.population.launching import launch_search
from gpusolve.population.rooms import (
    WHOLE,
    Division,
    stretch_rows,
)
from gpusolve.support.records import Record
from gpusolve.tables.distances import NEAR
from gpusolve.tables.host_tables import host_tables

# A chain keeps from 2 to 32 finds in a generation, within these totals.
FINDS_PER_RUN = 1024
VISITS_PER_CHAIN = 200_000
TILE = 2048  # visits of a plan that one team divides
STAGES = 9  # of kernels/divide.cu
NO_SOLUTIONS = (None, None, 0)


def affordable(batch: Batch, steps: PerRun) -> PerRun:
    """The steps that the problem's own distances allow, in the time that so many take on a table."""
    geometry = batch.tables.host.geometry
    return steps // geometry.cost_of_a_look if geometry else steps


def finds_per_chain(tasks: int, objectives: int, size: int) -> int:
    """The rows of each chain's buffer of new solutions."""
    if objectives == 1:
        return 1
    return max(2, min(32, FINDS_PER_RUN // size, VISITS_PER_CHAIN // tasks))


def packed_settings(batch: Batch, settings: Sequence[Mapping[str, object]]) -> DeviceArray:
    """The kernels' Annealing for each run."""
    names = dtype("Annealing").names or ()
    rows = np.array([[own[name] for name in names] for own in settings], float)
    return batch.backend.upload_records(rows)


def search(
    batch: Batch,
    settings: DeviceArray,
    chains: Arrays,
    archive: SolutionSet,
    steps: PerRun,
    building: bool = False,
    fresh: bool = False,
) -> SolutionSet:
    """Advances the chains in place, and returns their finds. `building` first makes their plans.
    Then, or if they are `fresh`, they get their first penalties."""
    size = chains["plans"].shape[1]
    rows = finds_per_chain(most(batch.tasks), batch.objectives, size)
    finds = new_solution_set(batch, size * rows)
    launch_search(
        batch,
        size,
        WHOLE,
        batch.tables.host.models.search,
        False,
        settings=settings,
        steps=steps,
        building=building,
        fresh=building or fresh,
        division=bytes(dtype("Division").itemsize),  # no parts
        archive=archive,
        finds=finds._replace(rows=rows),
        **chains,
        **batch.random(),
    )
    return finds


def division_arrays(batch: Batch, size: int, division: Division) -> dict[str, object]:
    """The kernels' Division for `size` chains in each run, with arrays still to be filled."""
    parts, tries, stretch = division
    rows = stretch_rows(batch, stretch)

    def records(struct: str, count: PerRun) -> DeviceArray:
        return batch.empty(size, count, dtype(struct).itemsize // 8, dtype=np.int64)

    return {
        "parts": parts,
        "tries": tries,
        "rows": rows,
        "dealt": batch.empty(size, batch.tasks),
        "places": batch.empty(size, batch.tasks),
        "own": {
            "plans": batch.empty(size, batch.tasks),
            "ways": records("Way", batch.each(lambda problem: problem.numbering.size)),
            "near": batch.empty(size, batch.tasks, min(NEAR, most(batch.tasks) - 1)),
            "pool_limits": batch.empty(
                size, parts, batch.each(lambda own: len(own.pools)), dtype=np.int64
            ),
        },
        "local": local_tables.arrays(batch, size, parts),
        "bounds": records("Part", parts),
        "stretches": records("Stretch", rows) if stretch else None,
        "tried": batch.empty(size, tries, batch.tasks),
        "energies": batch.empty(size, parts, tries, dtype=np.float64),
    }


def divide(batch: Batch, chains: Arrays, stretch: int, arrays: Mapping[str, object]) -> None:
    """Fills a Division. The tiles of a large plan each get a team, and each stage then a launch."""
    size = chains["plans"].shape[1]
    tiles = -(-batch.tasks // TILE)
    arguments = {
        "tables": batch.packed,
        "stretch": stretch,
        "division": arrays,
        "tiles": tiles,
        "lists": batch.empty(size, 7, batch.tasks + 1),
        "sums": batch.empty(size, 2, batch.tasks + 1, dtype=np.int64) if stretch else None,
        "counts": batch.empty(size, tiles + 1, 3, dtype=np.int64),
        **chains,
        **batch.random(),
    }
    at_once = STAGES if most(tiles) == 1 else 1
    for first in range(0, STAGES, at_once):
        stages = {"first_stage": first, "last_stage": first + at_once - 1}
        batch.launch(batch.kernel("divide"), size * tiles, **arguments, **stages)


def deal_out(batch: Batch, chains: Arrays, division: Division) -> dict[str, object]:
    """Divides each chain's plan, and returns the kernels' Division."""
    size = chains["plans"].shape[1]
    arrays = division_arrays(batch, size, division)
    divide(batch, chains, division.stretch, arrays)
    visits = size * batch.tasks
    batch.launch("renumber", visits, tables=batch.packed, division=arrays)
    return arrays


def search_parts(
    batch: Batch, settings: DeviceArray, chains: Arrays, steps: PerRun, division: Division
) -> None:
    """Advances the chains' plans in place. The parts of a chain share its steps, and offer nothing."""
    arrays = deal_out(batch, chains, division)
    all_parts = chains["plans"].shape[1] * division.parts
    host = batch.tables.host
    given = {"settings": settings, "building": False, "fresh": False, **chains}
    given |= {"archive": NO_SOLUTIONS, "finds": NO_SOLUTIONS}
    given |= batch.random()  # the same for all chunks, so that their size changes nothing

    def launch(model: str, parts: int, arrays: Record, steps: PerRun, rare: bool = False) -> None:
        own = given | {"steps": steps, "division": arrays}
        launch_search(batch, parts * division.tries, division, model, rare, **own)

    has_own_tables = local_tables.are_wanted(host, most(batch.tasks), division.parts)
    if has_own_tables:
        for parts, chunk in local_tables.chunks(batch, arrays, all_parts):
            launch(host.models.tabled, parts, chunk, steps)
    model = host.models.others if division.stretch else host.models.search
    launch(model, all_parts, arrays, affordable(batch, steps), rare=has_own_tables)
    join_parts(batch, division, arrays, chains["plans"])


def join_parts(
    batch: Batch, division: Division, arrays: Mapping[str, object], plans: DeviceArray
) -> None:
    """Makes the plans anew from the best try of each part."""
    chains = plans.shape[1]
    stitches = division.stretch or any(problem.has_prizes for problem in batch.problems)
    joined = batch.empty(*plans.shape[1:]) if stitches else plans
    shared = {"division": arrays, "joined": joined}
    batch.launch("keep_best", chains * division.parts, tables=batch.packed, **shared)
    if stitches:
        batch.launch("stitch", chains, tasks=batch.tasks, plans=plans, **shared)


def aims_of(batch: Batch, division: Division = WHOLE) -> Record:
    """The objective that each run's leaders minimise, and the one that its other chains cap."""
    each = batch.for_each(lambda problem: capping(problem, host_tables(problem)))
    fields = dict(zip(Capping._fields, map(per_run, zip(*each, strict=True)), strict=True))
    sheds = batch.each(lambda problem: int(can_shed(problem) and division == WHOLE))
    return {"lead": batch.each(lead_objective), "capping": fields, "sheds": sheds}


def room_for_kinds(batch: Batch, size: int, aims: Record) -> DeviceArray:
    """Each capped chain has its own vehicles, which selection makes anew in each generation."""
    is_capped = aims["capping"]["limit"] >= 0
    count = batch.each(lambda problem: len(problem.units.kinds)) * is_capped
    return batch.empty(size, count, dtype("Kind").itemsize // 8, dtype=np.int64)


def selected(
    batch: Batch,
    settings: DeviceArray,
    chains: Arrays,
    archive: SolutionSet,
    aims: Record,
    progress: float,
) -> Arrays:
    """The next generation's chains, with their weights, temperatures and caps."""
    following = {
        name: batch.backend.empty(array.shape, array.dtype) for name, array in chains.items()
    }
    size = chains["plans"].shape[1]
    batch.launch(
        "select_chains",
        size,
        tables=batch.packed,
        settings=settings,
        size=size,
        progress=progress,
        archive=archive,
        next_plans=following["plans"],
        next_states=following["states"],
        **(chains | {"kinds": following["kinds"]}),
        **aims,
        **batch.random(),
    )
    return following
