"""Which objective the chains of a front can cap, as kernels/chain/caps.hpp takes it."""

from typing import NamedTuple

from gpusolve.algorithms.anneal.schedule import TINY
from gpusolve.model.objectives.declarations import Unit
from gpusolve.model.objectives.formulas import Formula
from gpusolve.model.objectives.limits import LIMIT_SLOTS
from gpusolve.model.objectives.measures import MEASURE_SLOTS
from gpusolve.model.problem.problem import Problem
from gpusolve.population.chain_states import lead_objective
from gpusolve.tables.host_tables import HostTables

MOST_KINDS = 256  # since each chain has a copy of them all
LONGEST_DURATION = Formula("max", "duration")


class Capping(NamedTuple):
    """The kernels' struct of that name."""

    objective: int = -1
    measure: int = 0
    limit: int = 0
    grain: int = 1
    least: int = 0


def capping(problem: Problem, host: HostTables) -> Capping:
    """For the first objective that is `longest` or `max(duration)` alone, if another can lead."""
    units = problem.units
    if lead_objective(problem) < 0 or len(host.kinds) > MOST_KINDS:
        return Capping()
    if len(problem.tasks) <= TINY and len(problem.objectives) > 2:
        return Capping()  # there, chains find many points by wandering, which a cap would bar
    for place, row in enumerate(units.coefficients):
        if list(row.values()) != [1]:
            continue
        (name,) = row
        measure = MEASURE_SLOTS.index(name)
        if name == "longest":
            return Capping(
                place, measure, LIMIT_SLOTS.index("length"), 1, _longest_trip(problem, host)
            )
        if problem.formulas.get(name) == LONGEST_DURATION:
            grain = 10 ** (units.places(Unit.TIME) - units.formula_decimals[name])
            return Capping(place, measure, LIMIT_SLOTS.index("duration"), grain)
    return Capping()


def _longest_trip(problem: Problem, host: HostTables) -> int:
    """The least that the route of the furthest task costs."""
    if problem.has_prizes:
        return 0
    trips = host.ways["alone"].reshape(-1, 2).min(axis=1)
    return int(trips.max() - host.kinds["fixed_cost"].min())
