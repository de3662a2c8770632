"""VRPLIB, with PyVRP's sections for several depots and mixed fleets.

The vrplib library parses it. That drops the rows' numbers and gives no line numbers, so the lines
are checked and put in order first.
"""

import re
from collections import Counter
from typing import Any

import numpy as np

from gpusolve.io.keyed import Header, number
from gpusolve.io.text import Source
from gpusolve.model.errors import fault, optional, unknown
from gpusolve.model.instance import Instance
from gpusolve.model.network import Network, amount
from gpusolve.model.tasks import Task, VehicleType, node_ways

ENTRIES = (
    "NAME",
    "COMMENT",
    "TYPE",
    "DIMENSION",
    "CAPACITY",
    "VEHICLES",
    "DISTANCE",
    "SERVICE_TIME",
    "EDGE_WEIGHT_TYPE",
    "EDGE_WEIGHT_FORMAT",
    "NODE_COORD_TYPE",
    "DISPLAY_DATA_TYPE",
    "VEHICLES_MAX_DURATION",
    "VEHICLES_MAX_DISTANCE",
    "VEHICLES_FIXED_COST",
    "VEHICLES_UNIT_DISTANCE_COST",
)
NODE_SECTIONS = {
    "NODE_COORD": 2,
    "DISPLAY_DATA": 2,
    "DEMAND": 1,
    "SERVICE_TIME": 1,
    "TIME_WINDOW": 2,
}
VEHICLE_FIELDS = {
    "CAPACITY": "capacity",
    "VEHICLES_DEPOT": "starts",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "distance_cost",
    "VEHICLES_MAX_DURATION": "max_duration",
    "VEHICLES_MAX_DISTANCE": "max_length",
}
TYPES = (
    "CVRP",
    "ACVRP",
    "DCVRP",
    "VRP",
    "TSP",
    "ATSP",
    "VRPTW",
    "CVRPTW",
    "MDVRP",
    "MDVRPTW",
    "HFVRP",
    "HFVRPTW",
)
ROUNDINGS = {"CVRP": "nearest", "TSP": "nearest", "VRPTW": "dimacs", "CVRPTW": "dimacs"}
Rows = list[tuple[str, list[str]]]


def _split(source: Source) -> tuple[Header, dict[str, Rows], str]:
    header, rows, where = Header(source.name), None, source.name
    sections: dict[str, Rows] = {}
    for where, line in source.lines():
        word = re.split(r"[\s:]", line, maxsplit=1)[0].upper()
        if word == "EOF":
            break
        if word.endswith("_SECTION"):
            name = word.removesuffix("_SECTION")
            if (
                name not in (*NODE_SECTIONS, *VEHICLE_FIELDS, "EDGE_WEIGHT", "DEPOT")
                or name in sections
            ):
                raise fault(
                    where,
                    f"{word} is {'given twice' if name in sections else 'not modelled by gpusolve'}",
                )
            rows = sections[name] = [(where, [])]
        elif ":" in line and (word in ENTRIES or header.entries):
            if word not in ENTRIES:
                raise fault(where, f"the entry {word} is not modelled by gpusolve")
            if word not in ("NAME", "COMMENT"):
                header.add(word, line.partition(":")[2].upper(), where)
        elif rows is not None:
            rows.append((where, line.split()))
        elif header.entries:
            raise fault(where, f"expected KEY : VALUE or a section, but found {line[:40]!r}")
    return header, sections, where


def _in_order(name: str, rows: Rows, count: int, width: int) -> Rows:
    """A section's rows, one for each number from 1 to count."""
    numbered: dict[float, tuple[str, list[str]]] = {}
    for where, words in rows[1:]:
        if len(words) != width + 1:
            raise fault(where, f"a row of {name}_SECTION has {width + 1} numbers, not {len(words)}")
        index, *values = (number(word, f"an entry of {name}_SECTION", where) for word in words)
        if index in numbered or not (index.is_integer() and 1 <= index <= count):
            raise fault(where, f"the row number {words[0]} is repeated, or not from 1 to {count}")
        for value in () if name in ("NODE_COORD", "DISPLAY_DATA") else values:
            amount(value, f"an entry of {name}_SECTION", where)
        numbered[index] = where, words
    if len(numbered) != count:
        raise fault(
            rows[-1][0],
            f"{name}_SECTION has {len(numbered)} rows of {count}; is the file cut short?",
        )
    return [numbered[index] for index in sorted(numbered)]


def _matrix(header: Header, rows: Rows, size: int) -> Any:
    layout, where = header.entries.get("EDGE_WEIGHT_FORMAT", ("", rows[0][0]))
    layouts = ("FULL_MATRIX", "LOWER_ROW", "UPPER_ROW", "LOWER_DIAG_ROW", "UPPER_DIAG_ROW")
    if layout not in layouts:
        raise unknown("EDGE_WEIGHT_FORMAT", layout, layouts, where)
    values = [
        amount(number(word, "a distance", at), "a distance", at)
        for at, words in rows
        for word in words
    ]
    diagonal = "DIAG" in layout
    wanted = size * size if layout == "FULL_MATRIX" else size * (size + 2 * diagonal - 1) // 2
    if len(values) != wanted:
        raise fault(
            rows[-1][0],
            f"a square {layout} of {size} nodes has {wanted} distances, not {len(values)}",
        )
    if layout == "FULL_MATRIX":
        return np.reshape(values, (size, size))
    matrix = np.zeros((size, size))
    cells = (
        np.tril_indices(size, diagonal - 1)
        if "LOWER" in layout
        else np.triu_indices(size, 1 - diagonal)
    )
    matrix[cells] = matrix.T[cells] = values
    return matrix


def _fleet(header: Header, data: dict[str, Any], depots: list[int]) -> list[VehicleType]:
    shared: dict[str, Any] = {
        f: header.amount(key) for key, f in VEHICLE_FIELDS.items() if key in header.entries
    }
    if "DISTANCE" in header.entries:  # the classic files' limit includes service times
        shared[
            "max_duration"
            if "service_time" in data or "SERVICE_TIME" in header.entries
            else "max_length"
        ] = header.amount("DISTANCE")
    listed = {
        field: data[key.lower()].tolist()
        for key, field in VEHICLE_FIELDS.items()
        if key.lower() in data
    }
    count = header.count("VEHICLES", least=1) if "VEHICLES" in header.entries else None
    counts: dict[Any, Any] = Counter(zip(*listed.values(), strict=True)) if listed else {(): count}
    fleet = []
    for values, vehicles in counts.items():
        own = shared | dict(zip(listed, values, strict=True))
        starts = [own.pop("starts")] if "starts" in own else depots
        if not set(starts) <= set(depots):
            raise fault(
                header.name, f"VEHICLES_DEPOT_SECTION names node {starts[0]}, which is no depot"
            )
        windows = (
            {tuple(data["time_window"][int(s) - 1].tolist()) for s in starts}
            if "time_window" in data
            else {None}
        )
        if len(windows) > 1:
            raise fault(
                header.name, "depots with different time windows need a VEHICLES_DEPOT_SECTION"
            )
        fleet.append(
            VehicleType(
                count=vehicles, starts=[int(s) for s in starts], window=windows.pop(), **own
            )
        )
    return fleet


def node_tasks(data: dict[str, Any], places: list[str], depots: list[int]) -> list[Task]:
    """A task for each node that is no depot. Depots count from 0 here."""
    size = len(places)
    demands, services = (
        np.broadcast_to(data.get(key, 0), size).tolist() for key in ("demand", "service_time")
    )
    windows = data["time_window"].tolist() if "time_window" in data else [None] * size
    return [
        Task(node_ways(k), demands[k], services[k], windows[k], where=places[k])
        for k in range(size)
        if k not in depots
    ]


def read_vrplib(source: Source, round: str | None = None) -> Instance:
    header, sections, end = _split(source)
    size, (kind, where) = (
        header.count("DIMENSION", end, 1),
        header.entries.get("TYPE", ("CVRP", "")),
    )
    if kind not in TYPES:
        raise fault(where, f"TYPE {kind} is not modelled by gpusolve; it knows {', '.join(TYPES)}")
    weights, where = header.entries.get("EDGE_WEIGHT_TYPE", ("EUC_2D", ""))
    if weights not in ("EUC_2D", "EXPLICIT"):
        raise fault(
            where,
            f"EDGE_WEIGHT_TYPE {weights} is not modelled by gpusolve; it knows EUC_2D and EXPLICIT",
        )
    needed = ["NODE_COORD" if weights == "EUC_2D" else "EDGE_WEIGHT"] + ["TIME_WINDOW"] * (
        "TW" in kind
    )
    for name in needed + ["DEMAND", "DEPOT"] * ("TSP" not in kind):
        if len(sections.get(name, ())) < 2:
            raise fault(end, f"{name}_SECTION is missing or empty; is the file cut short?")
    ordered = {
        name: _in_order(
            name,
            rows,
            size if name in NODE_SECTIONS else header.count("VEHICLES", rows[0][0]),
            NODE_SECTIONS.get(name, 1),
        )
        for name, rows in sections.items()
        if name not in ("EDGE_WEIGHT", "DEPOT")
    }
    text = "".join(
        f"{name}_SECTION\n" + "".join(" ".join(w) + "\n" for _, w in rows)
        for name, rows in ordered.items()
    )
    data = optional("vrplib.parse", "reading VRPLIB").parse_vrplib(text, compute_edge_weights=False)
    depots = []
    for where, words in sections.get("DEPOT", [("", ["1"])]):
        for depot in (number(word, "a depot", where) for word in words if word != "-1"):
            if not (depot.is_integer() and 1 <= depot <= size):
                raise fault(where, f"the depot {depot:g} is not a node from 1 to {size}")
            depots.append(int(depot))
    points = data.get("node_coord", data.get("display_data"))
    network = Network(
        range(1, size + 1),
        matrix=_matrix(header, sections["EDGE_WEIGHT"], size) if weights == "EXPLICIT" else None,
        rounding=None if weights == "EXPLICIT" else round or ROUNDINGS.get(kind, "exact"),
        coordinates=None if points is None else points.astype(float),
    )
    fleet = _fleet(header, data, depots)
    if "SERVICE_TIME" in header.entries:
        data.setdefault("service_time", header.amount("SERVICE_TIME"))
    rows = ordered.get("TIME_WINDOW") or ordered.get("DEMAND") or [(source.name, [])] * size
    return Instance(
        network,
        node_tasks(data, [where for where, _ in rows], [d - 1 for d in depots]),
        depots,
        fleet,
    )
