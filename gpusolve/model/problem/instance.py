"""What a file says, before the user's options are applied to it."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass, field
from functools import cached_property
from itertools import chain
from operator import attrgetter

import numpy as np

from gpusolve.model.network.network import Network
from gpusolve.model.problem.fleet import VehicleType, bounds_of
from gpusolve.model.problem.task_table import TaskTable
from gpusolve.model.problem.tasks import DUTIES, NEWER_FIELDS, UNSET, Task, checked_task
from gpusolve.support.numbers import Notation
from gpusolve.support.units import METRES
from gpusolve.support.validation import LARGEST_NUMBER, NodeId, Window

# These bounds are hashed even when they are not set. Any other counts only where it is.
_ALWAYS_HASHED = ("capacity", "max_length", "max_duration")
AS_IN_PYTHON = Notation()
METRES_IN = {
    unit: METRES.size(unit) for unit in ("m", "km", "mi", "ft", "yd")
}  # that costs may have


@dataclass(frozen=True, eq=False)
class Instance:
    """A network with its tasks, depots and fleet, as a reader found them."""

    network: Network
    tasks: Sequence[Task]
    depots: Sequence[NodeId]
    fleet: Sequence[VehicleType] = (VehicleType(),)
    fleet_stated: bool = False  # whether a count of None was given, and so means unlimited
    name: str = ""
    depot_guessed: bool = False
    options: Mapping[str, object] = field(default_factory=dict)  # defaults that the file holds
    tips: Sequence[NodeId] = ()
    tip_cost: float = 0  # the length that each call at a tip counts as
    tip_time: float = 0
    needs_speed: bool = False  # whether times cannot be in the unit of its lengths
    length_unit: str = ""  # one of METRES_IN, if it is known
    notes: Sequence[str] = ()  # on how it was read
    notation: Notation = AS_IN_PYTHON  # of the numbers in the tasks' and the links' attributes
    former_types: Sequence[int] = ()  # the vehicle type of each route that `former_route` names

    @property
    def unit_metres(self) -> float:
        """The metres in a unit of its lengths. Where nothing says, they are taken as metres."""
        return METRES_IN.get(self.length_unit, 1.0)

    @property
    def has_serving_costs(self) -> bool:
        """Whether serving some street costs something other than passing along it."""
        return bool(serving_costs(self))

    @cached_property
    def task_table(self) -> TaskTable:
        """Its tasks, to be read by field."""
        return TaskTable.of(self.tasks)

    @cached_property
    def hash(self) -> str:
        """Depends on the content alone, so not on the file's name, encoding or layout.

        Stored results hold this hash, so for an instance that a released version could read it
        must never change.
        """
        digest = hashlib.sha256()
        tasks = stated_tasks(self)
        for part in _network_content(self.network):
            digest.update(part)
        for part in _task_content(tasks):
            digest.update(part)
        for vehicle in self.fleet:
            for part in _vehicle_content(vehicle, self.depots):
                digest.update(part)
        if later := later_content(self) | newer_content(self, tasks):
            digest.update(json.dumps(later, sort_keys=True, default=float).encode())
        return digest.hexdigest()[:32]


def stated_tasks(instance: Instance) -> TaskTable:
    """The checked tasks. They are what is hashed and what is saved, so the two agree."""
    given = instance.task_table
    tasks = given.checked()
    if not given.were_given("window") or given.were_given("other_windows"):
        return tasks
    columns = tasks.column("window"), given.column("window"), given.column("service")
    return tasks.with_columns(window=list(map(_stated_window, *columns)))


def _stated_window(checked: Window | None, given: Window, service: object) -> Window | None:
    """Stored hashes have an endless window as infinite, unless a time of its task was a text."""
    if not checked or checked[1] < LARGEST_NUMBER or given[1] != math.inf:
        return checked
    has_text = isinstance(given[0], str) or isinstance(service, str)
    return checked if has_text else (checked[0], math.inf)


def serving_costs(instance: Instance) -> dict[int, float]:
    """For each street that has a cost of its own for being served, by its task's number."""
    links = instance.network.links
    return {
        number: float(way.cost)
        for number, task in enumerate(instance.tasks if links else ())
        for way in task.ways
        if way.arc is not None
        and not links[way.arc // 2].is_closed
        and way.cost
        != (links[way.arc // 2].reverse_cost if way.arc % 2 else links[way.arc // 2].cost)
    }


def later_content(instance: Instance) -> dict[str, object]:
    """All that an instance has that format 2 added."""
    duties = attrgetter(*DUTIES)
    plain = duties(Task(()))
    tasks = instance.task_table
    content = {
        "turns": [(turn.arcs, float(_known(turn.cost))) for turn in instance.network.turns],
        "for_access": sorted(instance.network.access_arcs),
        "turning_places": sorted(instance.network.turning_places),
        "names": {k: task.name for k, task in enumerate(tasks.if_given("name")) if task.name},
        "tips": list(map(str, instance.tips)),
        "tip_cost": float(instance.tip_cost),
        "tip_time": float(instance.tip_time),
        "serving_costs": serving_costs(instance),
        "capacities": {
            k: x.other_capacities for k, x in enumerate(instance.fleet) if x.other_capacities
        },
        "speed_factors": {
            k: x.speed_factor for k, x in enumerate(instance.fleet) if x.speed_factor != 1
        },
        "duties": {
            number: duties(checked_task(task, number))
            for number, task in enumerate(tasks.if_given(*DUTIES))
            if duties(task) != plain
        },
    }
    return {name: own for name, own in content.items() if own}


def newer_content(instance: Instance, tasks: TaskTable) -> dict[str, object]:
    """All that an instance has that format 3 added. `tasks` are its `stated_tasks`."""
    content: dict[str, object] = {"former_types": list(instance.former_types)}
    if instance.network.odometer is not None:
        content["odometer"] = hashlib.sha256(_packed(instance.network.odometer)).hexdigest()
    content["breaks"] = {
        k: (x.breaks, x.takes_every_break) for k, x in enumerate(instance.fleet) if x.breaks
    }
    for name in filter(tasks.were_given, NEWER_FIELDS):
        content[name] = {k: own for k, own in enumerate(tasks.column(name)) if own != UNSET[name]}
    return {name: own for name, own in content.items() if own}


def _packed(numbers: object) -> bytes:
    return np.asarray(numbers, "<f8").tobytes() + b"|"


def _packed_by_rows(*columns: Sequence[float]) -> bytes:
    return _packed(np.array(columns, float).T)


def _joined(names: Sequence[object]) -> bytes:
    return "\0".join(map(str, names)).encode()


def _known(number: float | None) -> float:
    return -1 if number is None else number


def _network_content(network: Network) -> Iterator[bytes]:
    yield _joined([*network.ids, network.rounding])
    yield _packed([[_known(number) for number in link[:6]] for link in network.links])
    for table in network.matrix, network.pair_profiles:
        yield _packed([] if table is None else table)
    yield _packed(network.coordinates if network.rounding else [])
    if network.speeds:
        yield from map(_packed, astuple(network.speeds))


def _task_content(tasks: TaskTable) -> Iterator[bytes]:
    ways = list(chain.from_iterable(tasks.column("ways")))
    arcs = [-1 if way.arc is None else way.arc for way in ways]
    yield _packed_by_rows([way.tail for way in ways], arcs)
    windows = tasks.column("window")
    yield _packed_by_rows(
        tasks.column("demand"),
        tasks.column("service"),
        [window[0] if window else -1 for window in windows],
        [window[1] if window else -1 for window in windows],
        [-1 if priority is None else priority for priority in tasks.column("priority")],
        tasks.column("urgency"),
    )


def _vehicle_content(vehicle: VehicleType, depots: Sequence[NodeId]) -> Iterator[bytes]:
    bounds = bounds_of(vehicle)
    limits = [vehicle.count, *(bounds.pop(name, None) for name in _ALWAYS_HASHED)]
    others = vehicle.speed, vehicle.fixed_cost, vehicle.distance_cost
    yield _packed([*map(_known, limits), *others, *(vehicle.window or ())])
    yield _joined([*(vehicle.starts or depots), "", *vehicle.ends])
    yield _joined(sorted(bounds.items()))
