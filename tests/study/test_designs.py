from collections import Counter
from itertools import combinations

import pytest

from gpusolve.study import designs
from gpusolve.study.orthogonal import orthogonal_arrays, taguchi


def test_every_array_is_orthogonal():
    arrays = list(orthogonal_arrays())
    assert [(len(a), len(a[0])) for a in arrays] == [
        (4, 3),
        (8, 7),
        (9, 4),
        (12, 11),
        (16, 15),
        (16, 5),
        (18, 8),
        (25, 6),
        (27, 13),
    ]
    for array in arrays:
        for a, b in combinations(zip(*array, strict=True), 2):
            pairs = Counter(zip(a, b, strict=True))
            assert (len(pairs), len(set(pairs.values()))) == (len(set(a)) * len(set(b)), 1)


@pytest.mark.parametrize(
    ("levels", "runs"),
    [
        ([2] * 3, 4),
        ([2] * 5, 8),
        ([3] * 4, 9),
        ([2, 3, 3], 9),
        ([2] + [3] * 6, 18),
        ([4, 2], 16),
        ([3] * 9, 27),
    ],
)
def test_the_smallest_array_that_fits_is_taken(levels, runs):
    rows = taguchi(levels)
    assert (len(rows), [len(set(column)) for column in zip(*rows, strict=True)]) == (runs, levels)


@pytest.mark.parametrize("design", ["random", "sobol"])
def test_more_samples_keep_the_earlier_ones(design):
    factors = {
        "a": {"min": 1, "max": 4},
        "b": {"min": 0.1, "max": 10.0, "log": True},
        "c": ["x", "y"],
    }
    few, many = (list(designs.combinations(design, factors, count)) for count in (5, 40))
    assert few == many[:5]
    assert {row["a"] for row in many} == {1, 2, 3, 4}
    assert all(0.1 <= row["b"] <= 10 for row in many)
