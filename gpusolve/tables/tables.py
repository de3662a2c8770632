"""A problem's tables on one device."""

from collections.abc import Container, Iterable
from functools import cached_property

import numpy as np

from gpusolve.backends.arrays import DeviceArray
from gpusolve.backends.base import Backend
from gpusolve.backends.cpu import Cpu
from gpusolve.backends.declarations import dtype
from gpusolve.backends.variants import Trait
from gpusolve.model.objectives.dimensions import mask_of
from gpusolve.model.objectives.measures import MEASURE_SLOTS
from gpusolve.model.problem.problem import Problem
from gpusolve.support.arrays import HostArray
from gpusolve.support.scaling import UNLIMITED
from gpusolve.tables import rule_tables
from gpusolve.tables.distances import ALWAYS_FITS, ensure_room, needed_bytes
from gpusolve.tables.duties import duty_tables
from gpusolve.tables.geometry import tips_alone
from gpusolve.tables.host_tables import HostTables, host_tables
from gpusolve.tables.models import (
    activated_dimensions,
    eager_dimensions,
    traits_of,
    weighed_dimensions,
)
from gpusolve.tables.programmes import programmes
from gpusolve.tables.timetable import horizon, rough_times

MANY_TASKS = 100
USUAL_SPACING = 1024  # as in kernels/route/tables.hpp
RECORDS = ("ways", "kinds", "services", "speeds", "legs", "doublings")  # the arrays of structs
OTHER_RECORDS = ("duties", "capacities", *rule_tables.RECORDS)


class Tables:
    """`packed` is the kernels' Tables, and points into `arrays`."""

    def __init__(self, problem: Problem, backend: Backend) -> None:
        self.problem = problem
        self._backend = backend
        self.host = host = host_tables(problem, backend if isinstance(backend, Cpu) else None)
        if backend.wide and host.square_bytes > ALWAYS_FITS:
            free = backend.free_bytes()
            ensure_room(problem, len(host.ends), host.square_bytes, free, "device ")
        self.arrays: dict[str, DeviceArray | None] = {}
        rough = rough_times(problem, host)
        duties = duty_tables(problem, rough.origin)
        arrays = _plain_arrays(problem, host) | duties | rule_tables.rule_tables(problem, host)
        for name, array in arrays.items():
            upload = backend.upload_records if name in OTHER_RECORDS else backend.upload
            self.arrays[name] = None if array is None else upload(array)
        for name in RECORDS:
            records = host.all_ways if name == "ways" else getattr(host, name)
            self.arrays[name] = None if records is None else backend.upload_records(records)
        for name, records in (rough.records | programmes(problem)).items():
            self.arrays[name] = None if records is None else backend.upload_records(records)
        ends = rough.zone_ends
        self.arrays["rough_zone_ends"] = None if ends is None else backend.upload(ends)
        self.arrays |= _table_arrays(host, backend)
        self.geometry = bytes(dtype("Geometry").itemsize)
        if own := _geometry_fields(host, backend):
            self._geometry_fields = own
            self.geometry = backend.pack("Geometry", own)
        self.scales = backend.upload(10.0 ** np.array(problem.units.scales))
        fields = self.arrays | _numbers(problem, host) | rule_tables.rule_numbers(problem)
        fields["geometry"] = self.geometry
        self.packed = backend.pack("Tables", fields)
        self.for_building = self.packed
        if builds_hastily(problem):
            hours = np.array(rough.records["rough_hours"])
            hours["horizon"] = hours["open"]
            self.arrays["hasty_hours"] = backend.upload_records(hours)
            hasty = {"horizon": 0.0, "rough_hours": self.arrays["hasty_hours"]}
            if not _limits_durations(problem):
                hasty["dimensions"] = mask_of(problem.dimensions - {"duration"})
            self.for_building = backend.pack("Tables", fields | hasty)

    @cached_property
    def hops(self) -> DeviceArray | None:
        """The table of the fastest greedy split, if the problem suits it."""
        return None if self.host.hops is None else self._backend.upload(self.host.hops)


def builds_hastily(problem: Problem) -> bool:
    """On long routes under speed profiles, seeking the best departure would take most of the time of
    building a first plan. So there, vehicles leave as early as they may."""
    return bool(problem.network.speeds) and len(problem.tasks) > MANY_TASKS


def table_bytes(problem: Problem) -> int:
    """About what a problem's tables take on a device."""
    if not problem.tasks:
        return 0
    return needed_bytes(problem, host_tables(problem).square_bytes) + problem.units.draws.nbytes


def _limits_durations(problem: Problem) -> bool:
    return bool(problem.limits) or any(each.max_duration is not None for each in problem.fleet)


def _geometry_fields(host: HostTables, backend: Backend) -> dict[str, object] | None:
    if host.geometry:
        return host.geometry.fields(backend)
    return tips_alone(host.tips, backend) if host.tips else None


def _table_arrays(host: HostTables, backend: Backend) -> dict[str, DeviceArray | None]:
    if host.geometry:
        return {"outward": None, "inward": None}
    table = host.table
    outward = backend.upload(table.outward)
    return {
        "outward": outward,
        "inward": outward if table.symmetric else backend.upload(table.inward),
    }


def _plain_arrays(problem: Problem, host: HostTables) -> dict[str, HostArray | None]:
    speeds = problem.network.speeds
    tasks = len(problem.tasks)
    activated = activated_dimensions(problem) if problem.dimensions else None
    limits = problem.units.limit_rows
    sums = [*problem.units.coefficients, *(row for row, _ in limits)]
    rows = [[row.get(name, 0) for name in MEASURE_SLOTS] for row in sums]
    return {
        "near": host.near,
        "tour": 2 * host.tour,
        "spacings": np.ceil(
            USUAL_SPACING * (host.spacings + 1) / (host.spacings.mean() + 1)
        ).astype(np.int32),
        "pool_limits": np.array([min(each.size or tasks, tasks) for each in problem.pools]),
        "activated": np.array(list(map(mask_of, activated))) if activated else None,
        "weighed": np.array(list(map(mask_of, weighed_dimensions(problem)))) if activated else None,
        "node_numbers": None,
        "task_places": None,
        "coefficients": np.array(rows, np.int64),
        "bounds": np.array([bound for _, bound in limits], np.int64) if limits else None,
        "zone_ends": np.array([end for _, end in speeds.zones], float) if speeds else None,
        "first_legs": host.first_legs,
        "paces": host.paces.lengths if host.paces else None,
        "pace_places": host.paces.places if host.paces else None,
        "columns": host.columns,
        "driven": host.driven,
    }


def _numbers(problem: Problem, host: HostTables) -> dict[str, object]:
    speeds = problem.network.speeds
    numbering = problem.numbering
    traits = traits_of(problem)
    return {
        "tasks": len(problem.tasks),
        "nodes": len(host.ends),
        "near_count": host.near.shape[1],
        "numbering": {
            "way_mask": numbering.span - 1,
            "unload_bit": numbering.unload_bit,
            "mode_shift": numbering.mode_step.bit_length() - 1,
            "layers": -(-numbering.size // numbering.span),
        },
        "reversible": not problem.has_approaches and max(map(len, problem.modes), default=1) > 1,
        "kind": host.kinds[0].tobytes(),
        "kind_count": len(host.kinds),
        "type_count": len(problem.fleet),
        "counted_pools": counted_pools(problem),
        "length_limited": any(kind.max_length < UNLIMITED for kind in problem.units.kinds),
        "max_routes": problem.max_routes,
        "min_routes": problem.min_routes,
        "objectives": len(problem.objectives),
        "measured": _mask(
            MEASURE_SLOTS, [*(each.name for each in problem.measures), *problem.formulas]
        ),
        "column_count": len(problem.own.columns),
        "driven_count": len(problem.own.driven),
        "driven_nodes": len(host.ends),
        "formula_count": len(problem.formulas),
        "bound_count": len(problem.limits),
        "largest_term": problem.units.largest_term,
        "target": problem.units.target,
        "dimensions": mask_of(problem.dimensions),
        "eager": mask_of(eager_dimensions(problem)),
        "first_place": 0,
        "tip_nodes": host.tip_nodes._asdict(),
        "tip_time": problem.tip_time,
        "has_backhauls": problem.options.backhauls,
        "steady": Trait.SPEEDS not in traits,
        "may_wait": Trait.WAITING in traits,
        "has_releases": Trait.RELEASES in traits,
        "tight_windows": host.tight_windows,
        "horizon": horizon(problem),
        "pace_columns": host.paces.lengths.shape[1] if host.paces else 0,
        "zones": len(speeds.zones) if speeds else 0,
    }


def counted_pools(problem: Problem) -> int:
    """All the pools, or none if none can run out. With one, max_routes holds its size."""
    pools = problem.pools
    return len(pools) if len(pools) > 1 and any(each.size for each in pools) else 0


def _mask(declared: Iterable[str], chosen: Container[str]) -> int:
    return sum(1 << place for place, name in enumerate(declared) if name in chosen)
