"""Names for the NumPy arrays that live on the host."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpusolve.support.errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Indices: TypeAlias = NDArray[np.int32]
Truths: TypeAlias = NDArray[np.bool_]
# An array whose type is settled at run time: records, or distances of either width.
HostArray: TypeAlias = NDArray[Any]

DOUBLE_DIGITS = 15


def ensure_unmasked(rows: object, what: str) -> None:
    """A plain array that is made of masked ones would hold the values under their masks."""
    if isinstance(rows, list | tuple):
        for row in rows if rows and not np.isscalar(rows[0]) else ():
            ensure_unmasked(row, what)
    elif hasattr(rows, "mask") and np.ma.is_masked(rows):
        raise InputError(f"{what} must have no masked entries")


def floats(rows: ArrayLike, what: str, as_written: bool = True) -> Floats:
    """A user's numbers as an array. `what` names them in the message if they are no such thing.

    A narrower float counts as the decimal that it prints as. Coordinates need not, as they are
    never added up against a limit.
    """
    ensure_unmasked(rows, what)
    try:
        return _widened(np.asarray(rows)) if as_written else np.array(rows, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be numbers, in rows of equal length") from error


def _widened(given: HostArray) -> Floats:
    """Doubles, in which a narrower float becomes the shortest decimal that stands for it."""
    wide = np.array(given, dtype=float, order="C")
    if given.dtype.kind != "f" or given.dtype.itemsize >= wide.dtype.itemsize:
        return wide
    flat = wide.reshape(-1)
    left = np.flatnonzero(np.isfinite(flat))
    for places in range(DOUBLE_DIGITS):
        rounded = np.round(flat[left], places)
        is_same = rounded.astype(given.dtype) == flat[left]
        flat[left[is_same]] = rounded[is_same]
        left = left[~is_same]
        if not left.size:
            break
    return wide
