"""The algorithms by name."""

from typing import Any

from gpusolve.algorithms.anneal import ANNEAL
from gpusolve.algorithms.spec import Algorithm
from gpusolve.model.errors import unknown

ALGORITHMS = {each.name: each for each in [ANNEAL]}


def algorithm_of(name: Any) -> Algorithm:
    if name not in ALGORITHMS:
        raise unknown("algorithm", name, ALGORITHMS)
    return ALGORITHMS[name]
