"""Solomon's format for routing with time windows. Node 0 is the depot."""

import numpy as np

from gpusolve.io.keyed import amounts, number
from gpusolve.io.text import Source
from gpusolve.io.vrplib import node_tasks
from gpusolve.model.errors import fault, optional
from gpusolve.model.instance import Instance
from gpusolve.model.network import Network
from gpusolve.model.tasks import VehicleType

_TITLES = "CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME"


def read_solomon(source: Source, round: str | None = None) -> Instance:
    lines = list(source.lines())
    titles = [
        k for k, (_, line) in enumerate(lines) if line.upper().split()[0] in ("NUMBER", "CUST")
    ]
    if len(titles) != 2 or len(lines) < titles[1] + 2:
        raise fault(
            lines[-1][0],
            "expected NUMBER CAPACITY, then CUST NO. and its rows; is the file cut short?",
        )
    where, line = lines[titles[0] + 1]
    count, capacity = amounts(line.split(), ("number of vehicles", "capacity"), where)
    if not count.is_integer() or count < 1:
        raise fault(where, "the number of vehicles must be a whole number from 1")
    rows, table = lines[titles[1] + 1 :], []
    for k, (where, line) in enumerate(rows):
        table.append([number(word, "an entry", where) for word in line.split()])
        if len(table[-1]) != 7 or table[-1][0] != k:
            raise fault(where, f"expected customer {k} with 6 more numbers; is the file cut short?")
    numbers = np.array(table)
    if len(rows) > 1 and (np.abs(numbers) < 2**31).all() and (numbers == numbers.round()).all():
        body = "\n".join(" ".join(map(str, row)) for row in numbers.astype(int).tolist())
        text = f"solomon\nVEHICLE\nNUMBER CAPACITY\n1 1\nCUSTOMER\n{_TITLES}\n{body}"
        data = optional("vrplib.parse", "reading Solomon files").parse_solomon(
            text, compute_edge_weights=False
        )
    else:  # the library would turn each decimal into -1
        data = {
            "node_coord": numbers[:, 1:3],
            "demand": numbers[:, 3],
            "time_window": numbers[:, 4:6],
        }
        data["service_time"] = numbers[:, 6]
    network = Network(
        range(len(rows)), rounding=round or "dimacs", coordinates=data["node_coord"].astype(float)
    )
    fleet = [
        VehicleType(count=int(count), capacity=capacity, window=data["time_window"][0].tolist())
    ]
    return Instance(network, node_tasks(data, [where for where, _ in rows], [0]), [0], fleet)
