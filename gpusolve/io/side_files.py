"""The files that may come beside a problem's own, such as its turns, its stops or an area."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gpusolve.io.maps.area import within_area
from gpusolve.io.maps.classes import with_classes
from gpusolve.io.maps.points import with_bins, with_stops
from gpusolve.io.tables.draws import with_draws
from gpusolve.io.tables.matrices import matrix_of, timed, with_listed_stops
from gpusolve.io.tables.stops import stops_of
from gpusolve.io.tables.street_columns import ENDS
from gpusolve.io.tables.tables import Wanted, read_table
from gpusolve.io.tables.work_columns import numbers_of
from gpusolve.io.text import Source
from gpusolve.model.network.turns import listed_turns
from gpusolve.model.problem.instance import Instance
from gpusolve.support.errors import counted, fault

TURN_COLUMNS = {
    "from": ENDS["from"],
    "via": ("through", "vianode", "at"),
    "to": ENDS["to"],
    "cost": ("penalty", "turncost"),
}
BANNED = ("inf", "infinity", "banned", "no")


def _with_turns(instance: Instance, source: Source) -> Instance:
    """The table's turns take the place of those that the network had for the same streets."""
    table = read_table(source, Wanted(TURN_COLUMNS, tuple(TURN_COLUMNS), {}))
    numbers = numbers_of(table, ["cost"])
    rows = []
    for row in table.rows:
        *nodes, cell = (table.cell(row, column) for column in TURN_COLUMNS)
        cost = -1 if cell.lower() in BANNED else numbers.read(cell, "cost", row.where)
        rows.append((row.where, [*nodes, cost]))
    network = instance.network
    turns = {turn.arcs: turn for turn in (*network.turns, *listed_turns(network, rows))}
    note = f"{source.name} gives {counted(len(rows), 'turn')}"
    return replace(
        instance,
        network=replace(network, turns=list(turns.values())),
        notes=[*instance.notes, note],
    )


def _with_bins(
    instance: Instance, source: Source, sheet: str | None = None, driving_side: str | None = None
) -> Instance:
    return with_bins(instance, stops_of(source, sheet, first_is_depot=False), driving_side)


def _with_stops(instance: Instance, source: Source, sheet: str | None = None) -> Instance:
    """Only the stops are served. They are put on the road, or matched to a matrix by name."""
    if instance.network.direct:
        return with_listed_stops(instance, source)
    return with_stops(instance, stops_of(source, sheet, first_is_depot=False))


def _with_times(instance: Instance, source: Source) -> Instance:
    matrix = matrix_of(source)
    times = matrix.durations or matrix.costs
    assert times is not None
    minutes = times.numbers
    network = instance.network
    place = {name: k for k, name in enumerate(matrix.names)}
    is_unnamed = matrix.names == [str(k) for k in range(len(network.ids))]
    if network.direct and not (is_unnamed and not all(map(network.has_node, matrix.names))):
        for name in network.ids:
            if str(name) not in place:
                raise fault(source.name, f"has no times for the stop {name!r}")
        order = [place[str(name)] for name in network.ids]
        minutes = minutes[np.ix_(order, order)]
    network = timed(network, times, minutes, source)
    return replace(instance, network=network, notes=[*instance.notes, matrix.note + ", of times"])


# By the reading option that names the file, in the order in which they apply.
SIDE_FILES: dict[str, Callable[..., Instance]] = {
    "turns": _with_turns,
    "classes": with_classes,
    "durations": _with_times,
    "bins": _with_bins,
    "stops": _with_stops,
    "scenario_table": with_draws,
    "area": within_area,
}
