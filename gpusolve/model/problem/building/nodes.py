"""Instances on a matrix or on coordinates, from columns with an entry for each node."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike

from gpusolve.model.network.network import ROUNDING_DECIMALS, Network
from gpusolve.model.problem.building.builders import speeds_of, with_fleet
from gpusolve.model.problem.fitting import ANYWHERE
from gpusolve.model.problem.fleet import VehicleType
from gpusolve.model.problem.instance import Instance
from gpusolve.model.problem.options import Options
from gpusolve.model.problem.origin import RULES, Draft, Origin
from gpusolve.model.problem.rules.scenarios import mean_of
from gpusolve.model.problem.task_table import TaskTable
from gpusolve.model.problem.tasks import ensure_few_enough, node_place, node_ways
from gpusolve.support.arrays import Floats, floats
from gpusolve.support.errors import InputError, unknown
from gpusolve.support.numbers import as_cells
from gpusolve.support.records import Json, Record
from gpusolve.support.validation import NodeId, Window, plain_id

YARD_OPTIONS = frozenset(("depot", "end", "tip"))  # the nodes that they name are no tasks


@dataclass(frozen=True, eq=False)
class Nodes:
    """All the nodes with their work, before the options say which of them are depots."""

    network: Network
    columns: Record  # by the fields of a task
    fleet: Sequence[VehicleType] | None

    def instance(self, options: Options) -> Instance:
        """With a task at each node but the depots and the tips."""
        network, names = self.network, self.network.ids
        types = self.fleet or [VehicleType()]
        starts = [options.depot or each.starts or names[:1] for each in types]
        depots = [name for own in starts for name in own]
        depots += [*(options.end or ()), *(name for each in types for name in each.ends)]
        depots = [name for name in depots if name != ANYWHERE or network.has_node(name)]
        yards = {network.node(name, "depot") for name in depots}
        yards |= {network.node(name, "tip") for name in options.tip or ()}
        places: Record = {
            "ways": map(node_ways, range(len(names))),
            "where": map(node_place, names),
        }
        is_task = [node not in yards for node in range(len(names))]
        columns = (self.columns | places).items()
        tasks = TaskTable({name: tuple(compress(column, is_task)) for name, column in columns})
        instance = with_fleet(Instance(network, tasks, starts[0]), self.fleet)
        if "window" not in self.columns:
            return instance
        timed = [
            replace(vehicle, window=vehicle.window or self.columns["window"][network.node(own[0])])
            for vehicle, own in zip(instance.fleet, starts, strict=True)
        ]
        return replace(instance, fleet=timed)

    def draft(self, origin: Origin) -> Draft:
        """Under earlier rules, a change of the depots left the tasks as they were."""
        options = Options.of(origin.asked)
        depends_on = YARD_OPTIONS if origin.rules == RULES else frozenset()
        return Draft(self.instance(options), options, replace(origin, depends_on=depends_on))


def _listed(column: Json, size: int) -> list[object]:
    """One number stands for every node. A masked one becomes None.

    Python's own numbers are checked far sooner than NumPy's.
    """
    if not np.iterable(column):
        column = np.repeat(column, size)
    if not isinstance(column, np.ndarray) or column.dtype.kind not in "iuf":
        return list(column)
    if column.dtype.kind == "f" and column.dtype != float:
        column = np.ma.array(floats(np.asarray(column), "a column"), mask=np.ma.getmask(column))
    return column.tolist()


def _columns(size: int, /, **given: Iterable[object] | None) -> Record:
    """The columns that are given, each as a list with an entry for each node."""
    columns = {name: _listed(own, size) for name, own in given.items() if own is not None}
    for name, column in columns.items():
        if len(column) != size:
            raise InputError(f"give one {name} for each of the {size} nodes, not {len(column)}")
    if not size:
        raise InputError("there are no nodes")
    return columns


def _rows(size: int, attributes: Mapping[str, Iterable[object]]) -> list[tuple[Record]] | None:
    """The user's own columns, as a row for each node."""
    if not hasattr(attributes, "items"):
        raise InputError("attributes must be a dictionary of columns")
    columns = _columns(size, **{str(name): own for name, own in attributes.items()})
    rows = zip(*columns.values(), strict=True)
    return [(as_cells(dict(zip(columns, row, strict=True))),) for row in rows] or None


def on_nodes(
    size: int,
    geometry: Mapping[str, Json],
    *,
    ids: Sequence[NodeId] | None = None,
    demands: Sequence[float] | None = None,
    service_times: Sequence[float] | None = None,
    windows: Sequence[Window | None] | None = None,
    priorities: Sequence[float] | None = None,
    urgencies: Sequence[float] | None = None,
    other_demands: Sequence[Sequence[float]] | None = None,
    pickups: Sequence[float] | None = None,
    prizes: Sequence[float | None] | None = None,
    vehicle_types: Sequence[Sequence[int]] | None = None,
    releases: Sequence[float] | None = None,
    assigned_to: Sequence[int | None] | None = None,
    other_windows: Sequence[Sequence[Window] | None] | None = None,
    shipments: Sequence[str | int | None] | None = None,
    frequencies: Sequence[int] | None = None,
    patterns: Sequence[str | Sequence[Sequence[int]] | None] | None = None,
    demand_sds: Sequence[float] | None = None,
    demand_draws: Sequence[Sequence[float]] | None = None,
    attributes: Mapping[str, Iterable[object]] | None = None,
    speeds: Record | None = None,
    profiles: ArrayLike | None = None,
    fleet: Sequence[VehicleType] | None = None,
) -> Nodes:
    """`geometry` goes to the Network."""
    ensure_few_enough(size - 1, "")
    columns = _columns(
        size,
        demand=demands,
        service=service_times,
        window=windows,
        priority=priorities,
        urgency=urgencies,
        other_demands=other_demands,
        pickup=pickups,
        prize=prizes,
        vehicle_types=vehicle_types,
        release=releases,
        assigned_to=assigned_to,
        other_windows=other_windows,
        shipment=shipments,
        frequency=frequencies,
        days=patterns,
        demand_sd=demand_sds,
        demand_draws=demand_draws,
        attributes=_rows(size, attributes) if attributes is not None else None,
        id=ids,
    )
    for name in columns.keys() & {"window", "other_demands"}:  # the user may change the rows later
        columns[name] = [tuple(x) if isinstance(x, list | np.ndarray) else x for x in columns[name]]
    if demands is None and demand_draws is not None:
        columns["demand"] = list(map(mean_of, columns["demand_draws"]))
    names = list(map(plain_id, columns.pop("id")) if "id" in columns else range(size))
    pairs = None if profiles is None else floats(profiles, "the profiles").astype(np.int64)
    network = Network(names, speeds=speeds_of(speeds), pair_profiles=pairs, **geometry)
    return Nodes(network, columns, None if fleet is None else tuple(fleet))


def from_matrix(matrix: ArrayLike, *, coordinates: ArrayLike | None = None, **more: Json) -> Nodes:
    """See `Problem.from_matrix`."""
    table = floats(matrix, "a square distance matrix")
    if table.ndim != 2 or table.shape[0] != table.shape[1]:
        raise InputError(f"the distance matrix must be square, but its shape is {table.shape}")
    places = (
        None if coordinates is None else floats(coordinates, "the coordinates", as_written=False)
    )
    return on_nodes(len(table), {"matrix": table, "coordinates": places}, **more)


def from_coordinates(points: ArrayLike, *, round: str = "exact", **more: Json) -> Nodes:
    """See `Problem.from_coordinates`."""
    if round not in ROUNDING_DECIMALS:
        raise unknown("rounding", round, ROUNDING_DECIMALS)
    places: Floats = np.atleast_1d(floats(points, "the coordinates", as_written=False))
    return on_nodes(len(places), {"rounding": round, "coordinates": places}, **more)
