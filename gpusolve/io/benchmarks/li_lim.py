"""Li and Lim's files of pickups and deliveries with time windows. Node 0 is the depot."""

import re

import numpy as np

from gpusolve.io.benchmarks.keyed import NUMERAL, Header, node_number, row_of
from gpusolve.io.building import Stop, stops_instance
from gpusolve.io.fields import CHECKED, USED, Fields, Idle, Used
from gpusolve.io.format import Format
from gpusolve.io.text import Source
from gpusolve.model.network.network import Network
from gpusolve.model.problem.fleet import VehicleType
from gpusolve.model.problem.instance import Instance
from gpusolve.support.errors import fault
from gpusolve.support.records import Record

_NEXT = rf"[ \t]+{NUMERAL}"
# The line "vehicles capacity speed", and below it the depot's row.
_OPENING = re.compile(
    rf"^[ \t]*\d[\w.+-]*({_NEXT}){{2}}\s*\n\s*0[0.eE+]*({_NEXT}){{8}}[ \t]*$", re.MULTILINE
)
_TITLE_LENGTH = 300  # of what may stand above the opening

SPEED = Idle("every published solution takes a drive's time to be its length, even where this is 0")
VEHICLES = Fields({"number of vehicles": USED, "capacity": USED, "speed": SPEED})
NODE = Fields(
    {
        **{"number": CHECKED, "x": USED, "y": USED, "demand": CHECKED},
        **dict.fromkeys(("earliest", "latest", "service time"), USED),
        **dict.fromkeys(("pickup", "delivery"), CHECKED),
    }
)
FIELDS = Fields({"vehicle": Used(within=VEHICLES), "node": Used(within=NODE)})


def read_li_lim(source: Source, round: str | None = None) -> Instance:
    """Without `round`, distances are not rounded. A shipment is named by its pickup's number."""
    header = Header(source.name, FIELDS)
    lines: list[tuple[str, list[str]]] = []
    for where, line in source.lines():
        if line[0].isdigit() and (lines or len(line.split()) == len(VEHICLES.fates)):
            lines.append((where, line.split()))
        else:
            header.pass_over(line, where)
    (where, words), *nodes = lines
    count, capacity = row_of(VEHICLES, words, where).values()
    if not count.is_integer() or count < 1:
        raise fault(where, "the number of vehicles must be a whole number from 1")
    rows = [row_of(NODE, words, where, signed=("x", "y", "demand")) for where, words in nodes]
    stops = [Stop(k, where, _work(rows, k, where)) for k, (where, _) in enumerate(nodes)]
    points = np.array([(row["x"], row["y"]) for row in rows])
    network = Network(range(len(rows)), rounding=round or "none", coordinates=points)
    return stops_instance(network, stops, [0], [VehicleType(count=int(count), capacity=capacity)])


def _work(rows: list[dict[str, float]], number: int, where: str) -> Record:
    row = rows[number]
    if row["number"] != number:
        raise fault(where, f"expected node {number}, but found the number {row['number']:g}")
    work: Record = {"window": (row["earliest"], row["latest"]), "service": row["service time"]}
    if not number:
        return work
    named, back = ("pickup", "delivery") if row["pickup"] else ("delivery", "pickup")
    if row[named] >= len(rows):
        raise fault(where, f"its {named}, node {row[named]:g}, is missing; is the file cut short?")
    other = rows[node_number(row[named], len(rows) - 1, where)]
    amount = -row["demand"] if row["pickup"] else row["demand"]
    if row[back] or other[back] != number or other["demand"] != -row["demand"] or amount < 0:
        cause = "must name each other, and the one must leave what the other takes on"
        raise fault(where, f"this node and its {named}, node {row[named]:g}, {cause}")
    load = "demand" if row["pickup"] else "pickup"
    return work | {"shipment": f"{row['pickup'] or number:g}", load: amount}


def _is_li_lim(source: Source) -> bool:
    found = _OPENING.search(source.head[: 2 * _TITLE_LENGTH])
    return bool(found and found.start() < _TITLE_LENGTH)


LI_LIM = Format("Li and Lim", _is_li_lim, read_li_lim, fields=FIELDS)
