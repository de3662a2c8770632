"""The table that lets the greedy split take a gene without a branch."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusolve.model.units import UNLIMITED

MOST_TASKS = 1500  # a larger table misses the cache, and gains little


def _pairs(low: NDArray[Any], high: NDArray[Any]) -> NDArray[np.int64]:
    return high.astype(np.int64) << 32 | low.astype(np.uint32)


def hop_table(ways: NDArray[Any], kind: Any, outward: NDArray[Any]) -> NDArray[np.int64] | None:
    """As kernels/route/hops.hpp describes it, or None if the problem does not suit it."""
    if (
        len(ways) > 2 * MOST_TASKS
        or kind["max_length"] < UNLIMITED
        or ways["demand"].max() > kind["capacity"]
    ):
        return None
    at, home = np.r_[[kind["start"]] * 2, ways["to"]], outward[:, kind["end"]]
    there = outward[:, ways["from"]]
    turned = there[:, 1::2] < there[:, ::2]
    there += (ways["cost"] + home[ways["to"]]).astype(np.int32)
    added = np.where(turned, there[:, 1::2], there[:, ::2])[at]
    added[2:] -= home[at[2:], None]
    sums = int(np.abs(added).max()) * len(ways), sum(ways["demand"].tolist())
    if max(sums) >= 1 << 30:
        return None  # the kernel sums in 32 bits
    hops = 2 * added + turned[at]
    own, onward = _pairs(ways["demand"][::2], hops[0]), _pairs(hops[::2], hops[1::2])
    return np.vstack([own, onward])
