"""Clarke and Wright's savings, between near tasks only.

A task has two ports: port 2t where its first way begins, and 2t + 1 where that ends. A route is
a path of tasks joined port to port, and entering at port p serves way p.
"""

from collections.abc import Iterator

import numpy as np

from gpusolve.evaluation.plans import PlannedRoute, plan_of
from gpusolve.population.host_tables import HostTables

NEAR = 24  # tasks that each may be joined to
FREE = -1


def savings_plan(host: HostTables) -> list[int]:
    """Start with a route for each task, and join routes for as long as that saves."""
    ways = host.ways[::2]
    kind = host.kinds[0]
    ports = 2 * len(ways)
    turnable = _turnable(host)
    capacity = int(kind["capacity"])
    max_length = int(kind["max_length"])
    out = host.outward[kind["start"], ways["from"]].astype(np.int64)
    home = host.outward[ways["to"], kind["end"]].astype(np.int64)

    # Each free port knows the port at its route's other end, and the route's load and length.
    joined = [FREE] * ports
    far_end = [port ^ 1 for port in range(ports)]
    loads = np.repeat(ways["demand"], 2).tolist()
    lengths = np.repeat(out + ways["cost"] + home, 2).tolist()
    for a, b, saving in _savings(host, turnable):
        if joined[a] != FREE or joined[b] != FREE or far_end[a] == b:
            continue
        load = loads[a] + loads[b]
        length = lengths[a] + lengths[b] - saving
        if load <= capacity and length <= max_length:
            first = far_end[a]
            last = far_end[b]
            joined[a] = b
            joined[b] = a
            far_end[first] = last
            far_end[last] = first
            loads[first] = loads[last] = load
            lengths[first] = lengths[last] = length

    routes = []
    for port in range(ports):
        begins_route = port < far_end[port] if turnable else port % 2 == 0
        if joined[port] == FREE and begins_route:
            visits = [port]
            while joined[visits[-1] ^ 1] != FREE:
                visits.append(joined[visits[-1] ^ 1])
            routes.append(PlannedRoute(0, visits))
    return plan_of(routes)


def _turnable(host: HostTables) -> bool:
    """Whether any route may be driven backwards."""
    kind = host.kinds[0]
    two_way = (host.ways["to"][1::2] == host.ways["from"][::2]).all()
    return bool(host.inward is host.outward and kind["start"] == kind["end"] and two_way)


def _savings(host: HostTables, turnable: bool) -> Iterator[tuple[int, int, int]]:
    """Each join that pays, the best first: the port that it leaves, the one it enters, its saving."""
    table = host.outward
    ways = host.ways[::2]
    kind = host.kinds[0]
    nodes = np.column_stack([ways["from"], ways["to"]]).ravel()
    out = table[kind["start"]].astype(np.int64)
    home = table[:, kind["end"]].astype(np.int64)
    near = host.near[:, :NEAR].astype(np.int64)
    own = np.repeat(np.arange(len(ways)), near.shape[1])
    sides = [(1, 0), (0, 1), (0, 0), (1, 1)] if turnable else [(1, 0)]
    exits = np.concatenate([2 * own + side for side, _ in sides])
    entries = np.concatenate([2 * near.ravel() + side for _, side in sides])
    savings = home[nodes[exits]] + out[nodes[entries]] - table[nodes[exits], nodes[entries]]
    paying = int((savings + kind["fixed_cost"] >= 0).sum())
    order = np.argsort(-savings, kind="stable")[:paying]
    return zip(exits[order].tolist(), entries[order].tolist(), savings[order].tolist(), strict=True)
