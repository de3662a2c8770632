"""The algorithms by name."""

from typing import Any

from gpusolve.algorithms.anneal import ANNEAL
from gpusolve.algorithms.cuckoo import CUCKOO
from gpusolve.algorithms.cycles import CYCLES
from gpusolve.algorithms.exchange import EXCHANGE
from gpusolve.algorithms.memetic import MEMETIC, XNSGA2
from gpusolve.algorithms.mosa import MOSA
from gpusolve.algorithms.nam_park import NAM_PARK
from gpusolve.algorithms.nsga2 import NSGA2
from gpusolve.algorithms.published import users_own
from gpusolve.algorithms.spec import Algorithm
from gpusolve.exact.solver import EXACT, SUBTOURS
from gpusolve.model.errors import unknown

ALGORITHMS = {
    each.name: each
    for each in [
        ANNEAL,
        MOSA,
        CUCKOO,
        NSGA2,
        NAM_PARK,
        XNSGA2,
        MEMETIC,
        *CYCLES,
        EXCHANGE,
        EXACT,
        *SUBTOURS,
    ]
}


def algorithm_of(name: Any) -> Algorithm:
    """By its name, or from a user's function."""
    if callable(name):
        return users_own(name)
    if str(name) not in ALGORITHMS:
        raise unknown("algorithm", name, ALGORITHMS)
    return ALGORITHMS[name]
