"""Chooses how many decimals each unit keeps, so that a problem's sums fit in 64 bits."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpusolve.model.network.network import ROUNDING_DECIMALS, TURN
from gpusolve.model.objectives.declarations import Sizes, Unit
from gpusolve.model.objectives.dimensions.odometer import DISTANCE_DECIMALS
from gpusolve.model.objectives.dimensions.scenarios import SHARE_DECIMALS
from gpusolve.model.objectives.formulas import Formula, Term, decimals_of, names_in, size_of
from gpusolve.model.objectives.functions import FUNCTION_DECIMALS
from gpusolve.model.objectives.limits import BOUNDS
from gpusolve.model.objectives.measures import MEASURE_SLOTS, MEASURES
from gpusolve.model.objectives.objectives import Objective
from gpusolve.model.objectives.quantities import DERIVED, QUANTITIES
from gpusolve.model.objectives.written_limits import WrittenLimit
from gpusolve.model.problem.definition import Definition, DepotPair
from gpusolve.model.problem.instance import serving_costs
from gpusolve.model.problem.rules.centres import centres_of
from gpusolve.model.problem.rules.fractions import (
    SHORT_DECIMALS,
    common_denominator,
    with_room_for_rounding,
)
from gpusolve.model.problem.rules.scenarios import scenario_demands
from gpusolve.model.problem.tasks import Task
from gpusolve.support.arrays import Integers
from gpusolve.support.errors import InputError, fault, unknown, warn
from gpusolve.support.scaling import (
    FOREVER,
    SATURATED,
    TIME_DECIMALS,
    UNLIMITED,
    decimals,
    scale,
    scale_bound,
    unscale,
)

EXACT_TERM = 2.0**50  # a few roundings of a double leave such a whole number as it is
FARTHEST_DRIVE = 1e10  # on an odometer; one with no distance counts as this
MEAN_DECIMALS = 3  # the fewest that a length keeps, where costs are means over scenarios
FACTOR_DECIMALS = 6  # the most that a number keeps if it multiplies others


class Kind(NamedTuple):
    """A vehicle type with one start and one end depot, in whole numbers."""

    start: int
    end: int
    type: int
    pool: int
    number: int  # of its route, or -1
    rate: int  # the cost of a unit of length
    fixed_cost: int
    pace: float  # the time for a unit of length, where a profile's speed is 1
    open: float
    close: float
    # [[[cog python.kind_bounds() ]]]
    capacity: int
    max_length: int
    max_duration: int
    max_distance: int
    # [[[end]]]


class _Lengths(NamedTuple):
    """What a network says of its lengths."""

    decimals: int
    longest_hop: float  # no drive between two tasks is longer
    usual_total: float  # a reasonable solution is shorter


class Units:
    """The decimals of each unit, and the fleet and the objectives at that scale."""

    def __init__(self, problem: Definition) -> None:
        self._problem = problem
        demands = list(problem.tasks.column("demand"))
        if problem.tasks.have("pickup", "other_demands"):
            demands += [own for x in problem.tasks for own in (x.pickup, *x.other_demands)]
        draws = scenario_demands(problem.tasks, problem.scenarios)
        wanted = max(decimals(demands), decimals(draws)) if problem.scenarios else decimals(demands)
        largest = 2 * sum(demands) + (draws.max(axis=1).sum() if problem.scenarios else 0)
        self.load = self._fitting(wanted, largest, "demands")
        _warn_if_rounded(self.load, wanted, "demands")
        self._denominator = common_denominator(demands) if wanted > SHORT_DECIMALS else None
        self.draws = self.loads(draws)  # [place][scenario]
        spreading = problem.tasks if "spread" in problem.tracked else ()
        self.centres = centres_of(spreading, problem.network, problem.name)
        priorities = problem.priorities
        self.lowest_priority = max(priorities, default=0.0)
        self.rate = _factor_decimals([v.distance_cost for v in problem.fleet], "distance costs")
        self.priority = self.urgency = 0
        if "priority" in problem.tracked:
            self.priority = _factor_decimals(priorities, "priorities")
        if "latency" in problem.tracked:
            self.urgency = _factor_decimals([task.urgency for task in problem.tasks], "urgencies")
        self._choose_length()
        self.target = scale(problem.target or 0, self.cost)
        self.scales = [self._objective_decimals(each) for each in problem.objectives]
        self.coefficients = [self._coefficients(each) for each in problem.objectives]
        self.limit_rows = [self._limit_row(each) for each in problem.limits]
        rows = [*self.coefficients, *(row for row, _ in self.limit_rows)]
        if any(abs(factor) >= UNLIMITED for row in rows for factor in row.values()):
            raise fault(problem.name, "an objective's weights are too far apart for 64 bits")
        self.holds = [tuple(map(self._capacity, each.capacities)) for each in problem.fleet]
        self.kinds = [self._kind(pair) for pair in problem.depot_pairs]

    @property
    def cost(self) -> int:
        """The decimals of a cost."""
        return self.length + self.rate

    def places(self, unit: Unit) -> int:
        """The decimals of a unit."""
        return _PLACES[unit](self)

    def worth(self, quantity: str) -> float:
        """One whole unit of a quantity, in the user's units."""
        return 1 / 10 ** self._decimals_of(quantity)

    @property
    def largest_term(self) -> float:
        """Below this, the terms of a formula can be added up within 64 bits."""
        return float(UNLIMITED // (len(self._problem.tasks) + 1))

    @cached_property
    def odometer(self) -> Integers:
        """The network's second matrix, with a last row and column for `anywhere`."""
        assert self._problem.network.odometer is not None
        distances = np.pad(np.minimum(self._problem.network.odometer, FARTHEST_DRIVE), (0, 1))
        np.fill_diagonal(distances, 0)
        return np.rint(distances * 10**DISTANCE_DECIMALS).astype(np.int64)

    def lengths(self, numbers: ArrayLike) -> Integers:
        """Lengths at our scale. Infinity becomes `far`, which is longer than any solution."""
        scaled = np.rint(np.asarray(numbers, float) * 10.0**self.length)
        closed = np.isinf(scaled)
        if closed.any():
            return np.where(closed, self.far, np.where(closed, 0, scaled).astype(np.int64))
        return scaled.astype(np.int64)

    def loads(self, numbers: ArrayLike) -> Integers:
        """Demands at our scale."""
        return np.rint(np.asarray(numbers, float) * 10.0**self.load).astype(np.int64)

    def link_priority(self, arc: int) -> int:
        """A link with no priority is as unimportant as the least important one."""
        priority = self._problem.network.links[arc // 2].priority
        return scale(self.lowest_priority if priority is None else priority, self.priority)

    def prize(self, task: Task) -> int:
        """What leaving a task out costs."""
        return scale(task.prize or 0, self.cost)

    def values(self, whole: Iterable[int]) -> tuple[int | float, ...]:
        """Objective values in the user's units."""
        return tuple(unscale(v, places) for v, places in zip(whole, self.scales, strict=True))

    def _fitting(self, wanted: int, largest: float, what: str) -> int:
        """The most decimals, up to those wanted, at which `largest` fits."""
        if largest >= UNLIMITED:
            cause = f"the {what} are too large: their sums might pass 64 bits"
            raise fault(self._problem.name, cause)
        return min(wanted, math.floor(math.log10(UNLIMITED / largest))) if largest else wanted

    def _choose_length(self) -> None:
        """Sets `length`, the decimals of a length, and `far`."""
        problem = self._problem
        count = len(problem.tasks)
        lengths = _lengths_of(problem)
        other_costs = [each.fixed_cost for each in problem.fleet] + [problem.target or 0]
        prizes = [x.prize for x in problem.tasks if x.prize] if problem.has_prizes else []
        other_costs += prizes
        wanted = max(lengths.decimals, decimals(other_costs) - self.rate)
        wanted = max(wanted, MEAN_DECIMALS * bool(problem.scenarios))

        # No solution is longer than `worst`. A pair with no path counts as longer still.
        hops = 2 * count + 2
        worst = hops * lengths.longest_hop + 1
        rate = max(1, *(scale(each.distance_cost, self.rate) for each in problem.fleet))
        largest = worst * rate * (hops if problem.has_gaps else 1)
        largest += max(other_costs) * 10**self.rate * (count + 1)
        self.length = self._fitting(wanted, largest, "costs")

        dearest = max(each.distance_cost for each in problem.fleet)
        sizes = Sizes(
            cost=lengths.usual_total * dearest + max(other_costs) + sum(prizes),
            routes=problem.max_routes,
            target=problem.target or 0,
            urgency=sum(problem.tasks.column("urgency")),
        )
        self._choose_formula_decimals(lengths.usual_total, sizes)
        while self.length > 0 and not all(self._fits(each, sizes) for each in problem.objectives):
            self.length -= 1
        if problem.network.rounding != "none" or self.length < FACTOR_DECIMALS:
            _warn_if_rounded(self.length, wanted, "costs")
        self.far = scale(worst, self.length) + 2 * count

    def _choose_formula_decimals(self, usual_length: float, usual: Sizes) -> None:
        """Sets `formula_decimals`: as many as a formula needs, while a double holds it exactly."""
        problem = self._problem
        self.formula_decimals: dict[str, int] = {}
        if not problem.formulas:
            return
        slowest = min(each.speed for each in problem.fleet)
        sizes = {
            "cost": usual.cost,
            "deadhead": usual.cost,
            "duration": usual_length / slowest + sum(task.service for task in problem.tasks),
            "load": sum(task.demand for task in problem.tasks),
            "tasks": len(problem.tasks),
            "overflow": 1,
            "spread": float((self.centres.points**2).sum()) / 10 ** self.places(Unit.AREA),
        }
        sizes |= {name: column.size for name, column in problem.own.columns.items()}
        for slot, formula in problem.formulas.items():
            size = max(size_of(formula.term, defaultdict(lambda: usual.cost, sizes)), 1)
            fitting = math.log10(min(EXACT_TERM, self.largest_term) / min(size, UNLIMITED))
            wanted = decimals_of(formula.term, self._named_places(formula.term))
            if not problem.own.reads_small_numbers(formula.term):
                wanted = min(wanted, FACTOR_DECIMALS)
            self.formula_decimals[slot] = max(min(wanted, math.floor(fitting)), 0)
        for objective in problem.objectives:  # in which a cost may be added to small numbers
            for slot in self._by_slot(objective.formulas):
                while self.formula_decimals[slot] > FACTOR_DECIMALS and not self._fits(
                    objective, usual
                ):
                    self.formula_decimals[slot] -= 1

    def _fits(self, objective: Objective, sizes: Sizes) -> bool:
        weights = objective.weights.items()
        size = sum(float(weight) * MEASURES[name].size(sizes) for name, weight in weights)
        return size * 10.0 ** self._objective_decimals(objective) < SATURATED

    def _named_places(self, term: Term) -> dict[str, int]:
        return {name: self._decimals_of(name) for name in names_in(term)}

    def _decimals_of(self, quantity: str) -> int:
        own = self._problem.own
        if quantity not in own.by_name:
            return self.places((QUANTITIES.get(quantity) or DERIVED[quantity]).unit)
        dimension = own.by_name[quantity].dimension
        if not dimension:
            return own.columns[quantity].decimals
        factors = {name: own.columns[name].decimals for name in dimension.columns}
        factors |= {"1": 0, "length": self.length, "load": self.load}
        if dimension.unit is None and any(factors.values()):
            cause = "say what it counts, as in unit='length', since this problem has decimals"
            raise InputError(f"the dimension {quantity}: {cause}")
        names = [name.strip() for name in (dimension.unit or "1").split("*")]
        for name in set(names) - factors.keys():
            raise unknown("unit", name, factors, f"the dimension {quantity}")
        return sum(factors[name] for name in names)

    def _measure_decimals(self, name: str) -> int:
        if name in self.formula_decimals:
            return self.formula_decimals[name]
        term = MEASURES[name].formula.term
        return decimals_of(term, self._named_places(term))

    def _by_slot(self, formulas: Mapping[Formula, Decimal]) -> dict[str, Decimal]:
        placed = self._problem.formulas.items()
        return {slot: formulas[formula] for slot, formula in placed if formula in formulas}

    def _sum_decimals(self, weights: Mapping[str, Decimal]) -> int:
        return max(
            self._measure_decimals(name) + _weight_decimals(weight)
            for name, weight in weights.items()
        )

    def _whole_weights(self, weights: Mapping[str, Decimal]) -> dict[str, int]:
        """The whole number by which each measure counts in the whole value of a weighted sum."""
        places = self._sum_decimals(weights)
        return {
            name: int(weights[name].scaleb(places - self._measure_decimals(name)))
            for name in MEASURE_SLOTS
            if name in weights
        }

    def _objective_decimals(self, objective: Objective) -> int:
        if objective.function:
            return FUNCTION_DECIMALS
        return self._sum_decimals(objective.weights | self._by_slot(objective.formulas))

    def _coefficients(self, objective: Objective) -> dict[str, int]:
        if objective.function:
            return {}
        return self._whole_weights(objective.weights | self._by_slot(objective.formulas))

    def _limit_row(self, limit: WrittenLimit) -> tuple[dict[str, int], int]:
        """A written limit's coefficients, and its bound."""
        weights = self._by_slot(limit.formulas)
        bound = math.floor(limit.bound.scaleb(self._sum_decimals(weights)))
        return self._whole_weights(weights), max(min(bound, UNLIMITED), -UNLIMITED)

    def _capacity(self, capacity: float) -> int:
        if math.isinf(capacity):
            return UNLIMITED
        return scale_bound(with_room_for_rounding(capacity, self._denominator), self.load)

    def _kind(self, pair: DepotPair) -> Kind:
        vehicle = self._problem.fleet[pair.type]
        bounds = {
            name: scale_bound(getattr(vehicle, name), self.places(limit.unit))
            for name, limit in BOUNDS.items()
        }
        if self._problem.has_gaps:  # so that a drive with no path is infeasible
            bounds["max_length"] = min(bounds["max_length"], self.far - 1)
        is_for_trips = self._problem.limits_each_trip
        bounds["capacity"] = UNLIMITED if is_for_trips else self.holds[pair.type][0]
        number = self._problem.pools[pair.pool].number
        opens, closes = vehicle.window or (0.0, FOREVER)
        return Kind(
            start=pair.start,
            end=self._problem.end_state(pair),
            type=pair.type,
            pool=pair.pool,
            number=-1 if number is None else number,
            rate=scale(vehicle.distance_cost, self.rate),
            fixed_cost=scale(vehicle.fixed_cost, self.cost),
            pace=1 / 10.0**self.length / vehicle.speed,
            open=opens,
            close=closes,
            **bounds,
        )


_PLACES: dict[Unit, Callable[[Units], int]] = {
    Unit.LENGTH: lambda units: units.length,
    Unit.COST: lambda units: units.cost,
    Unit.LOAD: lambda units: units.load,
    Unit.TIME: lambda units: TIME_DECIMALS,
    Unit.COUNT: lambda units: 0,
    Unit.DISTANCE: lambda units: DISTANCE_DECIMALS,
    Unit.SHARE: lambda units: SHARE_DECIMALS,
    Unit.AREA: lambda units: 2 * units.centres.decimals,
    Unit.PRIORITY: lambda units: units.priority,
    Unit.LATENCY: lambda units: units.cost + units.urgency,
}


def _lengths_of(problem: Definition) -> _Lengths:
    plain = _plain_lengths(problem)
    if not problem.tips:
        return plain
    cost = problem.instance.tip_cost
    total = 2 * plain.usual_total + cost * len(problem.tasks)
    return _Lengths(max(plain.decimals, decimals([cost])), 2 * plain.longest_hop + cost, total)


def _plain_lengths(problem: Definition) -> _Lengths:
    network = problem.network
    hops = len(problem.tasks) + 1
    if network.matrix is not None:
        finite = network.matrix[np.isfinite(network.matrix)]
        longest = float(finite.max(initial=0))
        return _Lengths(decimals(finite), longest, longest * hops)
    if network.rounding:
        assert network.coordinates is not None
        diagonal = float(np.hypot(*np.ptp(network.coordinates, axis=0))) + 1
        return _Lengths(ROUNDING_DECIMALS[network.rounding], diagonal, diagonal * hops)
    serving = list(serving_costs(problem.instance).values())
    costs = [arc.cost for arc in problem.graph.arcs] + serving
    turning = sum(arc.cost for arc in problem.graph.arcs if arc.number == TURN)
    pairs = ((link.cost, link.reverse_cost) for link in network.links)
    once = sum(min((cost for cost in pair if cost is not None), default=0) for pair in pairs)
    return _Lengths(decimals(costs), sum(costs), 4 * once + turning + sum(serving))


@lru_cache
def _weight_decimals(weight: Decimal) -> int:
    return decimals([abs(float(weight))])


def _factor_decimals(numbers: list[float], what: str) -> int:
    wanted = decimals(numbers)
    kept = min(wanted, FACTOR_DECIMALS if max(numbers, default=0) < 1e9 else 0)
    _warn_if_rounded(kept, wanted, what)
    return kept


def _warn_if_rounded(kept: int, wanted: int, what: str) -> None:
    if kept < wanted:
        warn(f"{what} are rounded to {kept} decimals, so that the objectives fit in 64 bits")
