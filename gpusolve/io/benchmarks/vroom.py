"""VROOM's JSON input, as far as the model covers it. vroom_fields.py says how far that is."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpusolve.io.benchmarks.vroom_fields import FIELDS
from gpusolve.io.building import Stop, stops_instance
from gpusolve.io.fields import ensure_fits
from gpusolve.io.format import Format
from gpusolve.io.tables.places import MAX_STOPS_IN_DEGREES, ensure_together
from gpusolve.io.text import Source
from gpusolve.model.network.earth import could_be_degrees, great_circles
from gpusolve.model.network.network import Network
from gpusolve.model.problem.breaks import Break
from gpusolve.model.problem.fitting import ANYWHERE
from gpusolve.model.problem.fleet import VehicleType
from gpusolve.model.problem.instance import Instance
from gpusolve.support.arrays import Floats, floats
from gpusolve.support.errors import InputError, fault
from gpusolve.support.records import Record
from gpusolve.support.revisions import refuse, revised
from gpusolve.support.times import SECONDS_PER_MINUTE, written_minutes
from gpusolve.support.validation import Window, whole

SECONDS_PER_HOUR = 3600  # and VROOM's cost of an hour, unless a vehicle has its own
DEFAULT_PROFILE = "car"


class Place(NamedTuple):
    """Where a job is, or where a vehicle starts or ends."""

    row: int | None  # of the matrix
    location: list[float] | None
    where: str


def read_vroom(source: Source) -> Instance:
    """With a matrix, the cost is the seconds of driving. Without, it is great-circle metres."""
    data = FIELDS.of(source.json)
    ensure_fits(data, FIELDS.schema)
    return _Reader(data, source).instance()


def _stated(records: Sequence[Record]) -> list[Record]:
    return [{key: own for key, own in x.items() if own is not None} for x in records]


def _halves(shipment: Record) -> Iterator[Record]:
    """Each as a job. Pickups and deliveries have their own series of ids."""
    first, *others = shipment.get("amount") or [0]
    shared = {"skills": shipment.get("skills", ()), "shipment": str(shipment["pickup"]["id"])}
    loads = {
        "pickup": {"pickup": [first], "delivery": [0, *others]},
        "delivery": {"delivery": [first, *others]},
    }
    for role, own in loads.items():
        yield shipment[role] | shared | own | {"id": f"{role} {shipment[role]['id']}"}


def _matrix(data: Record, vehicles: Sequence[Record], name: str) -> Floats | None:
    profile, *others = {vehicle.get("profile") or DEFAULT_PROFILE for vehicle in vehicles}
    if others:
        raise InputError("vehicles of more than one profile are not modelled by gpusolve")
    matrices = data.get("matrices", {})
    rows = matrices.get(profile, {"durations": data.get("matrix")}).get(name)
    if rows is None:
        if matrices:
            refuse("matrices", f"has no {name} for the vehicles' profile, {profile!r}")
        return None
    matrix = floats(rows, f"the square matrix of {name}")
    if matrix.shape != (len(rows), len(rows)):
        raise InputError(f"the matrix of {name} must be square")
    return np.where(np.isnan(matrix), np.inf, matrix)  # a router's null is no way


@revised
def yard_name(place: Place, has_matrix: bool, known: Mapping[str, Place]) -> str:
    """Without a matrix an index is only a name, which must not join two different places."""
    name = f"depot {place.row}"
    is_taken = not has_matrix and known.get(name, place).location != place.location
    if place.location and (place.row is None or is_taken):
        return f"depot {place.location[1]},{place.location[0]}"
    return name


@revised
def pace(vehicle: Record, has_matrix: bool) -> Record:
    """The factor scales all travel times: those of the matrix, or else those from --speed."""
    return {"speed" if has_matrix else "speed_factor": vehicle.get("speed_factor", 1)}


class _Reader:
    """Every job gets a node of its own, and so does every place where a vehicle starts or ends."""

    def __init__(self, data: Record, source: Source) -> None:
        self.source = source
        halves = [half for own in _stated(data.get("shipments", [])) for half in _halves(own)]
        self.jobs = _stated([*data.get("jobs", []), *halves])
        self.vehicles = _stated(data["vehicles"])
        self.seconds = _matrix(data, self.vehicles, "durations")
        self.has_matrix = self.seconds is not None
        needs_metres = self.has_matrix and any("max_distance" in each for each in self.vehicles)
        self.metres = _matrix(data, self.vehicles, "distances") if needs_metres else None
        self.time_unit = 1 if self.has_matrix else SECONDS_PER_MINUTE
        self.places: dict[str, Place] = {}

    def instance(self) -> Instance:
        """The whole problem."""
        alike = Counter(
            (self._vehicle(vehicle, f"vehicles[{k}]"), frozenset(vehicle.get("skills", ())))
            for k, vehicle in enumerate(self.vehicles)
        )
        fleet = [replace(vehicle, count=count) for (vehicle, _), count in alike.items()]
        stops = [self._stop(job, [skills for _, skills in alike]) for job in self.jobs]
        self._ensure_capacities()
        how = "great-circle metres, and times are minutes"
        if self.has_matrix:
            how = "the seconds of driving, and times are seconds"
            self._ensure_seconds()
        return stops_instance(
            self._network(),
            stops,
            list(dict.fromkeys(vehicle.starts[0] for vehicle in fleet)),
            fleet,
            options=self._limits(),
            needs_speed=not self.has_matrix,
            length_unit="" if self.has_matrix else "m",
            notes=[f"{self.source.name} was read as VROOM's input: the cost is {how}"],
        )

    def _ensure_seconds(self) -> None:
        self.source.findings.has_travel_times = True
        for name in "shift", "leave", "tip_time":
            if minutes := written_minutes(str(self.source.asked.as_written(name))):
                flag = f"--{name.replace('_', '-')} {minutes * SECONDS_PER_MINUTE:g}"
                refuse("", f"this file's times are seconds, so write {flag}")
        for text in self.source.asked.breaks or ():
            if any(map(written_minutes, re.split("[@-]", text))):
                refuse(
                    "",
                    "this file's times are seconds, so write a break as in --break 2700@39600-46800",
                )

    def _ensure_capacities(self) -> None:
        """VROOM wants a capacity of every vehicle for each kind of load."""
        loads = (job.get(key, ()) for job in self.jobs for key in ("delivery", "amount", "pickup"))
        kinds = max((k for own in loads for k, load in enumerate(own, 1) if load), default=0)
        for k, vehicle in enumerate(self.vehicles):
            if len(vehicle.get("capacity", ())) < kinds and self.source.asked.capacity is None:
                cause = (
                    f"needs a capacity for each of the jobs' kinds of load, which number {kinds}"
                )
                refuse(f"vehicles[{k}]", f"{cause}; or give --capacity")

    def _limits(self) -> Record:
        most, *others = {vehicle.get("max_tasks") for vehicle in self.vehicles}
        if others:
            raise InputError(
                "a max_tasks that differs between vehicles is not modelled by gpusolve"
            )
        return {} if most is None else {"limits": [f"max(tasks) <= {whole(most, 'max_tasks', 1)}"]}

    def _yard(self, vehicle: Record, role: str, where: str) -> str | None:
        place = Place(vehicle.get(f"{role}_index"), vehicle.get(role), f"{where}.{role}")
        if place.row is None and place.location is None:
            return None
        name = yard_name(place, self.has_matrix, self.places)
        self.places.setdefault(name, place)
        return name

    def _window(self, times: Sequence[float] | None) -> Window | None:
        return None if times is None else (times[0] / self.time_unit, times[1] / self.time_unit)

    def _windows(self, record: Record) -> tuple[Window, ...]:
        return tuple(filter(None, map(self._window, record.get("time_windows") or ())))

    def _vehicle(self, vehicle: Record, where: str) -> VehicleType:
        start, end = self._yard(vehicle, "start", where), self._yard(vehicle, "end", where)
        if start is None:
            raise fault(where, "a vehicle with no start is not modelled by gpusolve")
        costs = vehicle.get("costs", {})
        if self.has_matrix and self.metres is None and "max_distance" in vehicle:
            raise fault(where, "max_distance beside a matrix of durations needs one of distances")
        if not self.has_matrix and (costs or "max_travel_time" in vehicle):
            raise fault(where, "costs and max_travel_time need a matrix of durations")
        speeds = pace(vehicle, self.has_matrix)
        speed = speeds.get("speed", 1)
        longest = vehicle.get("max_travel_time" if self.has_matrix else "max_distance")
        breaks = [
            Break(own.get("service", 0) / self.time_unit, self._windows(own))
            for own in _stated(vehicle.get("breaks", ()))
        ]
        return VehicleType(
            capacity=vehicle.get("capacity") or None,
            max_length=None if longest is None else longest * speed,
            max_distance=vehicle.get("max_distance") if self.has_matrix else None,
            breaks=breaks,
            takes_every_break=bool(breaks),
            fixed_cost=costs.get("fixed", 0),
            distance_cost=costs.get("per_hour", SECONDS_PER_HOUR) / SECONDS_PER_HOUR / speed,
            window=self._window(vehicle.get("time_window")),
            starts=[start],
            ends=[] if end == start else [end or ANYWHERE],
            **speeds,
        )

    def _stop(self, job: Record, skills: Sequence[frozenset[int]]) -> Stop:
        name = str(job["id"])
        where = f"{self.source.name}, {'job ' * ('shipment' not in job)}{name}"
        if name in self.places:
            raise fault(where, "two jobs have this id")
        self.places[name] = Place(job.get("location_index"), job.get("location"), where)
        loads = job.get("delivery") or job.get("amount") or [0]
        is_outdated = any(job.get("amount", ())) and job.keys() & {"delivery", "pickup"}
        if is_outdated and job["amount"] != job.get("delivery"):
            cause = "VROOM passes over an amount beside a delivery or a pickup"
            refuse(where, f"{cause}: write it as the delivery, or remove it")
        pickup, *other_pickups = job.get("pickup") or [0]
        if any(other_pickups):
            raise fault(where, "a pickup of a second kind of load is not modelled by gpusolve")
        window, *other_windows = self._windows(job) or [None]
        able = tuple(k for k, own in enumerate(skills) if own >= set(job.get("skills", ())))
        if not able:
            raise fault(where, "no vehicle has all the skills that this job needs")
        work = {
            "demand": loads[0],
            "other_demands": tuple(loads[1:]),
            "pickup": pickup,
            "service": job.get("service", 0) / self.time_unit,
            "window": window,
            "other_windows": tuple(other_windows),
            "shipment": job.get("shipment", ""),
            "vehicle_types": () if len(able) == len(skills) else able,
        }
        return Stop(name, where, work)

    def _network(self) -> Network:
        if len(self.places) > MAX_STOPS_IN_DEGREES:
            raise InputError(f"has more than the limit of {MAX_STOPS_IN_DEGREES:,} jobs and depots")
        rows, locations, wheres = zip(*self.places.values(), strict=True)
        points = None if None in locations else floats(locations, "the locations")
        if points is not None and not (np.isfinite(points).all() and could_be_degrees(points)):
            raise InputError("a location must be a longitude and a latitude")
        if self.seconds is not None:
            size = min(len(own) for own in (self.seconds, self.metres) if own is not None)
            if not all(row in range(size) for row in rows):
                raise InputError("with a matrix, every job and vehicle needs an index within it")
            matrix = self.seconds[np.ix_(rows, rows)]
        elif points is None:
            raise InputError("without a matrix, every job and vehicle needs a location")
        else:
            ensure_together(points, True, wheres, self.source)
            matrix = great_circles(points)
        ids = list(self.places)
        metres = None if self.metres is None else self.metres[np.ix_(rows, rows)]
        return Network(
            ids, matrix=matrix, odometer=metres, coordinates=points, geographic=points is not None
        )


def _is_vroom(source: Source) -> bool:
    if not source.is_json or '"vehicles"' not in source.text:
        return False
    return "format" not in source.json and "vehicles" in source.json


VROOM = Format("VROOM", _is_vroom, read_vroom, fields=FIELDS)
