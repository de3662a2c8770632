"""Each run's best front so far, on the device."""

from typing import NamedTuple

import numpy as np

from gpusolve.backends.arrays import DeviceArray, PerRun, most
from gpusolve.population.batch import Batch
from gpusolve.population.ranking import Scores, crowding_distances, sort_order
from gpusolve.support.arrays import Indices, Integers

VACANT = 2**63 - 1


class SolutionSet(NamedTuple):
    """`rows` solutions for each owner, as in the kernels. An unused row's values are VACANT."""

    values: DeviceArray
    plans: DeviceArray
    rows: int


class Summaries(NamedTuple):
    """What is cheap to ask of the archives, with an entry for each run."""

    sizes: Integers
    checksums: Integers
    least: Integers  # the lowest value of each objective


def new_solution_set(batch: Batch, rows: PerRun) -> SolutionSet:
    """Room for so many solutions in each run."""
    values = batch.empty(rows, batch.objectives, dtype=np.int64)
    return SolutionSet(values, batch.empty(rows, batch.tasks), most(rows))


def empty_archive(batch: Batch, capacity: int) -> SolutionSet:
    """An archive whose rows are all vacant."""
    values = np.full((batch.runs, capacity, batch.objectives), VACANT, np.int64)
    return SolutionSet(batch.backend.upload(values), batch.empty(capacity, batch.tasks), capacity)


def merged(
    batch: Batch,
    archive: SolutionSet,
    finds: SolutionSet,
    violations: DeviceArray | None = None,
    closed: PerRun = 0,
) -> SolutionSet:
    """A new archive with the feasible finds merged in. When full, it keeps the least crowded.
    A run that is `closed` takes no more."""
    backend = batch.backend
    rows = archive.rows + finds.rows
    pooled = batch.empty(rows, batch.objectives, dtype=np.int64)
    dropped = batch.empty(rows, dtype=np.int64)
    shared = {"archive": archive, "finds": finds, "columns": batch.objectives, "pooled": pooled}
    batch.launch("screen", rows, violations=violations, closed=closed, dropped=dropped, **shared)
    if batch.objectives == 1:
        order = sort_order(backend, dropped)
    else:
        crowding = crowding_distances(backend, Scores.of(pooled), dropped)
        order = sort_order(backend, crowding, dropped, descending=True)
    following = new_solution_set(batch, archive.rows)
    batch.launch(
        "fill_archive", archive.rows, order=order, tasks=batch.tasks, next=following, **shared
    )
    return following


def summarised(batch: Batch, archive: SolutionSet) -> DeviceArray:
    """The summaries, still on the device."""
    report = batch.empty(batch.objectives + 2, dtype=np.int64)
    batch.launch("progress", 1, archive=archive, columns=batch.objectives, report=report)
    return report


def summaries(batch: Batch, report: DeviceArray) -> Summaries:
    """From what `summarised` gave. This waits for the device."""
    rows = batch.backend.download(report)
    return Summaries(rows[:, 0], rows[:, 1], rows[:, 2:])


def fronts(batch: Batch, archive: SolutionSet) -> list[tuple[Integers, Indices]]:
    """Each run's values and plans, on the host."""
    values = batch.backend.download(archive.values)
    plans = batch.download_rows(archive.plans, batch.tasks)
    used = values[:, :, 0] != VACANT
    return [(values[run][rows], plans[run][rows]) for run, rows in enumerate(used)]
