"""Crossover and mutation, of permutations and of random keys."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from gpusolve.backends.arrays import Arrays, DeviceArray, PerRun
from gpusolve.population.batch import Batch
from gpusolve.population.ranking import sorted_rows
from gpusolve.support.errors import InputError, unknown

# In the order of the kernels' enumerations.
CROSSOVERS = ("pmx", "order", "edge", "one-point", "two-point")
MUTATIONS = ("swap", "inversion", "insertion")
KEY_OPERATORS = ("draw", "two-point", "shrink", "redraw", "levy", "discover")

Shape = tuple[PerRun, PerRun]  # the rows, and the genes of each


def _allowed(names: str | Sequence[str], valid: Sequence[str], what: str) -> int:
    """A bit for each operator named, in a list or with plus signs between them."""
    chosen = set(names.split("+") if isinstance(names, str) else names)
    for name in sorted(chosen - set(valid)):
        raise unknown(what, name, valid)
    if not chosen:
        raise InputError(f"name at least one {what}")
    return sum(1 << valid.index(name) for name in chosen)


def crossed(
    batch: Batch,
    shape: Shape,
    first: DeviceArray,
    second: DeviceArray,
    operators: str | Sequence[str],
) -> DeviceArray:
    """One child for each pair of rows."""
    allowed = _allowed(operators, CROSSOVERS, "crossover")
    edges = 1 << CROSSOVERS.index("edge")  # it has a kernel of its own
    size, length = shape
    children = batch.empty(size, length)
    mating = (*batch.random().values(), length, allowed, first, second, children)
    if allowed & ~edges:
        batch.launch("cross_genes", size, mating=mating)
    if allowed & edges:
        batch.launch_lanes("cross_edges", size, mating=mating)
    return children


def mutated(
    batch: Batch,
    shape: Shape,
    chromosomes: DeviceArray,
    operators: str | Sequence[str],
    rate: ArrayLike,
    mutations: DeviceArray | None = None,
) -> DeviceArray:
    """Copies of which a share `rate` is mutated, or each as `mutations` says."""
    size, length = shape
    mutants = batch.empty(size, length)
    batch.launch(
        "mutate",
        size,
        length=length,
        allowed=_allowed(operators, MUTATIONS, "mutation") << 1,
        rate=batch.reals(rate),
        mutations=mutations,
        chromosomes=chromosomes,
        mutants=mutants,
        **batch.random(),
    )
    return mutants


def levy_sigma(beta: float) -> float:
    """Mantegna's scale, rounded so that every platform's library gives the same number."""
    above = math.gamma(1 + beta) * math.sin(math.pi * beta / 2)
    below = math.gamma((1 + beta) / 2) * beta * 2 ** ((beta - 1) / 2)
    return round((above / below) ** (1 / beta), 8)


def levy_numbers(step: ArrayLike, beta: ArrayLike) -> list[tuple[float, float, float]]:
    """What the kernels need of each run's flights."""
    return [(own, index, levy_sigma(index)) for own, index in np.broadcast(step, beta)]


def flown(batch: Batch, shape: Shape, chromosomes: DeviceArray, numbers: ArrayLike) -> DeviceArray:
    """Copies after a Lévy flight of swaps and inversions."""
    size, length = shape
    eggs = batch.empty(size, length)
    batch.launch(
        "fly",
        size,
        length=length,
        numbers=batch.reals(numbers, 3),
        chromosomes=chromosomes,
        eggs=eggs,
        **batch.random(),
    )
    return eggs


def varied_keys(
    batch: Batch,
    operator: str,
    shape: Shape,
    typed: bool,
    own: Arrays | None = None,
    other: Arrays | None = None,
    numbers: ArrayLike = (0, 0, 0),
    vehicle_type: int = 0,
) -> Arrays:
    """New random keys, the chromosomes that they sort into, and vehicle types if `typed`."""
    size, length = shape
    own = own or {}
    other = other or {}
    keys = batch.empty(size, length, dtype=np.float64)
    types = batch.empty(size, batch.tasks) if typed else None
    batch.launch(
        "vary_keys",
        size,
        size=size,
        length=length,
        tasks=batch.tasks,
        type_count=batch.vehicle_types,
        operation=KEY_OPERATORS.index(operator),
        type=vehicle_type,
        numbers=batch.reals(numbers, 3),
        keys=own.get("keys"),
        types=own.get("types"),
        other_keys=other.get("keys"),
        other_types=other.get("types"),
        next_keys=keys,
        next_types=types,
        **batch.random(),
    )
    arrays = keyed(batch, shape, keys)
    return arrays if types is None else arrays | {"types": types}


def keyed(batch: Batch, shape: Shape, keys: DeviceArray) -> Arrays:
    """Random keys, and the chromosomes that they sort into."""
    # Positive doubles sort as their bits do.
    return {"keys": keys, "chromosomes": sorted_rows(batch.backend, keys.view(np.int64), *shape)}
