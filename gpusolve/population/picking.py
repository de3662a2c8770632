"""Choosing rows of a population, and gathering them."""

from typing import Any

from gpusolve.backends.base import Array
from gpusolve.population.batch import Batch
from gpusolve.population.decoding import Arrays
from gpusolve.population.ranking import Scores


def gathered(
    batch: Batch,
    first: Arrays,
    second: Arrays | None = None,
    picks: Array | None = None,
    count: int | None = None,
) -> Arrays:
    """The first `count` picked rows of one set of arrays followed by another; with no picks, all rows."""
    sizes = [next(iter(arrays.values())).shape[1] if arrays else 0 for arrays in (first, second)]
    count = count or (sum(sizes) if picks is None else picks.shape[1])
    taken, columns, rows, empty = {}, [], (batch.runs, count), batch.backend.empty
    per_word = 4 * batch.runs * count
    for name, array in first.items():
        if not second or name in second:
            taken[name] = out = empty(rows + array.shape[2:], array.dtype)
            columns.append((array, second[name] if second else None, out, out.nbytes // per_word))
    batch.backend.launch(
        "take",
        batch.runs * count,
        columns=columns,
        first_size=sizes[0],
        second_size=sizes[1],
        picks=picks,
        stride=0 if picks is None else picks.shape[1],
        each=count,
    )
    return taken


def tournament_winners(batch: Batch, ranks: Array, crowding: Array, count: int) -> Array:
    picks = batch.empty(count)
    batch.backend.launch_lanes(
        "tournament",
        picks.size,
        ranks=ranks,
        crowding=crowding,
        size=ranks.shape[1],
        each=count,
        picks=picks,
        **batch.random(),
    )
    return picks


def fittest(batch: Batch, counts: Array, each: int) -> Array:
    picks = batch.empty(each)
    batch.backend.launch_lanes(
        "fittest", picks.size, counts=counts, blocks=counts.shape[1] // each, each=each, picks=picks
    )
    return picks


def accepted(
    batch: Batch, current: Scores, candidates: Scores, counts: tuple[Any, Any], temperature: Any
) -> Array:
    picks = batch.empty(current.size)
    batch.backend.launch_lanes(
        "accept",
        picks.size,
        current=current,
        candidates=candidates,
        current_counts=counts[0],
        candidate_counts=counts[1],
        scales=batch.tables.scales,
        temperatures=batch.per_run(temperature),
        picks=picks,
        **batch.random(),
    )
    return picks


def clone_mutations(batch: Batch, scores: Scores, plans: Array) -> Array:
    mutations = batch.empty(scores.size)
    batch.backend.launch(
        "clones", mutations.size, scores=scores, plans=plans, tasks=batch.tasks, mutations=mutations
    )
    return mutations
