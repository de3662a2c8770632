"""The report's tests and curves, against papers, libraries and their definitions."""

from itertools import combinations

import moocore
import numpy as np
import pytest
from hypothesis import given
from samples import seeds
from scipy import stats

from gpusolve.study.analysis.comparison import Comparison, Observation, Ranking, Verdict
from gpusolve.study.analysis.curves import anytime, attainment
from gpusolve.study.analysis.effects import effects, signal_to_noise
from gpusolve.study.analysis.significance import critical_difference, holm, rank_sum


def compared(values, larger_is_better=False, most=9):
    """From values[problem][entrant][seed]. The entrants are a, b, c and so on."""
    runs = [
        Observation(
            f"p{problem}", chr(ord("a") + entrant), seed, None if np.isnan(value) else value
        )
        for (problem, entrant, seed), value in np.ndenumerate(np.array(values, float))
    ]
    return Comparison(runs, larger_is_better, most)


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


def test_the_critical_differences_are_demsars():
    """His table 5(a), and his example of four classifiers on 14 data sets."""
    table = [1.960, 2.343, 2.569, 2.728, 2.850, 2.949, 3.031, 3.102, 3.164]
    ours = [critical_difference(k, 7) / (k * (k + 1) / 42) ** 0.5 for k in range(2, 11)]
    assert ours == pytest.approx(table, abs=1e-3)
    assert critical_difference(4, 14) == pytest.approx(1.25, abs=0.005)


@given(seeds)
def test_ranks_are_over_the_problems_that_every_entrant_finished(seed):
    values = np.random.default_rng(seed).random((7, 4, 2))
    values[0, 1] = np.nan
    ranks = (-values[1:].mean(axis=2)).argsort().argsort().mean(axis=0) + 1
    statistic = 12 * 6 / (4 * 5) * ((ranks**2).sum() - 4 * 5**2 / 4)
    ranking = compared(values, larger_is_better=True).ranking
    assert ranking.mean_ranks == pytest.approx(dict(zip("abcd", ranks, strict=True)))
    assert (ranking.blocks, ranking.p) == (6, pytest.approx(stats.chi2.sf(statistic, 3)))


def test_an_entrant_gains_nothing_by_finding_no_solution():
    values = {"easy": ([5] * 4, [6] * 4), "hard": ([None] * 4, [9] * 4)}
    values["lucky"] = [1, None, None, None], [2] * 4
    runs = [
        Observation(problem, entrant, seed, value, found_none=value is None)
        for problem, both in values.items()
        for entrant, own in zip("ab", both, strict=True)
        for seed, value in enumerate(own)
    ]
    comparison = Comparison(runs, larger_is_better=False, most=9)
    assert comparison.ranking.mean_ranks == pytest.approx({"b": 4 / 3, "a": 5 / 3})
    assert [own["b"].is_best for own in comparison.scores.values()] == [False, True, True]
    assert [comparison.scores[x]["b"].verdict.value for x in values] == ["−", "+", "≈"]


def test_one_problem_is_ranked_by_its_seeds_and_two_entrants_by_the_sign_test():
    ranking = compared([[[1, 1, 1, 1], [2, 2, 2, 2], [np.nan] * 4]]).ranking
    assert (ranking.mean_ranks, ranking.is_by_seed, ranking.p) == ({"a": 1, "b": 2}, True, 2 / 16)
    assert ranking.groups() == [["a", "b"]]  # though they are further apart than Nemenyi asks


def test_a_bar_joins_each_largest_group():
    ranks = {"a": 1.0, "b": 1.5, "c": 2.25, "d": 2.375, "e": 4.0}
    assert Ranking(ranks, 30, False, 0.001, 1).groups() == [["a", "b"], ["b", "c", "d"]]


@given(seeds)
def test_the_rank_sum_test_is_that_of_counting_every_split(seed):
    values = np.random.default_rng(seed).permutation(9) + 1.0
    sums = np.array([sum(split) for split in combinations(values, 4)])
    exact = np.mean(abs(sums - 20) >= abs(values[:4].sum() - 20))
    assert rank_sum(values[:4], values[4:]) == (pytest.approx(exact), values[:4].sum() < 20)


def test_the_marks_need_enough_runs_and_allow_for_many_rivals():
    def marks(*means, seeds):
        (scores,) = compared([[[mean] * seeds for mean in means]]).scores.values()
        return "".join(own.verdict.value for own in scores.values() if own.verdict)

    assert marks(2, 1, seeds=3) == "≈"  # SciPy's approximation for ties would give 0.047
    assert (marks(2, 1, seeds=4), marks(2, 1, 3, seeds=4)) == ("+", "≈≈")
    assert marks(2, 1, 3, 2, seeds=5) == "+−≈"


def test_equal_entrants_are_seldom_marked():
    problems = compared(np.random.default_rng(1).random((200, 4, 8))).scores.values()
    marked = [{own.verdict for own in each.values()} - {None, Verdict.ALIKE} for each in problems]
    assert 0 < sum(map(bool, marked)) <= 0.05 * 200


def test_scores_and_the_choice_among_many():
    values = [[[5, 7], [0.1, 0.2], [0.3, 0], [0, np.nan]]]
    scores = compared(values, larger_is_better=True).scores["p0"]
    assert scores["a"][1:4] == (6, pytest.approx(2**0.5), True)
    few = compared(values, most=2)
    assert (few.entrants, few.left_out) == (["b", "c"], 2)
    assert [own.is_best for own in few.scores["p0"].values()] == [True, True]


@given(seeds)
def test_attainment_is_moocores(seed):
    dice = np.random.default_rng(seed)
    count = int(dice.integers(1, 7))
    fronts = [dice.integers(0, 9, (dice.integers(1, 6), 2)).astype(float) for _ in range(count)]
    sets = np.repeat(np.arange(count), list(map(len, fronts)))
    for runs, per_cent in (1, 0), (None, 50), (count, 100):
        theirs = moocore.eaf(np.vstack(fronts), sets, percentiles=[per_cent])
        assert attainment(fronts, runs).tolist() == sorted(theirs[:, :2].tolist())


def test_an_anytime_curve_is_what_half_of_the_runs_have_reached():
    histories = [[1, 30], [4, 10]], [[2, 240], [8, 220]], [[9, 900]]
    curve = anytime([np.array(each, float) for each in histories], [10, 200, 300])
    expected = [200 if x < 4 else 20 if x < 8 else 10 for x in curve[:, 0]]
    assert (curve[:, 1].tolist(), curve[[0, -1], 0]) == (expected, pytest.approx([2, 9], rel=0.03))
