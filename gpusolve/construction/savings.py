"""Clarke and Wright's savings, between near tasks only.

A task has two ports: port 2t where its first way begins, and 2t + 1 where that ends. A route is
a path of tasks joined port to port, and entering at port p serves way p.
"""

import numpy as np

from gpusolve.evaluation.plans import plan_of
from gpusolve.evaluation.routes import PlannedRoute
from gpusolve.population.tables import HostTables

NEAR = 24


def savings_plan(host: HostTables) -> list[int]:
    table, ways, kind = host.outward, host.ways[::2], host.kinds[0]
    nodes, count = np.column_stack([ways["from"], ways["to"]]).ravel(), len(ways)
    out, home = table[kind["start"]].astype(np.int64), table[:, kind["end"]].astype(np.int64)
    near = host.near[:, :NEAR].astype(np.int64)
    own, other = np.repeat(np.arange(count), near.shape[1]), near.ravel()
    turnable = (
        host.inward is table
        and kind["start"] == kind["end"]
        and (host.ways["to"][1::2] == ways["from"]).all()
    )
    sides = [(1, 0), (0, 1), (0, 0), (1, 1)] if turnable else [(1, 0)]
    exits, entries = (
        np.concatenate([2 * tasks + side[k] for side in sides])
        for k, tasks in enumerate((own, other))
    )
    savings = home[nodes[exits]] + out[nodes[entries]] - table[nodes[exits], nodes[entries]]
    order = np.argsort(-savings, kind="stable")[: int((savings + kind["fixed"] >= 0).sum())]

    # Each free port knows the port at its route's other end, and the route's load and length.
    joined, far_end = [-1] * (2 * count), [port ^ 1 for port in range(2 * count)]
    loads = np.repeat(ways["demand"], 2).tolist()
    lengths = np.repeat(out[ways["from"]] + ways["cost"] + home[ways["to"]], 2).tolist()
    capacity, limit = int(kind["capacity"]), int(kind["max_length"])
    for a, b, saving in zip(
        exits[order].tolist(), entries[order].tolist(), savings[order].tolist(), strict=True
    ):
        if joined[a] < 0 and joined[b] < 0 and far_end[a] != b:
            load, length = loads[a] + loads[b], lengths[a] + lengths[b] - saving
            if load <= capacity and length <= limit:
                first, last = far_end[a], far_end[b]
                joined[a], joined[b], far_end[first], far_end[last] = b, a, last, first
                loads[first] = loads[last] = load
                lengths[first] = lengths[last] = length
    routes = []
    for port in range(2 * count):
        if joined[port] < 0 and (port < far_end[port] if turnable else port % 2 == 0):
            visits = [port]
            while joined[visits[-1] ^ 1] >= 0:
                visits.append(joined[visits[-1] ^ 1])
            routes.append(PlannedRoute(0, visits))
    return plan_of(routes)
