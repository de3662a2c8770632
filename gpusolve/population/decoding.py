"""From chromosomes to plans and values, and back."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusolve.backends.base import Array
from gpusolve.model.errors import unknown
from gpusolve.model.problem import Problem
from gpusolve.model.units import UNLIMITED
from gpusolve.population.batch import Batch

DECODERS = ("auto", "greedy", "optimal", "delimiters", "types")
Arrays = dict[str, Array]


class Encoding(NamedTuple):
    delimiters: int = 0
    optimal: bool = False
    typed: bool = False


def _routes_wanted(problem: Problem) -> int:
    """The fleet, or for an unlimited one half as many routes again as the demand needs."""
    if problem.vehicles is not None:
        return problem.max_routes
    capacity = max(each.capacity or 0 for each in problem.fleet)
    needed = sum(task.demand for task in problem.tasks) / capacity if capacity else 0
    return min(int(1.5 * needed) + 2, problem.max_routes)


def encoding_of(problem: Problem, decoder: str) -> Encoding:
    if decoder not in DECODERS:
        raise unknown("decoder", decoder, DECODERS)
    limits = (min(k.capacity, k.max_length, k.max_duration) for k in problem.units.kinds)
    splits_itself = min(limits) < UNLIMITED or any(task.window for task in problem.tasks)
    delimited = decoder == "delimiters" or (decoder in ("auto", "types") and not splits_itself)
    typed = decoder == "types" and len(problem.fleet) > 1
    return Encoding(_routes_wanted(problem) - 1 if delimited else 0, decoder == "optimal", typed)


def evaluated(batch: Batch, encoding: Encoding, arrays: Arrays) -> Arrays:
    """The plans, values, violations and broken limits of the chromosomes, or else of the plans."""
    chromosomes, problem = arrays.get("chromosomes"), batch.problem
    size, length = arrays["plans" if chromosomes is None else "chromosomes"].shape[1:]
    counted = problem.max_routes < batch.tasks or problem.min_routes > 0
    fresh = chromosomes is not None and "spelt" not in arrays
    scored = {
        "plans": arrays["plans"] if "plans" in arrays else batch.empty(size, batch.tasks),
        "values": batch.empty(size, batch.objectives, dtype=np.int64),
        "violations": batch.empty(size, dtype=np.int64),
        "broken": batch.empty(size),
    }
    batch.backend.launch_lanes(
        batch.kernel("evaluate"),
        batch.runs * size,
        tables=batch.tables.packed,
        length=length,
        chromosomes=chromosomes,
        spelt=arrays.get("spelt"),
        types=arrays.get("types"),
        layers=encoding.optimal * (problem.max_routes if counted else 1),
        counted=counted,
        hops=batch.tables.hops if fresh and encoding == Encoding() else None,
        **scored,
    )
    return scored


def scored_plans(batch: Batch, plans: NDArray[Any]) -> Arrays:
    """The same plans for every run, uploaded and evaluated."""
    tiled = np.repeat(np.asarray(plans, np.int32)[None], batch.runs, axis=0)
    return evaluated(batch, Encoding(), {"plans": batch.backend.upload(tiled)})


def encoded(batch: Batch, encoding: Encoding, plans: Array) -> Array:
    size, length = plans.shape[1], batch.tasks + encoding.delimiters
    chromosomes = batch.empty(size, length)
    batch.backend.launch(
        "encode",
        batch.runs * size,
        tables=batch.tables.packed,
        plans=plans,
        length=length,
        chromosomes=chromosomes,
    )
    return chromosomes


def in_user_units(batch: Batch, values: Array) -> Array:
    if not any(batch.problem.units.scales):
        return values
    scaled = batch.backend.empty(values.shape, np.float64)
    batch.backend.launch_lanes(
        "rescale",
        values.size,
        values=values,
        scales=batch.tables.scales,
        columns=batch.objectives,
        scaled=scaled,
    )
    return scaled


def improve(batch: Batch, plans: Array) -> Array:
    """Applies each plan's best move in place, and returns the values that the kernel predicts."""
    predicted = batch.empty(plans.shape[1], batch.objectives, dtype=np.int64)
    teams = batch.runs * plans.shape[1]
    batch.backend.launch(
        batch.kernel("improve"), teams, tables=batch.tables.packed, plans=plans, predicted=predicted
    )
    return predicted


def educate(batch: Batch, plans: Array, neighbours: int, moves: int) -> None:
    batch.backend.launch(
        batch.kernel("educate"),
        batch.runs * plans.shape[1],
        tables=batch.tables.packed,
        size=plans.shape[1],
        neighbours=neighbours,
        moves=moves,
        plans=plans,
        **batch.random(),
    )
