"""What the nodes of a VRPLIB file need: loads, times and prizes."""

from gpusolve.io.benchmarks.keyed import ends_a_list, row_of
from gpusolve.io.benchmarks.vrplib_sections import WORK_SECTIONS, Parts
from gpusolve.io.building import Stop
from gpusolve.model.network.network import Network
from gpusolve.support.errors import fault
from gpusolve.support.records import Record
from gpusolve.support.revisions import refuse, revised

Columns = dict[str, list[float]]  # a number for each node, by the names in WORK_SECTIONS


def lists_backhauls(parts: Parts) -> bool:
    """LKH's section lists the nodes whose demand is collected, where PyVRP's has their loads."""
    rows = parts.sections.get("BACKHAUL", [])
    return bool(rows) and any(map(ends_a_list, rows[-1].cells[-1:]))


def read_columns(parts: Parts, kind: str, network: Network) -> Columns:
    """The sections' numbers. Two sections must not disagree."""
    if "PICKUP_AND_DELIVERY" in parts.sections and not has_loads_both_ways(kind):
        where = parts.sections["PICKUP_AND_DELIVERY"][0].where
        raise fault(where, "pairs of a pickup and a delivery are not modelled by gpusolve")
    columns: Columns = {}
    if "SERVICE_TIME" in parts.header.entries:
        columns["service"] = [parts.header.amount("SERVICE_TIME")] * parts.size
    for name in filter(parts.sections.__contains__, WORK_SECTIONS):
        if name == "BACKHAUL" and lists_backhauls(parts):
            continue
        own = _section(parts, name)
        if name == "PICKUP_AND_DELIVERY":
            if not any(own["service"]):
                del own["service"]
            if "TW" not in kind and not windows_bind(own, columns, network):
                del own["earliest"], own["latest"]
        for column, values in own.items():
            earlier = columns.get(column, values)
            if any(earlier) and earlier[1:] != values[1:]:
                cause = f"{name}_SECTION gives another {column} than the file does elsewhere"
                refuse(parts.sections[name][0].where, cause)
        columns |= own
    if lists_backhauls(parts):
        demands = columns.setdefault("demand", [0] * parts.size)
        pickups = columns["pickup"] = [0.0] * parts.size
        for node in set(parts.nodes(parts.sections["BACKHAUL"])):
            pickups[node - 1], demands[node - 1] = demands[node - 1], 0
    return columns


def has_loads_both_ways(kind: str) -> bool:
    """Whether it is one of LKH's types in which a route delivers and collects in any order."""
    return "PD" in kind or kind == "MVRPB"


def _section(parts: Parts, name: str) -> Columns:
    rows = [row_of(WORK_SECTIONS[name], x.cells, x.where) for x in parts.in_order(name, parts.size)]
    return {column: [row[column] for row in rows] for column in rows[0]}


@revised
def windows_bind(section: Columns, others: Columns, network: Network) -> bool:
    """LKH keeps to these windows whatever the type. Most files have ones that no route can miss."""
    if network.matrix is not None:
        longest_drives = float(network.matrix.max(axis=1).sum())
    else:
        assert network.coordinates is not None
        spans = network.coordinates.max(axis=0) - network.coordinates.min(axis=0)
        longest_drives = len(network.ids) * (float(spans.sum()) + 1)
    service = sum((others | section).get("service", ()))
    return any(section["earliest"]) or min(section["latest"]) < longest_drives + service


def read_stops(parts: Parts, columns: Columns) -> list[Stop]:
    """A record for each node."""
    named = next((x for x in ("TIME_WINDOW", "DEMAND", *WORK_SECTIONS) if x in parts.sections), "")
    rows = parts.in_order(named, parts.size) if named else None
    stops = []
    for k in range(parts.size):
        work: Record = {column: values[k] for column, values in columns.items()}
        if "earliest" in work:
            work["window"] = work.pop("earliest"), work.pop("latest")
        work["prize"] = work.get("prize") or None  # a customer with no prize is required
        stops.append(Stop(k + 1, rows[k].where if rows else parts.header.name, work))
    return stops
