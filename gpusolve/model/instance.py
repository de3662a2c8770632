"""What a file says, before the user's options are applied to it."""

import hashlib
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from functools import cached_property

import numpy as np

from gpusolve.model.network import Network, NodeId
from gpusolve.model.tasks import Task, VehicleType


@dataclass(frozen=True, eq=False)
class Instance:
    network: Network
    tasks: Sequence[Task]
    depots: Sequence[NodeId]
    fleet: Sequence[VehicleType] = (VehicleType(),)
    fleet_stated: bool = False  # whether a count of None was given, and so means unlimited
    name: str = ""
    depot_guessed: bool = False

    @cached_property
    def hash(self) -> str:
        """Depends on the content alone, so not on the file's name, encoding or layout.

        Stored results hold this hash: what goes into it must never change.
        """
        network, digest = self.network, hashlib.sha256()

        def add(rows: object) -> None:
            digest.update(np.asarray(rows, "<f8").tobytes() + b"|")

        def known(number: float | None) -> float:
            return -1 if number is None else number

        digest.update("\0".join(map(str, [*network.ids, network.rounding])).encode())
        add([[known(number) for number in link[:6]] for link in network.links])
        for table in network.matrix, network.pair_profiles:
            add([] if table is None else table)
        add(network.coordinates if network.rounding else [])
        for part in astuple(network.speeds) if network.speeds else ():
            add(part)
        add([number for t in self.tasks for way in t.ways for number in (way.tail, known(way.arc))])
        add(
            [
                (t.demand, t.service, *(t.window or (-1, -1)), known(t.priority), t.urgency)
                for t in self.tasks
            ]
        )
        for v in self.fleet:
            limits = v.count, v.capacity, v.max_length, v.max_duration
            add([*map(known, limits), v.speed, v.fixed_cost, v.distance_cost, *(v.window or ())])
            digest.update("\0".join(map(str, [*(v.starts or self.depots), "", *v.ends])).encode())
        return digest.hexdigest()[:32]
