"""What a file says, before the user's options are applied to it."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass, field
from functools import cached_property

import numpy as np

from gpusolve.model.fleet import VehicleType, bounds_of
from gpusolve.model.network import Network
from gpusolve.model.tasks import Task
from gpusolve.model.validation import NodeId

# These bounds are hashed even when they are not set. Any other counts only where it is.
_ALWAYS_HASHED = ("capacity", "max_length", "max_duration")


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

    @cached_property
    def hash(self) -> str:
        """Depends on the content alone, so not on the file's name, encoding or layout.

        Stored results hold this hash, so for an instance that a released version could read it
        must never change.
        """
        digest = hashlib.sha256()
        for part in _network_content(self.network):
            digest.update(part)
        ways = [way for task in self.tasks for way in task.ways]
        digest.update(_packed([number for way in ways for number in (way.tail, _known(way.arc))]))
        digest.update(_packed([_task_numbers(task) for task in self.tasks]))
        for vehicle in self.fleet:
            for part in _vehicle_content(vehicle, self.depots):
                digest.update(part)
        return digest.hexdigest()[:32]


def _packed(numbers: object) -> bytes:
    return np.asarray(numbers, "<f8").tobytes() + b"|"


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


def _task_numbers(task: Task) -> tuple[float, ...]:
    window = task.window or (-1, -1)
    return task.demand, task.service, *window, _known(task.priority), task.urgency


def _vehicle_content(vehicle: VehicleType, depots: Sequence[NodeId]) -> Iterator[bytes]:
    bounds = bounds_of(vehicle)
    limits = [vehicle.count, *(bounds.pop(name, None) for name in _ALWAYS_HASHED)]
    others = vehicle.speed, vehicle.fixed_cost, vehicle.distance_cost
    yield _packed([*map(_known, limits), *others, *(vehicle.window or ())])
    yield _joined([*(vehicle.starts or depots), "", *vehicle.ends])
    yield _joined(sorted(bounds.items()))
