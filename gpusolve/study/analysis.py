"""Main effects, Taguchi's signal-to-noise ratio, and rank tests between each factor's levels."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from gpusolve.model.errors import InputError, unknown
from gpusolve.study.summary import INDICATORS, Row

MOST_LEVELS = 8  # a sampled range with more is cut into four bins


class Effect(NamedTuple):
    factor: str
    levels: list[Any]
    means: list[float]
    ratios: list[float]  # signal to noise, in decibels
    best: Any
    blocks: int  # instances and seeds that have every level
    friedman: float | None
    pairs: list[tuple[Any, Any, float]]  # with Holm-corrected p-values


def signal_to_noise(values: Sequence[float], larger_is_better: bool) -> float:
    squares = np.maximum(np.square(values, dtype=float), 1e-12)
    return float(-10 * np.log10(np.mean(1 / squares if larger_is_better else squares)))


def holm(p_values: Sequence[float]) -> list[float]:
    order, corrected = np.argsort(p_values), np.empty(len(p_values))
    corrected[order] = np.maximum.accumulate(
        np.take(p_values, order) * np.arange(len(order), 0, -1)
    )
    return corrected.clip(max=1).tolist()


def _effect(rows: list[Row], factor: str, factors: Sequence[str], response: str) -> Effect:
    from scipy import stats

    levels = sorted(
        {row[factor] for row in rows}, key=lambda level: (isinstance(level, str), level)
    )
    level_of = {level: level for level in levels}
    if len(levels) > MOST_LEVELS and not isinstance(levels[-1], str):
        bins = np.array_split(np.array(levels), 4)
        level_of = {level: f"{own[0]:g} to {own[-1]:g}" for own in bins for level in own.tolist()}
        levels = list(dict.fromkeys(level_of.values()))
    larger = response in ("hypervolume", "solutions")
    trials: dict[Any, Any] = defaultdict(lambda: defaultdict(list))
    blocks: dict[Any, Any] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        trials[level_of[row[factor]]][tuple(row[name] for name in factors)].append(row[response])
        blocks[row["instance"], row["seed"]][level_of[row[factor]]].append(row[response])
    means = [float(np.mean(np.concatenate(list(trials[level].values())))) for level in levels]
    ratios = [
        float(np.mean([signal_to_noise(own, larger) for own in trials[level].values()]))
        for level in levels
    ]
    table = np.array(
        [
            [np.mean(own[level]) for level in levels]
            for own in blocks.values()
            if len(own) == len(levels)
        ]
    )
    friedman, pairs = None, list(combinations(range(len(levels)), 2)) if len(table) > 1 else []
    if pairs and len(levels) > 2:
        friedman = (
            float(stats.friedmanchisquare(*table.T).pvalue) if np.ptp(table, axis=1).any() else 1.0
        )
    differences = [table[:, a] - table[:, b] for a, b in pairs]
    corrected = (
        holm([stats.wilcoxon(d).pvalue if d.any() else 1.0 for d in differences]) if pairs else []
    )
    tests = [(levels[a], levels[b], p) for (a, b), p in zip(pairs, corrected, strict=True)]
    return Effect(
        factor, levels, means, ratios, levels[int(np.argmax(ratios))], len(table), friedman, tests
    )


def effects(rows: list[Row], factors: Sequence[str], response: str = "hypervolume") -> list[Effect]:
    responses = [
        *INDICATORS,
        "seconds",
        "solutions",
        *(name for name in rows[0] if name.startswith("least_")),
    ]
    if response not in responses:
        raise unknown("response", response, responses)
    done = [row for row in rows if row[response] is not None]
    if not done:
        raise InputError(f"no finished run has a {response} yet")
    own = {
        factor: [row for row in done if row[factor] is not None]
        for factor in factors or ["algorithm"]
    }
    return [_effect(subset, factor, factors, response) for factor, subset in own.items() if subset]
