"""How a group of runs progresses, and which parts of the front it attains."""

from collections.abc import Sequence

import numpy as np

from gpusolve.support.arrays import Floats

MOMENTS = 80  # on an anytime curve
FIRST_MOMENT = 1e-4  # seconds, to which a history is rounded
MOST_CORNERS = 400  # of an attainment curve


def attainment(fronts: Sequence[Floats], runs: int | None = None) -> Floats:
    """The corners of the region that so many of some fronts of two objectives cover: by default, at
    least half of them (Fonseca and Fleming, 1996)."""
    xs = np.unique(np.concatenate([front[:, 0] for front in fronts]))
    least = np.sort([_least_by(front[np.argsort(front[:, 0])], xs) for front in fronts], axis=0)
    ys = least[(runs or _half(len(fronts))) - 1]
    corners = np.column_stack([xs, ys])[np.isfinite(ys) & (ys != np.r_[np.inf, ys[:-1]])]
    return corners[np.unique(np.linspace(0, len(corners) - 1, MOST_CORNERS).round().astype(int))]


def anytime(histories: Sequence[Floats], bests: Sequence[float]) -> Floats:
    """Rows of seconds, and the per cent above its problem's best that half of the runs have reached.

    A history has rows of seconds and a least value. A run that has ended keeps its last.
    """
    traces = [
        (history - [0, best]) * [1, 100 / (abs(best) or 1)]
        for history, best in zip(histories, bests, strict=True)
        if len(history)
    ]
    if not traces:
        return np.empty((0, 2))
    first = max(min(trace[0, 0] for trace in traces), FIRST_MOMENT)
    xs = np.geomspace(first, max(first, *(trace[-1, 0] for trace in traces)), MOMENTS)
    ys = np.sort([_least_by(trace, xs) for trace in traces], axis=0)[_half(len(traces)) - 1]
    return np.column_stack([xs, ys])[np.isfinite(ys)]


def _half(count: int) -> int:
    return (count + 1) // 2


def _least_by(points: Floats, xs: Floats) -> Floats:
    """The least y up to each x, of points that are sorted by x."""
    least = np.r_[np.inf, np.minimum.accumulate(points[:, 1])]
    return least[np.searchsorted(points[:, 0], xs, side="right")]
