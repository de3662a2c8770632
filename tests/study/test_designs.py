from collections import Counter
from itertools import combinations

import pytest

from gpusolve.study import designs
from gpusolve.study.analysis import effects, holm, signal_to_noise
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


def test_the_statistics_match_cases_worked_on_paper():
    assert holm([0.01, 0.04, 0.03]) == pytest.approx([0.03, 0.06, 0.06])
    assert [signal_to_noise([10, 10], larger) for larger in (True, False)] == pytest.approx(
        [20, -20]
    )
    rows = [
        {"instance": "i", "seed": seed, "f": f, "hypervolume": f + seed * f / 100}
        for seed in range(6)
        for f in (1, 2, 3)
    ]
    (effect,) = effects(rows, ["f"])
    assert (effect.blocks, effect.means) == (6, pytest.approx([1.025, 2.05, 3.075]))
    assert (effect.best, effect.leaders) == (None, [3, 2, 1])  # six blocks cannot separate three
    assert effect.margins[0] == pytest.approx(2.5706 * 0.018708 / 6**0.5, rel=1e-3)
    more = [row | {"instance": "j"} for row in rows]
    assert effects(rows + more, ["f"])[0].best == 3
    assert (effect.friedman, effect.pairs[0][2]) == pytest.approx(
        (2.71828**-6, 3 * 2 / 64), rel=1e-4
    )
