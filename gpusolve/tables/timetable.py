"""A problem's times in single precision, as kernels/route/timetable.hpp reads them."""

from typing import NamedTuple

import numpy as np

from gpusolve.backends.declarations import dtype
from gpusolve.model.problem.problem import Problem
from gpusolve.support.arrays import HostArray
from gpusolve.tables.host_tables import HostTables

FAR_OFF = 100  # times the span of the windows, from which times count from the first of them


class RoughTimes(NamedTuple):
    """Each table is None if the problem does not need it."""

    origin: float
    zone_ends: HostArray | None
    records: dict[str, HostArray | None]  # by their names in the kernels' Tables


def horizon(problem: Problem) -> float:
    """The time after which no window opens, no task is released and no speed changes."""
    return max(_beginnings(problem), default=0.0)


def origin_of(problem: Problem) -> float:
    """Times such as seconds since 1970 would lose all that matters to rounding, so they are moved."""
    first = min(filter(None, _beginnings(problem)), default=0.0)
    return first if first > FAR_OFF * max(horizon(problem) - first, FAR_OFF) else 0.0


def rough_times(problem: Problem, host: HostTables) -> RoughTimes:
    """In single precision, counted from the origin."""
    origin = origin_of(problem)
    records: dict[str, HostArray | None] = dict.fromkeys(("services", "hours", "speeds"))
    zone_ends = None
    if host.services is not None:
        records["services"] = _rounded(host.services, "RoughService", origin)
        records["hours"] = hours = _rounded(host.kinds, "RoughHours", origin)
        hours["horizon"] = horizon(problem) - origin
        hours["tip_time"] = problem.tip_time
    if problem.network.speeds and host.speeds is not None:
        records["speeds"] = host.speeds.astype(np.float32)
        zone_ends = np.array([end - origin for _, end in problem.network.speeds.zones], np.float32)
    return RoughTimes(origin, zone_ends, {f"rough_{name}": each for name, each in records.items()})


def _beginnings(problem: Problem) -> list[float]:
    tasks = problem.tasks if problem.tasks.have("window", "release") else ()
    periods = [task.window for task in tasks] + [each.window for each in problem.fleet]
    if problem.network.speeds:
        periods += problem.network.speeds.zones
    releases = [float(task.release) for task in tasks if task.release]
    return [float(period[0]) for period in periods if period] + releases


def _rounded(exact: HostArray, struct: str, origin: float) -> HostArray:
    rough: HostArray = np.zeros(len(exact), dtype(struct))
    for name in set(rough.dtype.names or ()) & set(exact.dtype.names or ()):
        rough[name] = exact[name] - origin if name in ("open", "close") else exact[name]
    return rough
