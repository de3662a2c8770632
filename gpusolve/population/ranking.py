"""Sorting, dominance ranks and crowding, for arrays with a leading run axis."""

from typing import Any, NamedTuple

import numpy as np

from gpusolve.backends.base import Array, Backend
from gpusolve.backends.choice import home_of
from gpusolve.model.errors import InputError

BLOCK = 512  # rows whose ranks one team settles


class Scores(NamedTuple):
    """The kernels' Scores."""

    values: Array
    violations: Array | None
    columns: int
    size: int

    @staticmethod
    def of(values: Array, violations: Array | None = None) -> "Scores":
        return Scores(values, violations, values.shape[2], values.shape[1])


def sort_order(
    backend: Backend,
    keys: Array,
    major: Array | None = None,
    column: int | None = None,
    descending: bool = False,
) -> Array:
    """Each run's rows in order of `major`, then of one column of `keys` or all in turn, then of index."""
    runs, size, stride = (*keys.shape, 1)[:3]
    spec = (major, keys, stride, column or 0, stride if column is None else 1, descending, size)
    if not backend.wide:
        order = backend.empty((runs, size), np.int32)
        backend.launch("sort_serial", runs, keys=spec, order=order)
        return order
    order, width = None, 1
    while order is None or width < size:
        merged = backend.empty((runs, size), np.int32)
        backend.launch_lanes(
            "merge_pass", runs * size, keys=spec, width=width, order=order, merged=merged
        )
        order, width = merged, 2 * width
    return order


def dominance_ranks(backend: Backend, scores: Scores) -> Array:
    runs = scores.values.shape[0]
    ranks = backend.empty((runs, scores.size), np.int64)
    if not backend.wide:
        backend.launch("rank_serial", runs, scores=scores, ranks=ranks)
        return ranks
    order = sort_order(backend, scores.values, scores.violations)
    for begin in range(0, scores.size, BLOCK):
        width = min(BLOCK, scores.size - begin)
        block = {"scores": scores, "order": order, "begin": begin, "width": width, "ranks": ranks}
        backend.launch("rank_block", runs * width, settling=False, **block)
        backend.launch("rank_block", runs, settling=True, **block)
    return ranks


def crowding_distances(backend: Backend, scores: Scores, ranks: Array) -> Array:
    crowding = backend.empty(ranks.shape, np.int64)
    if not backend.wide:
        backend.launch(
            "crowd_serial", ranks.shape[0], scores=scores, ranks=ranks, crowding=crowding
        )
        return crowding
    for column in range(scores.columns):
        order = sort_order(backend, scores.values, ranks, column)
        backend.launch_lanes(
            "crowd",
            ranks.size,
            scores=scores,
            ranks=ranks,
            order=order,
            column=column,
            crowding=crowding,
        )
    return crowding


def distance_sums(backend: Backend, scores: Scores, ranks: Array) -> Array:
    crowding = backend.empty(ranks.shape, np.int64)
    backend.launch("distance_sums", ranks.size, scores=scores, ranks=ranks, crowding=crowding)
    return crowding


def dominator_counts(backend: Backend, scores: Scores, others: Scores) -> Array:
    counts = backend.empty(scores.values.shape[:2], np.int64)
    backend.launch("dominators", counts.size, scores=scores, others=others, counts=counts)
    return counts


def ordered_keys(backend: Backend, numbers: Array) -> Array:
    """Whole numbers that sort as the given doubles do."""
    share = max(4096, -(-numbers.size // 4096))
    keys, flags = (
        backend.empty(numbers.shape, np.int64),
        backend.empty((-(-numbers.size // share),), np.int32),
    )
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


def ranks(values: Any) -> Array:
    """The dominance rank of each row of a (points, objectives) array, on the array's own device.

    0 is the front, and equal points share a rank. A leading run axis is allowed.
    """
    backend, array = home_of(values)
    if array.ndim not in (2, 3) or not array.shape[-1] or array.dtype.kind not in "biuf":
        raise InputError(
            f"ranks takes numbers of shape (points, objectives), not {array.dtype} of shape {array.shape}"
        )
    if not array.size:
        return backend.empty(array.shape[:-1], np.int64)
    if array.dtype.kind == "f":
        keys = ordered_keys(backend, backend.converted(array, np.float64))
    else:
        keys = backend.converted(
            array ^ np.uint64(2**63) if array.dtype == np.uint64 else array, np.int64
        )
    found = dominance_ranks(backend, Scores.of(keys.reshape(-1, *array.shape[-2:])))
    return found.reshape(array.shape[:-1])
