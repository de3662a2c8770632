"""Main effects, Taguchi's signal-to-noise ratio, and rank tests between each factor's levels."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from gpusolve.engine.settings import Value
from gpusolve.model.arrays import Floats
from gpusolve.model.errors import InputError, unknown
from gpusolve.study.summary import INDICATORS, Row

MOST_LEVELS = 8  # a sampled range with more is cut into bins
BINS = 4
LARGER_IS_BETTER = ("hypervolume", "solutions")


class Effect(NamedTuple):
    """What one factor does to the response."""

    factor: str
    levels: list[Value]
    means: list[float]
    ratios: list[float]  # signal to noise, in decibels
    best: Value
    blocks: int  # instances and seeds that have every level
    friedman: float | None
    pairs: list[tuple[Value, Value, float]]  # with Holm-corrected p-values


def effects(rows: list[Row], factors: Sequence[str], response: str = "hypervolume") -> list[Effect]:
    """Each factor's effect on a column of the summary."""
    least = [name for name in rows[0] if name.startswith("least_")]
    responses = [*INDICATORS, "seconds", "solutions", *least]
    if response not in responses:
        raise unknown("response", response, responses)
    done = [row for row in rows if row[response] is not None]
    if not done:
        raise InputError(f"no finished run has a {response} yet")
    found = []
    for factor in factors or ["algorithm"]:
        if own := [row for row in done if row[factor] is not None]:
            found.append(_effect(own, factor, factors, response))
    return found


def signal_to_noise(values: Sequence[float], larger_is_better: bool) -> float:
    """Taguchi's ratio, in decibels. More is always better."""
    squares = np.maximum(np.square(values, dtype=float), 1e-12)
    return float(-10 * np.log10(np.mean(1 / squares if larger_is_better else squares)))


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values, corrected for being many."""
    order = np.argsort(p_values)
    scaled = np.take(p_values, order) * np.arange(len(order), 0, -1)
    corrected = np.empty(len(p_values))
    corrected[order] = np.maximum.accumulate(scaled)
    return corrected.clip(max=1).tolist()


def _effect(rows: list[Row], factor: str, factors: Sequence[str], response: str) -> Effect:
    by_level = _by_level(rows, factor)
    levels = list(by_level)
    means = []
    ratios = []
    for own in by_level.values():
        trials = _grouped(own, factors, response).values()
        means.append(float(np.mean(np.concatenate(list(trials)))))
        noise = [signal_to_noise(each, response in LARGER_IS_BETTER) for each in trials]
        ratios.append(float(np.mean(noise)))
    table = _block_table(rows, by_level, response)
    return Effect(
        factor,
        levels,
        means,
        ratios,
        best=levels[int(np.argmax(ratios))],
        blocks=len(table),
        friedman=_friedman(table),
        pairs=[(levels[a], levels[b], p) for a, b, p in _wilcoxon_pairs(table)],
    )


def _by_level(rows: list[Row], factor: str) -> dict[Value, list[Row]]:
    """The rows of each level, in rising order. Many numbers are put into a few bins."""
    values = sorted({row[factor] for row in rows}, key=lambda each: (isinstance(each, str), each))
    level_of = {value: value for value in values}
    if len(values) > MOST_LEVELS and not isinstance(values[-1], str):
        for own in np.array_split(np.array(values), BINS):
            level_of |= dict.fromkeys(own.tolist(), f"{own[0]:g} to {own[-1]:g}")
    by_level: dict[Value, list[Row]] = {level: [] for level in level_of.values()}
    for row in rows:
        by_level[level_of[row[factor]]].append(row)
    return by_level


def _grouped(rows: list[Row], columns: Sequence[str], response: str) -> dict[object, list[float]]:
    """The responses of the rows that agree in some columns."""
    groups: dict[object, list[float]] = defaultdict(list)
    for row in rows:
        groups[tuple(row[name] for name in columns)].append(row[response])
    return groups


def _block_table(rows: list[Row], by_level: dict[Value, list[Row]], response: str) -> Floats:
    """Mean responses, with a column for each level and a row for each block that has them all."""
    block = "instance", "seed"
    columns = [_grouped(own, block, response) for own in by_level.values()]
    whole = [key for key in _grouped(rows, block, response) if all(key in own for own in columns)]
    means = [[np.mean(own[key]) for own in columns] for key in whole]
    return np.array(means).reshape(len(whole), len(columns))


def _friedman(table: Floats) -> float | None:
    from scipy import stats

    blocks, levels = table.shape
    if blocks < 2 or levels < 3:
        return None
    if not np.ptp(table, axis=1).any():
        return 1.0
    return float(stats.friedmanchisquare(*table.T).pvalue)


def _wilcoxon_pairs(table: Floats) -> list[tuple[int, int, float]]:
    from scipy import stats

    blocks, levels = table.shape
    if blocks < 2 or levels < 2:
        return []
    pairs = list(combinations(range(levels), 2))
    differences = [table[:, a] - table[:, b] for a, b in pairs]
    corrected = holm([stats.wilcoxon(each).pvalue if each.any() else 1.0 for each in differences])
    return [(a, b, p) for (a, b), p in zip(pairs, corrected, strict=True)]
