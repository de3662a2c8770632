"""Pareto dominance between points whose objectives are all minimised."""

from collections.abc import Sequence


def covers(a: Sequence[float], b: Sequence[float]) -> bool:
    """Whether `a` is no worse than `b` in every objective: weak dominance."""
    return all(x <= y for x, y in zip(a, b, strict=True))


def dominates(a: Sequence[float], b: Sequence[float]) -> bool:
    """Whether `a` covers `b`, and is better in some objective."""
    return covers(a, b) and not covers(b, a)
