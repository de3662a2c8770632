"""The algorithms by name."""

from pkgutil import resolve_name

from gpusolve.algorithms.operators import users_own
from gpusolve.engine.algorithm import Algorithm
from gpusolve.engine.evolution import Step
from gpusolve.support.errors import InputError, unknown

# A new algorithm needs one line here. Each names an Algorithm, or a list of them.
REGISTERED = [
    "gpusolve.algorithms.anneal.search:ANNEAL",
    "gpusolve.algorithms.papers.rabbani2016.mosa:MOSA",
    "gpusolve.algorithms.papers.rabbani2016.cuckoo:CUCKOO",
    "gpusolve.algorithms.papers.afshar2014.nsga2:NSGA2",
    "gpusolve.algorithms.papers.afshar2014.nam_park:NAM_PARK",
    "gpusolve.algorithms.papers.mandal2014:XNSGA2",
    "gpusolve.algorithms.papers.mandal2014:MEMETIC",
    "gpusolve.algorithms.papers.rabbani2015.elimination:CYCLES",
    "gpusolve.algorithms.papers.limon2015:EXCHANGE",
    "gpusolve.algorithms.baselines.moead:MOEAD",
    "gpusolve.algorithms.baselines.nsga3:NSGA3",
    "gpusolve.algorithms.baselines.sms_emoa:SMS_EMOA",
    "gpusolve.algorithms.baselines.mopso:MOPSO",
    "gpusolve.algorithms.baselines.alns:ALNS",
    "gpusolve.exact.solver:EXACT",
    "gpusolve.exact.solver:SUBTOURS",
]


def _loaded(line: str) -> list[Algorithm]:
    found = resolve_name(line)
    return [found] if isinstance(found, Algorithm) else list(found)


ALGORITHMS = {each.name: each for line in REGISTERED for each in _loaded(line)}


def algorithm_of(name: str | Step) -> Algorithm:
    """By its name, or from a user's function."""
    if callable(name):
        return users_own(name)
    if ":" in str(name):
        raise InputError(f"only a study imports {name}; in Python, give solve the function itself")
    if str(name) not in ALGORITHMS:
        raise unknown("algorithm", name, ALGORITHMS)
    return ALGORITHMS[name]
