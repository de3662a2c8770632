"""Splits the keywords of many problems on points into each problem's own."""

from collections.abc import Mapping, Sequence

import numpy as np

from gpusolve.model.problem.options import Options
from gpusolve.support.arrays import HostArray, ensure_unmasked
from gpusolve.support.errors import InputError
from gpusolve.support.option_forms import Form, declared_options
from gpusolve.support.records import Json, Record

ON_THE_HOST = 1  # DLPack's number for plain memory
# How many axes a keyword has for one problem. One more is the leading axis.
NODE_AXES = {
    "windows": 2,
    "other_demands": 2,
    "vehicle_types": 2,
    "profiles": 2,
    "other_windows": 3,
    "patterns": 3,
    "demand_draws": 2,
    "round": 0,
    "speeds": 0,
}
OPTION_AXES = {Form.WORDS: 1, Form.TEXTS: 1, Form.NODES: 1}


def on_the_host(value: Json) -> Json:
    """An array of any library that offers DLPack, as NumPy's. Anything else stays as it is."""
    if isinstance(value, np.ndarray) or not hasattr(value, "__dlpack_device__"):
        return value
    if value.__dlpack_device__()[0] == ON_THE_HOST:
        return np.from_dlpack(value)
    return np.from_dlpack(value, device="cpu")


def checked_points(points: object) -> HostArray:
    """Of the shape (problems, nodes, 2)."""
    ensure_unmasked(points, "the points")
    try:
        array = np.asarray(on_the_host(points))
    except ValueError as error:
        cause = "the problems of a batch need as many points each; solve_many takes any others"
        raise InputError(cause) from error
    if array.ndim != 3 or array.shape[2] != 2:
        raise InputError(f"points must have the shape (problems, nodes, 2), not {array.shape}")
    return array


def split_keywords(keywords: Mapping[str, object], count: int) -> tuple[Record, Record]:
    """Those that all `count` problems share, and those that have an entry for each."""
    shared: Record = {}
    each: Record = {}
    for name, given in keywords.items():
        value = on_the_host(given)
        axes = _axes_for_one(name, keywords)
        if _axes(value) <= axes:
            _ensure_unambiguous(name, value, count)
            shared[name] = (
                value.tolist() if isinstance(value, np.ndarray) and not value.ndim else value
            )
        elif len(value) == count:
            each[name] = value
        else:
            raise InputError(
                f"{name} has {len(value)} entries on its leading axis, for {count} problems"
            )
    return shared, each


def _axes_for_one(name: str, keywords: Mapping[str, object]) -> int:
    option = declared_options(Options).get(name)
    if name == "capacity":  # a list is of several capacities only where there are several demands
        return int(keywords.get("other_demands") is not None)
    return OPTION_AXES.get(option.form, 0) if option else NODE_AXES.get(name, 1)


def _axes(value: object) -> int:
    """An entry may be None, as a window or a prize may, so the first that is not one counts."""
    if isinstance(value, np.ndarray) and value.dtype != object:
        return value.ndim
    if isinstance(value, str) or not isinstance(value, Sequence | np.ndarray):
        return int(np.ndim(value)) if hasattr(value, "__array__") else 0
    return 1 + next(filter(None, map(_axes, value)), 0)


def _ensure_unambiguous(name: str, value: Json, count: int) -> None:
    option = declared_options(Options).get(name)
    if option and option.form is Form.NODES and _axes(value) and len(value) == count > 1:
        raise InputError(
            f"{name} could be {count} nodes for every problem, or one for each: give a row for each problem"
        )
