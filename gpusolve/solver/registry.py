"""The algorithms by name."""

from typing import Any

from gpusolve.algorithms.anneal.search import ANNEAL
from gpusolve.algorithms.operators import users_own
from gpusolve.algorithms.papers.afshar2014.nam_park import NAM_PARK
from gpusolve.algorithms.papers.afshar2014.nsga2 import NSGA2
from gpusolve.algorithms.papers.limon2015 import EXCHANGE
from gpusolve.algorithms.papers.mandal2014 import MEMETIC, XNSGA2
from gpusolve.algorithms.papers.rabbani2015.elimination import CYCLES
from gpusolve.algorithms.papers.rabbani2016.cuckoo import CUCKOO
from gpusolve.algorithms.papers.rabbani2016.mosa import MOSA
from gpusolve.engine.algorithm import Algorithm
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
