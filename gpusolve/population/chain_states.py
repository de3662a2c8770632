"""What an annealing chain keeps besides its plan: how it begins, and how a checkpoint names it."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from gpusolve.backends.declarations import dtype
from gpusolve.model.objectives.declarations import Unit
from gpusolve.model.objectives.formulas import FORMULA_SLOTS, value_of
from gpusolve.model.objectives.limits import FLEET, LIMIT_SLOTS, LIMITS
from gpusolve.model.objectives.measures import MEASURE_SLOTS, MEASURES
from gpusolve.model.objectives.objectives import MAX_OBJECTIVES
from gpusolve.model.objectives.quantities import DERIVED, QUANTITIES, READABLE
from gpusolve.model.problem.problem import Problem
from gpusolve.support.arrays import HostArray
from gpusolve.support.scaling import SATURATED, TICKS
from gpusolve.tables.host_tables import HostTables

# The measures that fall with nearly every shorter route, and so can guide a search alone.
GUIDES = ("cost", "squares", "duration", "latency", "priority")

# Penalties, in the cost of one usual trip.
FIRST_PENALTY = 100
PENALTY_CEILING = 1000
FLOOR_DIVISOR = 1000  # at the floor, passing a limit by a usual amount costs this part of a trip

# What the items of ChainState's arrays stand for.
_ITEMS: dict[str, Sequence[str]] = {
    "weights": MEASURE_SLOTS,
    "measured": MEASURE_SLOTS,
    "penalties": LIMIT_SLOTS,
    "floors": LIMIT_SLOTS,
    "excess": LIMIT_SLOTS,
    "slopes": FORMULA_SLOTS,
    "preferences": [str(objective) for objective in range(MAX_OBJECTIVES)],
}


def lead_objective(problem: Problem) -> int:
    """The place of the objective that the leading chains minimise alone, or -1 if none suits."""
    for measure in GUIDES:
        for place, objective in enumerate(problem.objectives):
            if measure in objective.weights:
                return place
    return -1


def fair_objective(problem: Problem) -> int:
    """The place of the objective that an ε-constraint can sweep, or -1.

    There must be two objectives: the lead, and the imbalance alone.
    """
    rows = problem.units.coefficients
    lead = lead_objective(problem)
    if problem.formulas:
        return -1
    if len(rows) != 2 or lead < 0 or not all(MEASURES[name].is_sum for name in rows[lead]):
        return -1
    other = 1 - lead
    return other if rows[other] == {"imbalance": 1} else -1


def first_state(problem: Problem, host: HostTables) -> HostArray:
    """One ChainState that weighs the cost alone.

    One unit past any limit is dearer than a new route, so that a first plan keeps the limits
    wherever it can.
    """
    from_depot = np.sort(host.between(host.kinds["start"][0], np.arange(len(host.ends))))
    longest_task = host.ways["cost"].reshape(-1, 2).min(axis=1).max()
    reach = from_depot[len(host.ends) // 2] + longest_task + 1
    rate = max(int(host.kinds["rate"].max()), 1)
    trip = float(reach) * rate + float(host.kinds["fixed_cost"].max())
    usual = {
        Unit.LOAD: max(host.ways["demand"].max(), 1),
        Unit.LENGTH: reach,
        Unit.TIME: reach * problem.units.kinds[0].pace * TICKS,
        Unit.COST: trip,
    }
    declared = [usual.get(limit.unit, 1) for limit in LIMITS.values()]
    amounts = np.array([*declared, _usual_written_excess(problem, usual)], float)

    state: HostArray = np.zeros(1, dtype("ChainState"))
    state["weights"][0, list(MEASURES).index("cost")] = 1
    state["penalties"] = FIRST_PENALTY * trip
    state["floors"] = trip / amounts / FLOOR_DIVISOR
    state["ceiling"] = PENALTY_CEILING * trip
    state["fair_objective"] = fair_objective(problem)
    return state


def _usual_written_excess(problem: Problem, usual: Mapping[Unit, float]) -> float:
    """About the most that one more task adds to the left side of a written limit."""
    if not problem.limits:
        return 1.0
    units = problem.units
    named = QUANTITIES | DERIVED
    one = {name: usual.get(named[name].unit, 1) * units.worth(name) for name in READABLE}
    one |= dict.fromkeys(problem.own.by_name, 1.0)
    one |= {
        name: own.size / len(problem.tasks)
        for name, own in problem.own.columns.items()
        if name not in READABLE
    }
    changes = [1.0]
    for row, _ in units.limit_rows:
        for slot, coefficient in row.items():
            before, after = (
                value_of(problem.formulas[slot].term, {name: count * one[name] for name in one})
                for count in (len(problem.tasks), len(problem.tasks) + 1)
            )
            changes.append(abs(coefficient * (after - before)) * 10 ** units.formula_decimals[slot])
    return min(max(changes), SATURATED)


def as_states(words: HostArray) -> HostArray:
    """The states in a downloaded array, whose last axis is their words."""
    return words.view(dtype("ChainState"))[..., 0]


def named_fields(states: HostArray) -> Iterator[tuple[str, HostArray]]:
    """A view of each number of the states, with a name such as `states.penalties.capacity`."""
    for field in states.dtype.names or ():
        if states.dtype[field].shape:
            for place, item in enumerate(_ITEMS[field]):
                yield f"states.{field}.{item}", states[field][..., place]
        else:
            yield f"states.{field}", states[field]


def restored_words(first: HostArray, stored: Mapping[str, HostArray]) -> HostArray:
    """One run's stored states, ready to upload. A field that was not stored is as it is in `first`."""
    words = np.tile(first.view(np.int64), (len(stored["plans"]), 1))
    for name, field in named_fields(as_states(words)):
        if name in stored and name != "states.fair_objective":  # that follows from the problem
            field[...] = stored[name]
    return words


def passed_limits(states: HostArray, min_routes: int = 0) -> frozenset[str]:
    """The limits that any of these chains passes. Patterns of days may leave it too few routes."""
    passed = states["excess"].max(axis=0) > 0
    names = frozenset(name for name, found in zip(LIMIT_SLOTS, passed, strict=True) if found)
    has_too_few = states["measured"][:, MEASURE_SLOTS.index("vehicles")].min() < min_routes
    return names | {FLEET} if has_too_few else names
