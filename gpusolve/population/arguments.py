"""What users give a population's operators, checked and in the form that a launch takes."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gpusolve.backends.arrays import DeviceArray, PerRun, most
from gpusolve.backends.foreign import on_host
from gpusolve.population.batch import Batch, per_run
from gpusolve.population.each import Each, agreed, uniform
from gpusolve.support.arrays import Floats, HostArray, Indices
from gpusolve.support.errors import InputError, unknown
from gpusolve.support.validation import LARGEST_NUMBER, whole

Names = str | Sequence[str] | HostArray


class PerRow(NamedTuple):
    """The kernels' struct of that name."""

    numbers: DeviceArray | None = None
    stride: int = 0


def count_of(given: object, what: str, least: int = 1, limit: PerRun = 2**62) -> PerRun:
    """A whole number for each run."""
    if not isinstance(given, Each) and isinstance(limit, int):
        return whole(given, what, least, limit)
    counts, limits = np.broadcast_arrays(np.array(_listed(given), object), limit)
    pairs = zip(counts.tolist(), limits.tolist(), strict=True)
    return per_run([whole(count, what, least, own) for count, own in pairs])


def rate_of(given: object, what: str) -> Floats:
    """A number for each run, or one for all."""
    numbers = _numbers(_listed(given), what).ravel()
    if numbers.size != 1 and not isinstance(given, Each):
        raise InputError(f"{what} must be one number, not {numbers.size}")
    return numbers


def per_row(
    batch: Batch, size: PerRun, given: object, what: str, width: int = 0, is_whole: bool = False
) -> PerRow:
    """One number for all of `size` rows, or one for each. With a `width`, so many in place of one."""
    if type(given) is int and not width and 0 <= given <= LARGEST_NUMBER:  # usual, so it is quick
        return PerRow(batch.reals(given))
    if isinstance(given, Each) and not width:
        numbers = _amounts(given.numbers, what, is_whole)
        return PerRow(batch.reals(numbers))
    numbers = _amounts(on_host(given), what, is_whole)
    own = (width,) if width else ()
    if numbers.shape == own:
        return PerRow(batch.reals(numbers, numbers.size))
    if numbers.shape != (uniform(size), *own):
        one = f"a number for each of the {width} objectives" if width else "a number"
        raise InputError(
            f"{what} must be {one}, or that for each of the {size} rows, "
            f"but its shape is {numbers.shape}"
        )
    return PerRow(batch.reals(numbers, numbers.size), width or 1)


def weights_of(batch: Batch, size: PerRun, given: object) -> PerRow:
    """Of the objectives. With none, the kernel chooses."""
    if given is None:
        return PerRow()
    numbers = np.atleast_1d(_amounts(on_host(given), "a weight", False))
    weights = per_row(batch, size, numbers, "weights", batch.objectives)
    if not numbers.any(axis=-1).all():
        raise InputError("each row needs a weight above 0")
    return weights


def picks_of(runs: int, size: PerRun, rows: object) -> tuple[Indices, PerRun]:
    """For each run, the rows that a slice or an array of indices names, and their number."""
    bounds = (rows.start, rows.stop, rows.step) if isinstance(rows, slice) else ()
    if isinstance(size, int) and not any(isinstance(bound, Each) for bound in bounds):
        picks = _picked(size, rows)
        return np.broadcast_to(picks, (runs, picks.shape[-1])).copy(), picks.shape[-1]
    columns = [own.numbers if isinstance(own, Each) else [own] * runs for own in bounds]
    chosen = list(map(slice, *columns)) if bounds else [rows] * runs
    sizes = np.broadcast_to(size, runs).tolist()
    try:
        each = list(map(_picked, sizes, chosen))
    except IndexError:  # which must fail its own run only
        agreed(list(map(repr, zip(sizes, chosen, strict=True))))
        raise
    counts = per_run(list(map(len, each)))
    return np.array([np.resize(own, most(counts)) for own in each]), counts


def _picked(size: int, rows: object) -> Indices:
    every = np.arange(size, dtype=np.int32)
    indices = np.atleast_1d(every[rows] if isinstance(rows, slice) else np.asarray(rows))
    if indices.size and indices.dtype.kind not in "iub":
        raise IndexError("choose chromosomes by whole numbers")
    return every[indices] if indices.size else every[:0]


def task_rows(given: Any, size: int, tasks: int) -> Indices:
    """A table of tasks from one list, or from one for each row. Short rows end in -1."""
    listed = list(given) if np.iterable(given) else [given]
    rows = listed if listed and all(map(np.iterable, listed)) else [listed] * size
    if len(rows) != size:
        raise InputError(f"give one list of tasks, or one for each of {size} rows, not {len(rows)}")
    table = np.full((size, max([1, *map(len, rows)])), -1, np.int32)
    for row, own in zip(table, rows, strict=True):
        numbers = _amounts(list(own), "a task", is_whole=True)
        if numbers.ndim != 1 or (numbers >= tasks).any():
            raise InputError(f"tasks are numbered from 0 to {tasks - 1}, unlike {list(own)}")
        row[: len(numbers)] = numbers
    return table


def keys_of(given: object, shape: tuple[int, int]) -> Floats:
    """A copy of a user's random keys."""
    keys = _numbers(given, "keys")
    if keys.shape != shape:
        raise InputError(f"the keys must have the shape {shape}, not {keys.shape}")
    if not ((keys >= 0) & (keys <= 1)).all():
        raise InputError("each key must be from 0 to 1")
    return np.abs(keys)  # the kernels sort by bits, and -0.0 has its sign's


def codes_of(names: Names, codes: Mapping[str, int], what: str) -> int | HostArray:
    """For one name, or for a name in each row."""
    if isinstance(names, str) and names in codes:
        return codes[names]
    listed = np.asarray(names)
    for name in sorted(set(map(str, listed.flat)) - codes.keys()):
        raise unknown(what, name, codes)
    return np.array([codes[name] for name in listed.flat]).reshape(listed.shape)


def _listed(given: object) -> Sequence[object]:
    return given.numbers if isinstance(given, Each) else [on_host(given)]


def _numbers(given: object, what: str) -> Floats:
    try:
        return np.asarray(given, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be a number or an array of them, not {given!r}") from error


def _amounts(given: object, what: str, is_whole: bool) -> Floats:
    numbers = _numbers(given, what)
    is_valid = (numbers >= 0) & (numbers <= LARGEST_NUMBER)
    if is_whole:
        is_valid &= numbers == np.floor(numbers)
    if not is_valid.all():
        kind = "a whole number" if is_whole else "a number"
        wrong = numbers[~is_valid].flat[0]
        raise InputError(f"{what} must be {kind} from 0 to {LARGEST_NUMBER:g}, not {wrong:g}")
    return numbers
