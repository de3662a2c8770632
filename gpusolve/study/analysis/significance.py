"""Rank tests, as Demšar (2006) recommends them for comparing algorithms."""

import math
from collections.abc import Sequence

import numpy as np

from gpusolve.support.arrays import Floats

SIGNIFICANCE = 0.05


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values, corrected for being many."""
    order = np.argsort(p_values)
    scaled = np.take(p_values, order) * np.arange(len(order), 0, -1)
    corrected = np.empty(len(p_values))
    corrected[order] = np.maximum.accumulate(scaled)
    return corrected.clip(max=1).tolist()


def least_p(ours: int, theirs: int) -> float:
    """The least that the exact rank-sum test can give samples of these sizes."""
    return min(2 / math.comb(ours + theirs, ours), 1)


def rank_sum(ours: Floats, theirs: Floats) -> tuple[float, bool]:
    """The two-sided p of Wilcoxon's rank-sum test, and whether ours tend to be the smaller."""
    from scipy import stats

    least = least_p(len(ours), len(theirs))
    if least >= SIGNIFICANCE or len({*ours, *theirs}) == 1:
        return 1.0, False
    test = stats.mannwhitneyu(ours, theirs)
    # With ties SciPy approximates, and for a few runs that can be below any exact value.
    return max(float(test.pvalue), least), bool(test.statistic < len(ours) * len(theirs) / 2)


def friedman(table: Floats) -> float:
    """The p of Friedman's test, with a row for each block. For two columns it is the sign test."""
    from scipy import stats

    if not np.ptp(table, axis=1).any():
        return 1.0
    if table.shape[1] > 2:
        return float(stats.friedmanchisquare(*table.T).pvalue)
    differences = table[:, 0] - table[:, 1]
    return float(
        stats.binomtest(int((differences < 0).sum()), np.count_nonzero(differences)).pvalue
    )


def critical_difference(columns: int, blocks: int) -> float:
    """Nemenyi's: two mean ranks that are at least so far apart differ."""
    from scipy import stats

    q = stats.studentized_range.ppf(1 - SIGNIFICANCE, columns, np.inf) / math.sqrt(2)
    return float(q * math.sqrt(columns * (columns + 1) / (6 * blocks)))
