"""Each run's best front so far, on the device."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusolve.backends.base import Array
from gpusolve.population.batch import Batch
from gpusolve.population.ranking import Scores, crowding_distances, sort_order

VACANT = 2**63 - 1


class Shelf(NamedTuple):
    """The kernels' Shelf: `rows` solutions for each owner. An unused row's values are VACANT."""

    values: Array
    plans: Array
    rows: int


def new_shelf(batch: Batch, rows: int) -> Shelf:
    return Shelf(
        batch.empty(rows, batch.objectives, dtype=np.int64), batch.empty(rows, batch.tasks), rows
    )


def empty_archive(batch: Batch, capacity: int) -> Shelf:
    values = np.full((batch.runs, capacity, batch.objectives), VACANT, np.int64)
    return Shelf(batch.backend.upload(values), batch.empty(capacity, batch.tasks), capacity)


def merged(
    batch: Batch,
    archive: Shelf,
    finds: Shelf,
    violations: Array | None = None,
    closed: Array | None = None,
) -> Shelf:
    """A new archive with the feasible finds merged in. When full, it keeps the least crowded."""
    backend, rows = batch.backend, archive.rows + finds.rows
    pooled, dropped = (
        batch.empty(rows, batch.objectives, dtype=np.int64),
        batch.empty(rows, dtype=np.int64),
    )
    shared = {"archive": archive, "finds": finds, "columns": batch.objectives, "pooled": pooled}
    backend.launch(
        "screen", dropped.size, violations=violations, closed=closed, dropped=dropped, **shared
    )
    if batch.objectives == 1:
        order = sort_order(backend, dropped)
    else:
        crowding = crowding_distances(backend, Scores.of(pooled), dropped)
        order = sort_order(backend, crowding, dropped, descending=True)
    following = new_shelf(batch, archive.rows)
    backend.launch(
        "shelve",
        batch.runs * archive.rows,
        order=order,
        tasks=batch.tasks,
        next=following,
        **shared,
    )
    return following


def progress(batch: Batch, archive: Shelf) -> NDArray[np.int64]:
    """For each run: the front's size, a checksum of it, and the least value of each objective."""
    report = batch.empty(batch.objectives + 2, dtype=np.int64)
    batch.backend.launch(
        "progress", batch.runs, archive=archive, columns=batch.objectives, report=report
    )
    return batch.backend.download(report)


def fronts(batch: Batch, archive: Shelf) -> list[tuple[NDArray[Any], NDArray[Any]]]:
    """Each run's values and plans, on the host."""
    values, plans = batch.backend.download(archive.values), batch.backend.download(archive.plans)
    used = values[:, :, 0] != VACANT
    return [(values[run][rows], plans[run][rows]) for run, rows in enumerate(used)]
