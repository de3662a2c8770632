"""Sorting, dominance ranks and crowding, for arrays with a leading run axis."""

import math
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from gpusolve.backends.arrays import DeviceArray, PerRun, most
from gpusolve.backends.base import Backend
from gpusolve.backends.foreign import home_of
from gpusolve.backends.occupancy import WARP
from gpusolve.support.arrays import HostArray
from gpusolve.support.errors import InputError

# The blocks that a pass of a sort merges. Few rows leave a GPU idle, so they may take more.
WAYS = 16
WAYS_FOR_FEW = 512
FEW_ROWS = 1 << 16


class Scores(NamedTuple):
    """The kernels' Scores."""

    values: DeviceArray
    violations: DeviceArray | None
    columns: int
    size: PerRun

    @staticmethod
    def of(values: DeviceArray, violations: DeviceArray | None = None) -> "Scores":
        """From values of shape (runs, size, objectives)."""
        return Scores(values, violations, values.shape[2], values.shape[1])


def sort_order(
    backend: Backend,
    keys: DeviceArray,
    major: DeviceArray | None = None,
    column: int | None = None,
    descending: bool = False,
    size: PerRun | None = None,
) -> DeviceArray:
    """Each run's rows in order of `major`, then of one column of `keys` or all in turn, then of index.
    Each run has so many rows, or else all that the array has room for."""
    _, room, stride = (*keys.shape, 1)[:3]
    size = room if size is None else size
    spec = (major, keys, stride, column or 0, stride if column is None else 1, descending, size)
    return _sorted(backend, spec, keys.shape[:2], 1, size)


def sorted_rows(backend: Backend, keys: DeviceArray, rows: PerRun, length: PerRun) -> DeviceArray:
    """The order of the keys within each row, where each run has so many rows of its own length."""
    return _sorted(backend, (None, keys, 1, 0, 1, False, length), keys.shape, rows, length)


def _sorted(
    backend: Backend, keys: object, shape: tuple[int, ...], groups: PerRun, size: PerRun
) -> DeviceArray:
    """Each run has so many groups of `size` items, which the kernels' SortKeys sort apart."""
    runs = shape[0]
    if not backend.wide:
        at_once = backend.empty(shape, np.int32)
        backend.launch("sort_serial", groups, runs, keys=keys, order=at_once)
        return at_once
    order = None
    width = 1
    few = most(size) <= WAYS_FOR_FEW and math.prod(shape) <= FEW_ROWS
    ways = WAYS_FOR_FEW if few else WAYS
    while order is None or width < most(size):
        merged = backend.empty(shape, np.int32)
        passing = {"width": width, "ways": ways, "order": order, "merged": merged}
        backend.launch_lanes("merge_pass", groups * size, runs, keys=keys, **passing)
        order = merged
        width *= ways
    return order


def dominance_ranks(backend: Backend, scores: Scores) -> DeviceArray:
    """Each row's front, from 0. A lower violation beats any values."""
    runs = scores.values.shape[0]
    ranks = backend.empty((runs, most(scores.size)), np.int64)
    if not backend.wide:
        backend.launch("rank_serial", 1, runs, scores=scores, ranks=ranks)
        return ranks
    order = sort_order(backend, scores.values, scores.violations, size=scores.size)
    shared = {
        "order": order,
        "lined": backend.empty((runs, most(scores.size), 1 + scores.columns), np.int64),
        "known": backend.empty((runs, most(scores.size)), np.int32),
        "tickets": backend.empty((runs, 1), np.int32),
    }
    backend.launch_lanes("line_up", scores.size, runs, scores=scores, **shared)
    tiles = -(-scores.size // WARP)
    sizes = {"size": scores.size, "columns": scores.columns}
    backend.launch("rank_tiles", tiles, runs, ranks=ranks, **sizes, **shared)
    return ranks


def crowding_distances(backend: Backend, scores: Scores, ranks: DeviceArray) -> DeviceArray:
    """NSGA-II's crowding of each row within its front."""
    crowding = backend.empty(ranks.shape, np.int64)
    if not backend.wide:
        backend.launch(
            "crowd_serial", 1, ranks.shape[0], scores=scores, ranks=ranks, crowding=crowding
        )
        return crowding
    for column in range(scores.columns):
        order = sort_order(backend, scores.values, ranks, column, size=scores.size)
        backend.launch_lanes(
            "crowd",
            scores.size,
            ranks.shape[0],
            scores=scores,
            ranks=ranks,
            order=order,
            column=column,
            crowding=crowding,
        )
    return crowding


def distance_sums(backend: Backend, scores: Scores, ranks: DeviceArray) -> DeviceArray:
    """Rabbani's crowding: the sum of each row's distances to the rest of its front."""
    crowding = backend.empty(ranks.shape, np.int64)
    backend.launch(
        "distance_sums", scores.size, ranks.shape[0], scores=scores, ranks=ranks, crowding=crowding
    )
    return crowding


def dominator_counts(backend: Backend, scores: Scores, others: Scores) -> DeviceArray:
    """How many of `others` dominate each row."""
    counts = backend.empty(scores.values.shape[:2], np.int64)
    backend.launch(
        "dominators", scores.size, counts.shape[0], scores=scores, others=others, counts=counts
    )
    return counts


def ordered_keys(backend: Backend, numbers: DeviceArray) -> DeviceArray:
    """Whole numbers that sort as the given doubles do."""
    share = max(4096, -(-numbers.size // 4096))
    keys = backend.empty(numbers.shape, np.int64)
    flags = backend.empty((math.ceil(numbers.size / share),), np.int32)
    backend.launch(
        "order_keys",
        flags.size,
        numbers=numbers,
        count=numbers.size,
        share=share,
        keys=keys,
        flags=flags,
    )
    if backend.download(flags).any():
        raise InputError("ranks cannot order values that hold NaN")
    return keys


def ranks(values: ArrayLike | DeviceArray) -> DeviceArray:
    """The dominance rank of each row of a (points, objectives) array, on the array's own device.

    0 is the front, and equal points share a rank. A leading run axis is allowed.
    """
    backend, array = home_of(values)
    if len(array.shape) not in (2, 3) or not array.shape[-1] or array.dtype.kind not in "biuf":
        raise InputError(
            f"ranks takes numbers of shape (points, objectives), not {array.dtype} of shape {array.shape}"
        )
    if not array.size:
        return backend.lend(backend.empty(array.shape[:-1], np.int64))
    if array.dtype.kind == "f":
        keys = ordered_keys(backend, backend.converted(array, np.float64))
    elif array.dtype == np.uint64:  # flipping the top bit keeps the order
        with backend.current():
            keys = backend.converted(cast(HostArray, array) ^ np.uint64(2**63), np.int64)
    else:
        keys = backend.converted(array, np.int64)
    runs = math.prod(array.shape[:-2])
    found = dominance_ranks(backend, Scores.of(keys.reshape((runs, *array.shape[-2:]))))
    return backend.lend(found).reshape(array.shape[:-1])
