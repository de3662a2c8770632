"""Choosing rows of a population, and gathering them."""

import math
from collections.abc import Mapping

from numpy.typing import ArrayLike

from gpusolve.backends.arrays import Arrays, DeviceArray, PerRun, most
from gpusolve.population.batch import Batch
from gpusolve.population.ranking import Scores


def gathered(
    batch: Batch,
    lengths: Mapping[str, PerRun],
    first: Arrays,
    second: Arrays | None = None,
    picks: DeviceArray | None = None,
    count: PerRun | None = None,
    first_size: PerRun | None = None,
) -> Arrays:
    """The first `count` picked rows of one set of arrays followed by another; with no picks, all rows.

    `lengths` has those of the rows that may differ between runs. Without a `first_size`, every run
    fills its slots.
    """
    sizes = [next(iter(arrays.values())).shape[1] if arrays else 0 for arrays in (first, second)]
    if count is None:
        count = sum(sizes) if picks is None else picks.shape[1]
    taken = {}
    columns = []
    for name, array in first.items():
        if not second or name in second:
            row = array.shape[2:]
            words = lengths.get(name, math.prod(row)) * (array.dtype.itemsize // 4)
            taken[name] = batch.backend.empty((batch.runs, most(count), *row), array.dtype)
            columns.append((array, second[name] if second else None, taken[name], words))
    first_size = sizes[0] if first_size is None else first_size
    batch.launch("take", count, columns=columns, first_size=first_size, picks=picks)
    return taken


def tournament_winners(
    batch: Batch, size: PerRun, ranks: DeviceArray, crowding: DeviceArray, count: PerRun
) -> DeviceArray:
    """The rows that win `count` binary tournaments in each run."""
    picks = batch.empty(count)
    batch.launch_lanes(
        "tournament",
        count,
        ranks=ranks,
        crowding=crowding,
        size=size,
        picks=picks,
        **batch.random(),
    )
    return picks


def fittest(batch: Batch, counts: DeviceArray, blocks: int, each: PerRun) -> DeviceArray:
    """Of blocks of `each` rows, the row with the lowest count in each place."""
    picks = batch.empty(each)
    batch.launch_lanes("fittest", each, counts=counts, blocks=blocks, picks=picks)
    return picks


def accepted(
    batch: Batch,
    current: Scores,
    candidates: Scores,
    counts: tuple[DeviceArray, DeviceArray] | None,
    temperature: ArrayLike,
) -> DeviceArray:
    """For each row k: k if it stays, or size + k if it moves to its candidate.

    With `counts`, the dominators of the two, the harm of a move is the rise in those.
    """
    picks = batch.empty(current.size)
    batch.launch_lanes(
        "accept",
        current.size,
        current=current,
        candidates=candidates,
        current_counts=counts and counts[0],
        candidate_counts=counts and counts[1],
        scales=batch.scales,
        temperature=batch.reals(temperature),
        picks=picks,
        **batch.random(),
    )
    return picks


def clone_mutations(batch: Batch, scores: Scores, plans: DeviceArray) -> DeviceArray:
    """For each row, the mutation that it gets for being a clone, or 0."""
    mutations = batch.empty(scores.size)
    batch.launch(
        "clones",
        scores.size,
        scores=scores,
        plans=plans,
        tasks=batch.tasks,
        way_mask=batch.each(lambda problem: problem.numbering.span - 1),
        mutations=mutations,
    )
    return mutations
