"""Which objective the chains can cap, as kernels/chain/caps.hpp takes it, and the first cap."""

from typing import NamedTuple

import numpy as np

from gpusolve.model.objectives.declarations import Unit
from gpusolve.model.objectives.formulas import Formula
from gpusolve.model.objectives.limits import LIMIT_SLOTS
from gpusolve.model.objectives.measures import MEASURE_SLOTS
from gpusolve.model.problem.problem import Problem
from gpusolve.population.chain_states import fair_objective, lead_objective
from gpusolve.support.arrays import HostArray
from gpusolve.support.scaling import TICKS
from gpusolve.tables.host_tables import HostTables

MOST_KINDS = 256  # since each chain has a copy of them all
LONGEST_DURATION = Formula("max", "duration")
LENGTH = LIMIT_SLOTS.index("length")
DURATION = LIMIT_SLOTS.index("duration")
NO_LIMIT = -1
ROUNDING = 2  # units by which a route's duration may pass the least that is worked out here


class Capping(NamedTuple):
    """The kernels' struct of that name."""

    objective: int = -1
    measure: int = 0
    limit: int = NO_LIMIT
    grain: int = 1
    least: int = 0


def capping(problem: Problem, host: HostTables) -> Capping:
    """For the first objective that is `longest` or `max(duration)` alone, or else the imbalance.
    Another must be able to lead, unless it is the only one."""
    units = problem.units
    may_cap = lead_objective(problem) >= 0 or len(problem.objectives) == 1
    for place, row in enumerate(units.coefficients):
        if list(row.values()) != [1] or not may_cap or len(host.kinds) > MOST_KINDS:
            continue
        (name,) = row
        measure = MEASURE_SLOTS.index(name)
        if name == "longest":
            return Capping(place, measure, LENGTH, 1, _dearest_trip(problem, host))
        if problem.formulas.get(name) == LONGEST_DURATION:
            grain = 10 ** (units.places(Unit.TIME) - units.formula_decimals[name])
            return Capping(place, measure, DURATION, grain, _slowest_trip(problem, host) // grain)
    return Capping(fair_objective(problem), MEASURE_SLOTS.index("imbalance"))


def first_cap(problem: Problem, host: HostTables) -> int:
    """With vehicles to spare, one first plan is built under the least cap there could be. So a front
    has its fair end from the start. Otherwise this is 0."""
    has_spare = problem.max_routes >= len(problem.tasks)
    _, _, limit, _, least = capping(problem, host)
    if not (least and has_spare) or host.geometry:
        return 0
    return least + ROUNDING * (limit == DURATION)


def first_kinds(problem: Problem, host: HostTables) -> HostArray:
    """The vehicles under that cap. There are none if no chain will have vehicles of its own."""
    _, _, limit, grain, _ = capping(problem, host)
    cap = first_cap(problem, host)
    kinds = host.kinds.copy()
    if limit == LENGTH:
        kinds["max_length"] = np.minimum(kinds["max_length"], cap // kinds["rate"].clip(1))
    else:
        kinds["max_duration"] = np.minimum(kinds["max_duration"], cap * grain)
    return kinds[:0] if limit == NO_LIMIT else kinds


def _dearest_trip(problem: Problem, host: HostTables) -> int:
    """The least that the route of the furthest task costs."""
    return 0 if problem.has_prizes else int(host.lone_lengths.max() * host.kinds["rate"].min())


def _slowest_trip(problem: Problem, host: HostTables) -> int:
    """The least that the route of the slowest task lasts, in ticks."""
    if problem.has_prizes:
        return 0
    speeds = problem.network.speeds
    pace = host.kinds["pace"].min() / (np.max(speeds.profiles) if speeds else 1)
    services = np.array([task.service for task in problem.tasks])
    slowest = (host.lone_lengths * pace + services).max() + problem.tip_time * problem.calls_last
    return int(slowest * TICKS)
