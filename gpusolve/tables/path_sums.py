"""What adds up along shortest paths besides their lengths."""

import numpy as np

from gpusolve.backends.cpu import Cpu
from gpusolve.model.problem.paths import further_terms
from gpusolve.model.problem.problem import Problem
from gpusolve.support.arrays import Integers
from gpusolve.tables.distances import scaled_arcs


def sums_along_paths(problem: Problem, tails: list[int], heads: list[int], cpu: Cpu) -> Integers:
    """Each of the further terms, between states. No arc leads to `anywhere`, so a drive there has none."""
    graph = problem.graph
    arcs = np.ascontiguousarray(scaled_arcs(problem))
    lengths = zip(graph.arcs, arcs[:, 2].tolist(), strict=True)
    terms = np.array([further_terms(problem, x.number, own) for x, own in lengths], np.int64)
    table = np.empty((len(tails), len(heads), terms.shape[1]), np.int64)
    sources, targets = np.array(tails, np.int32), np.array(heads, np.int32)
    cpu.pool.sums_along_paths(graph.anywhere + 1, arcs, terms, sources, targets, table)
    return table
