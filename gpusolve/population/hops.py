"""The table that lets the greedy split take a gene in one lookup."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusolve.model.units import UNLIMITED

MOST_TASKS = 1500  # a larger table misses the cache, and gains little
HOP_BITS, TURNED, OPENS = 7, 32, 64


def hop_table(ways: NDArray[Any], kind: Any, outward: NDArray[Any]) -> NDArray[np.int64] | None:
    """As kernels/route/hops.hpp describes it, or None if the problem does not suit it."""
    if (
        len(ways) > 2 * MOST_TASKS
        or kind["max_length"] < UNLIMITED
        or ways["demand"].max() > kind["capacity"]
    ):
        return None
    ends, rows = np.unique(ways["to"].reshape(-1, 2), axis=0, return_inverse=True)
    at, home = np.r_[[kind["start"]] * 2, ends.ravel()], outward[:, kind["end"]]
    there = outward[:, ways["from"]]
    turned = there[:, 1::2] < there[:, ::2]
    there += (ways["cost"] + home[ways["to"]]).astype(np.int32)
    added = np.where(turned, there[:, 1::2], there[:, ::2])[at]
    added[2:] -= home[at[2:], None]
    if np.abs(added).max() >= 1 << 31 - HOP_BITS:
        return None
    hops = added << HOP_BITS | (turned * np.int32(TURNED))[at]
    hops[:2] |= OPENS
    pairs = hops[1::2].astype(np.int64) << 32 | hops[::2].view(np.uint32)
    return np.vstack([ways["demand"][::2], (rows.ravel() + 1) * rows.size, pairs])
