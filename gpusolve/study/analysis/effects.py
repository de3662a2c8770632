"""Main effects, Taguchi's signal-to-noise ratio, and rank tests between each factor's levels."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from gpusolve.engine.settings import Value
from gpusolve.study.analysis.significance import SIGNIFICANCE, friedman, holm
from gpusolve.study.plan import OPTIONS
from gpusolve.study.summary import INDICATORS, Row
from gpusolve.support.arrays import Floats
from gpusolve.support.errors import InputError, unknown

MOST_LEVELS = 8  # a sampled range with more is cut into bins
BINS = 4
LARGER_IS_BETTER = ("hypervolume", "solutions")


class Effect(NamedTuple):
    """What one factor does to the response."""

    factor: str
    levels: list[Value]
    means: list[float]
    ratios: list[float]  # signal to noise, in decibels
    margins: list[float | None]  # half of each mean's 95% interval, over the blocks
    leaders: list[Value]  # the best mean first, and the levels that no test separates from it
    blocks: int  # problems and seeds that have every level
    left_out: int  # blocks that lack a level, since its runs failed or are missing
    friedman: float | None
    pairs: list[tuple[Value, Value, float]]  # with Holm-corrected p-values

    @property
    def best(self) -> Value | None:
        """The level that the tests put ahead of all the others, if there is one."""
        return self.leaders[0] if len(self.leaders) == 1 else None


def effects(rows: list[Row], factors: Sequence[str], response: str = "hypervolume") -> list[Effect]:
    """Each factor's effect on a column of the summary."""
    least = [name for name in rows[0] if name.startswith("least_")]
    responses = [*INDICATORS, "seconds", "evaluations_run", "solutions", *least]
    if response not in responses:
        raise unknown("response", response, responses)
    done = [row for row in rows if row[response] is not None]
    if not done:
        raise InputError(f"no finished run has a {response} yet")
    found = []
    for factor in factors or ["algorithm"]:
        # Indicators are scaled for each problem, so they cannot compare one with another.
        comparable = factor not in OPTIONS or response not in INDICATORS
        if comparable and (own := [row for row in done if row[factor] is not None]):
            block = ["instance", "seed", *(x for x in factors if x in OPTIONS and x != factor)]
            planned = len(_grouped(rows, block, response))
            found.append(_effect(own, factor, factors, response, block, planned))
    return found


def signal_to_noise(values: Sequence[float], larger_is_better: bool) -> float:
    """Taguchi's ratio, in decibels. More is always better."""
    squares = np.maximum(np.square(values, dtype=float), 1e-12)
    return float(-10 * np.log10(np.mean(1 / squares if larger_is_better else squares)))


def _effect(
    rows: list[Row],
    factor: str,
    factors: Sequence[str],
    response: str,
    block: Sequence[str],
    planned_blocks: int,
) -> Effect:
    groups = by_level(rows, factor)
    levels = list(groups)
    larger_is_better = response in LARGER_IS_BETTER
    means = []
    ratios = []
    margins = []
    for own in groups.values():
        trials = _grouped(own, factors, response).values()
        of_blocks = [float(np.mean(each)) for each in _grouped(own, block, response).values()]
        means.append(float(np.mean(of_blocks)))
        margins.append(_margin(of_blocks))
        ratios.append(float(np.mean([signal_to_noise(each, larger_is_better) for each in trials])))
    table = _block_table(rows, groups, block, response)
    pairs = _wilcoxon_pairs(table)
    paired_means = table.mean(axis=0) if len(table) else np.array(means)
    first, *others = np.argsort(-paired_means if larger_is_better else paired_means, kind="stable")
    separated = {frozenset((a, b)) for a, b, p in pairs if p < SIGNIFICANCE}
    tied = [k for k in others if frozenset((first, k)) not in separated]
    return Effect(
        factor,
        levels,
        means,
        ratios,
        margins,
        leaders=[levels[k] for k in (first, *tied)],
        blocks=len(table),
        left_out=planned_blocks - len(table),
        friedman=friedman(table) if min(table.shape) > 1 else None,
        pairs=[(levels[a], levels[b], p) for a, b, p in pairs],
    )


def _margin(values: Sequence[float]) -> float | None:
    from scipy import stats

    if len(values) < 2:
        return None
    return float(stats.t.ppf(1 - SIGNIFICANCE / 2, len(values) - 1) * stats.sem(values))


def by_level(rows: list[Row], factor: str) -> dict[Value, list[Row]]:
    """The rows of each level, in rising order. Many numbers are put into a few bins."""
    values = sorted({row[factor] for row in rows}, key=lambda each: (isinstance(each, str), each))
    level_of = {value: value for value in values}
    if len(values) > MOST_LEVELS and not isinstance(values[-1], str):
        for own in np.array_split(np.array(values), BINS):
            level_of |= dict.fromkeys(own.tolist(), f"{own[0]:g} to {own[-1]:g}")
    groups: dict[Value, list[Row]] = {level: [] for level in level_of.values()}
    for row in rows:
        groups[level_of[row[factor]]].append(row)
    return groups


def _grouped(rows: list[Row], columns: Sequence[str], response: str) -> dict[object, list[float]]:
    """The responses of the rows that agree in some columns."""
    groups: dict[object, list[float]] = defaultdict(list)
    for row in rows:
        groups[tuple(row[name] for name in columns)].append(row[response])
    return groups


def _block_table(
    rows: list[Row], groups: dict[Value, list[Row]], block: Sequence[str], response: str
) -> Floats:
    """Mean responses, with a column for each level and a row for each block that has them all."""
    columns = [_grouped(own, block, response) for own in groups.values()]
    whole = [key for key in _grouped(rows, block, response) if all(key in own for own in columns)]
    means = [[np.mean(own[key]) for own in columns] for key in whole]
    return np.array(means).reshape(len(whole), len(columns))


def _wilcoxon_pairs(table: Floats) -> list[tuple[int, int, float]]:
    from scipy import stats

    blocks, levels = table.shape
    if blocks < 2 or levels < 2:
        return []
    pairs = list(combinations(range(levels), 2))
    differences = [table[:, a] - table[:, b] for a, b in pairs]
    corrected = holm([stats.wilcoxon(each).pvalue if each.any() else 1.0 for each in differences])
    return [(a, b, p) for (a, b), p in zip(pairs, corrected, strict=True)]
