"""The single postman in polynomial time: by minimum-cost flow on one-way streets, or by matching."""

from itertools import combinations

import numpy as np

from gpusolve.construction.circuits import Digraph, euler_circuits
from gpusolve.engine.hosted import postman_refusal
from gpusolve.evaluation.routes import PlannedRoute
from gpusolve.model.errors import optional
from gpusolve.model.problem import Problem
from gpusolve.population.tables import host_tables

MAX_ODD_NODES = 300  # matching takes their cube
MAX_IMBALANCE = 4000  # the flow is an assignment of this many units


def _suits(problem: Problem) -> bool:
    if (
        postman_refusal(problem)
        or len(problem.depot_pairs) > 1
        or problem.fleet[0].max_length is not None
    ):
        return False
    # With several vehicles, joining their routes into one costs nothing.
    falling = (
        ("cost", "vehicles")
        if problem.max_routes > 1
        else ("cost", "vehicles", "longest", "squares", "overtime")
    )
    return problem.min_routes <= 1 and all(
        name in falling for each in problem.objectives for name in each.weights
    )


def single_postman(problem: Problem) -> list[PlannedRoute] | None:
    """An optimal solution, or None unless the tasks are joined to the depot and all of one sort."""
    if not _suits(problem):
        return None
    ends, depot = [task.ways[0][:2] for task in problem.tasks], problem.units.kinds[0].start
    parts = euler_circuits(ends + [pair[::-1] for pair in ends], depot)
    tails, heads = (
        np.bincount(side, minlength=len(problem.network.ids)) for side in np.array(ends).T
    )
    if len(parts) > 1:
        return None
    if (
        all(len(task.ways) == 1 for task in problem.tasks)
        and np.maximum(tails - heads, 0).sum() <= MAX_IMBALANCE
    ):
        graph = Digraph(problem)
        return graph.routes([graph.tour_through(arc for arc in graph.ways if arc is not None)])
    odd = np.flatnonzero((tails + heads) % 2).tolist()
    two_way = all(
        len(task.ways) == 2 or a == b for task, (a, b) in zip(problem.tasks, ends, strict=True)
    )
    if (
        not two_way
        or len(odd) > MAX_ODD_NODES
        or any(link.cost != link.reverse_cost for link in problem.network.links)
    ):
        return None
    networkx, host = optional("networkx", "the exact single postman"), host_tables(problem)
    places, pairs = dict(zip(odd, np.searchsorted(host.ends, odd), strict=True)), networkx.Graph()
    pairs.add_weighted_edges_from(
        (a, b, int(host.outward[places[a], places[b]])) for a, b in combinations(odd, 2)
    )
    (circuit,) = euler_circuits(
        ends + sorted(map(tuple, map(sorted, networkx.min_weight_matching(pairs)))),
        depot,
        two_way=True,
    )
    return [PlannedRoute(0, [2 * k + back for k, back in circuit if k < len(ends)])]
