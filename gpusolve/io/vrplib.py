"""VRPLIB, with PyVRP's sections for several depots and mixed fleets.

The vrplib library parses it. That drops the rows' numbers and gives no line numbers, so the lines
are checked and put in order first.
"""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from gpusolve.io.format import Format, has_line
from gpusolve.io.keyed import Header, number
from gpusolve.io.rows import Row
from gpusolve.io.text import Source
from gpusolve.io.vrplib_sections import (
    NODE_SECTIONS,
    VEHICLE_FIELDS,
    Parts,
    distance_matrix,
    in_order,
    split,
)
from gpusolve.model.arrays import HostArray
from gpusolve.model.errors import fault, optional
from gpusolve.model.fleet import VehicleType
from gpusolve.model.instance import Instance
from gpusolve.model.network import Network
from gpusolve.model.stored import Record
from gpusolve.model.tasks import Task, node_ways
from gpusolve.model.validation import Window

TYPES = (
    *("CVRP", "ACVRP", "DCVRP", "VRP", "TSP", "ATSP"),
    *("VRPTW", "CVRPTW", "MDVRP", "MDVRPTW", "HFVRP", "HFVRPTW"),
)
ROUNDINGS = {"CVRP": "nearest", "TSP": "nearest", "VRPTW": "dimacs", "CVRPTW": "dimacs"}
Sections = Mapping[str, HostArray]  # as the library names them, such as "demand"


def read_vrplib(source: Source, round: str | None = None) -> Instance:
    """Without `round`, distances are rounded as is usual for the file's TYPE."""
    parts = split(source)
    header = parts.header
    size = header.count("DIMENSION", parts.end, 1)
    kind = _choice(header, "TYPE", TYPES, ", ")
    explicit = _choice(header, "EDGE_WEIGHT_TYPE", ("EUC_2D", "EXPLICIT"), " and ") == "EXPLICIT"
    _ensure_sections(parts, kind, explicit)
    ordered = _numbered_sections(parts, size)
    data = _parsed(ordered)
    depots = _depots(parts, size)
    points = data.get("node_coord", data.get("display_data"))
    network = Network(
        range(1, size + 1),
        matrix=distance_matrix(header, parts.sections["EDGE_WEIGHT"], size) if explicit else None,
        rounding=None if explicit else round or ROUNDINGS.get(kind, "exact"),
        coordinates=None if points is None else points.astype(float),
    )
    if "SERVICE_TIME" in header.entries:
        data.setdefault("service_time", np.array(header.amount("SERVICE_TIME")))
    rows = ordered.get("TIME_WINDOW") or ordered.get("DEMAND") or [Row(source.name, [])] * size
    tasks = node_tasks(data, [row.where for row in rows], [depot - 1 for depot in depots])
    return Instance(network, tasks, depots, _fleet(header, data, depots))


def node_tasks(data: Sections, places: list[str], depots: list[int]) -> list[Task]:
    """A task for each node that is no depot. Depots count from 0 here."""
    size = len(places)
    demands = np.broadcast_to(data.get("demand", 0), size).tolist()
    services = np.broadcast_to(data.get("service_time", 0), size).tolist()
    windows = data["time_window"].tolist() if "time_window" in data else [None] * size
    return [
        Task(node_ways(k), demands[k], services[k], windows[k], where=places[k])
        for k in range(size)
        if k not in depots
    ]


def _choice(header: Header, key: str, known: tuple[str, ...], joint: str) -> str:
    """An entry's value, by default the first that is known."""
    value, where = header.entries.get(key, (known[0], ""))
    if value not in known:
        raise fault(
            where, f"{key} {value} is not modelled by gpusolve; it knows {joint.join(known)}"
        )
    return value


def _ensure_sections(parts: Parts, kind: str, explicit: bool) -> None:
    needed = ["EDGE_WEIGHT" if explicit else "NODE_COORD"]
    if "TW" in kind:
        needed.append("TIME_WINDOW")
    if "TSP" not in kind:
        needed += ["DEMAND", "DEPOT"]
    for name in needed:
        if len(parts.sections.get(name, ())) < 2:
            raise fault(parts.end, f"{name}_SECTION is missing or empty; is the file cut short?")


def _numbered_sections(parts: Parts, size: int) -> dict[str, list[Row]]:
    """The sections with a row for each node or each vehicle, in order."""
    ordered = {}
    for name, rows in parts.sections.items():
        if name in NODE_SECTIONS:
            ordered[name] = in_order(name, rows, size)
        elif name in VEHICLE_FIELDS:
            ordered[name] = in_order(name, rows, parts.header.count("VEHICLES", rows[0].where))
    return ordered


def _parsed(ordered: dict[str, list[Row]]) -> dict[str, HostArray]:
    lines = []
    for name, rows in ordered.items():
        lines += [f"{name}_SECTION\n", *(" ".join(row.cells) + "\n" for row in rows)]
    library = optional("vrplib.parse", "reading VRPLIB")
    return library.parse_vrplib("".join(lines), compute_edge_weights=False)


def _depots(parts: Parts, size: int) -> list[int]:
    depots = []
    for where, words in parts.sections.get("DEPOT", [Row("", ["1"])]):
        for depot in (number(word, "a depot", where) for word in words if word != "-1"):
            if not (depot.is_integer() and 1 <= depot <= size):
                raise fault(where, f"the depot {depot:g} is not a node from 1 to {size}")
            depots.append(int(depot))
    return depots


def _fleet(header: Header, data: Sections, depots: list[int]) -> list[VehicleType]:
    """One vehicle type for each set of vehicles that the sections list alike."""
    fields = VEHICLE_FIELDS.items()
    shared: Record = {field: header.amount(key) for key, field in fields if key in header.entries}
    if "DISTANCE" in header.entries:  # the classic files' limit includes service times
        shared["max_duration" if "service_time" in data else "max_length"] = header.amount(
            "DISTANCE"
        )
    listed = {field: data[key.lower()].tolist() for key, field in fields if key.lower() in data}
    in_all = header.count("VEHICLES", least=1) if "VEHICLES" in header.entries else None
    counts: Mapping[tuple[float, ...], int | None]
    counts = Counter(zip(*listed.values(), strict=True)) or {(): in_all}
    fleet = []
    for values, count in counts.items():
        own: Record = shared | dict(zip(listed, values, strict=True))
        starts = [own.pop("starts")] if "starts" in own else depots
        if not set(starts) <= set(depots):
            cause = f"VEHICLES_DEPOT_SECTION names node {starts[0]}, which is no depot"
            raise fault(header.name, cause)
        starts = [int(start) for start in starts]
        window = _depot_window(header, data, starts)
        fleet.append(VehicleType(count=count, starts=starts, window=window, **own))
    return fleet


def _depot_window(header: Header, data: Sections, starts: list[int]) -> Window | None:
    if "time_window" not in data or not starts:
        return None
    windows = {tuple(data["time_window"][start - 1].tolist()) for start in starts}
    if len(windows) > 1:
        raise fault(header.name, "depots with different time windows need a VEHICLES_DEPOT_SECTION")
    return windows.pop()


VRPLIB = Format("VRPLIB", has_line(r"dimension\s*:|(node_coord|edge_weight)_section"), read_vrplib)
