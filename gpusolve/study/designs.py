"""Which combinations of the factors' levels a study runs."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from gpusolve.model.errors import InputError

DESIGNS = ("grid", "taguchi", "random", "sobol")
Array = list[list[int]]
_GF4 = ((0, 0, 0, 0), (0, 1, 2, 3), (0, 2, 3, 1), (0, 3, 1, 2))
# Any two columns differ by 0, 1 and 2 equally often.
_DIFFERENCES = ("000000", "001122", "010212", "022110", "012021", "021201")


def _linear(levels: int, power: int) -> Array:
    """Rows are the vectors over a finite field, and columns its linear forms up to a factor."""

    def dot(a: Sequence[int], b: Sequence[int]) -> int:
        if levels == 4:
            return _GF4[a[0]][b[0]] ^ _GF4[a[1]][b[1]]
        return sum(x * y for x, y in zip(a, b, strict=True)) % levels

    vectors = list(product(range(levels), repeat=power))
    forms = [v[::-1] for v in vectors if next(filter(None, v), 0) == 1]
    return [[dot(row, form) for form in forms] for row in vectors]


def orthogonal_arrays() -> Iterator[Array]:
    """L4, L8, L9, L12, L16 with two and with four levels, L18, L25 and L27."""
    squares = {k * k % 11 for k in range(11)}
    yield from (_linear(2, 2), _linear(2, 3), _linear(3, 2))
    yield [[0] * 11] + [[int((k - row) % 11 in squares) for k in range(11)] for row in range(11)]
    yield from (_linear(2, 4), _linear(4, 2))
    yield [
        [k // 3, k % 3, *((int(d) + shift) % 3 for d in row)]
        for k, row in enumerate(_DIFFERENCES)
        for shift in range(3)
    ]
    yield from (_linear(5, 2), _linear(3, 3))


def taguchi(counts: Sequence[int]) -> Array:
    """The smallest array that fits. A factor with fewer levels than its column repeats its first ones."""
    for array in orthogonal_arrays():
        free = {k: max(column) + 1 for k, column in enumerate(zip(*array, strict=True))}
        columns = {}
        for factor in sorted(
            (k for k, count in enumerate(counts) if count > 1), key=lambda k: -counts[k]
        ):
            fitting = [k for k, levels in free.items() if levels >= counts[factor]]
            if not fitting:
                break
            columns[factor] = min(fitting, key=free.__getitem__)
            del free[columns[factor]]
        else:
            return [
                [row[columns.get(k, 0)] % count for k, count in enumerate(counts)] for row in array
            ]
    raise InputError(
        f"no orthogonal array up to L27 fits factors with {list(counts)} levels; use the design random or sobol"
    )


def _at(levels: Any, share: float) -> Any:
    if not isinstance(levels, Mapping):
        return levels[int(share * len(levels))]
    low, high = levels["min"], levels["max"]
    whole = type(low) is type(high) is int
    value = (
        low * ((high + whole) / low) ** share
        if levels.get("log")
        else low + share * (high + whole - low)
    )
    return min(math.floor(value), high) if whole else float(f"{value:.4g}")


def combinations(design: str, factors: Mapping[str, Any], samples: int) -> Iterator[dict[str, Any]]:
    """More samples keep the earlier ones."""
    levels = list(factors.values())
    rows: Any
    if design == "grid" or not factors:
        rows = product(*levels)
    elif design == "taguchi":
        rows = (
            [own[k] for own, k in zip(levels, row, strict=True)]
            for row in taguchi(list(map(len, levels)))
        )
    else:
        if design == "sobol":
            from scipy.stats import qmc

            points = qmc.Sobol(len(levels), scramble=False).random_base2(samples.bit_length())[
                :samples
            ]
        else:
            points = np.random.RandomState(1).random_sample(
                (samples, len(levels))
            )  # a stream that NumPy never changes
        rows = (list(map(_at, levels, point)) for point in points.tolist())
    return (dict(zip(factors, row, strict=True)) for row in rows)
