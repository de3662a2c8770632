"""Demands such as 8/30, which no float holds. Rounded up, they would overfill a vehicle that is just full."""

from collections.abc import Iterable

import numpy as np

SHORT_DECIMALS = 6  # a number with no more is taken as it is written
MOST_PARTS = 1000
ROUNDING = 2.0**-23  # the share by which a float32, as it prints, may miss its fraction


def common_denominator(demands: Iterable[float]) -> int | None:
    """The least that makes every demand whole but for rounding, unless short decimals write those."""
    parts = np.arange(1, MOST_PARTS + 1)
    for demand in set(demands):
        wholes = parts * demand
        parts = parts[np.abs(wholes - np.rint(wholes)) <= ROUNDING * wholes]
        if not parts.size:
            return None
    return int(parts[0]) if 10**SHORT_DECIMALS % parts[0] else None


def with_room_for_rounding(capacity: float, denominator: int | None) -> float:
    """It never gains half a part, so no load fits whose true fraction does not."""
    if not denominator:
        return capacity
    return capacity + min(ROUNDING * capacity, 0.5 / denominator)
