"""A problem's numbers as whole numbers: each sort of quantity is scaled by a power of ten."""

import math
from collections.abc import Iterable
from decimal import Decimal
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusolve.model.errors import fault, warn
from gpusolve.model.network import ROUNDING_DECIMALS
from gpusolve.model.objectives import MEASURES

if TYPE_CHECKING:
    from gpusolve.model.problem import Problem

LIMIT = 9 * 10**18  # a value that reaches this has overflowed
UNLIMITED = 2**62
TICKS = 10**4  # durations count in ticks
TOLERANCE = 1e-6  # on the end of a time window
FOREVER = 1e18


class Kind(NamedTuple):
    """A vehicle type with one start and one end depot, in whole numbers."""

    start: int
    end: int
    type: int
    capacity: int
    max_length: int
    rate: int
    fixed: int
    max_duration: int
    pace: float
    open: float
    close: float


def decimals(numbers: Iterable[float] | NDArray[np.float64]) -> int:
    """The fewest decimals that write all the numbers, to the 15 digits that a double holds."""
    left = np.asarray(numbers if isinstance(numbers, np.ndarray) else list(numbers), float).ravel()
    left = left[np.isfinite(left)]
    for count in range(16):
        scaled = left * 10.0**count
        left = left[np.abs(scaled - np.rint(scaled)) > 4e-16 * scaled]
        if not left.size:
            return count
    return 15


def scale(number: float, count: int) -> int:
    return round(number * 10.0**count)


def _limit(number: float | None, count: int) -> int:
    if number is None:
        return UNLIMITED
    return min(math.floor(Decimal(f"{number:.15g}").scaleb(count)), UNLIMITED)


def _fitting(wanted: int, largest: float, what: str, problem: "Problem") -> int:
    """The most decimals, up to those wanted, at which `largest` fits."""
    if largest >= UNLIMITED:
        raise fault(problem.name, f"the {what} are too large: their sums might pass 64 bits")
    return min(wanted, math.floor(math.log10(UNLIMITED / largest))) if largest else wanted


def _rounded(kept: int, wanted: int, what: str) -> None:
    if kept < wanted:
        warn(f"{what} are rounded to {kept} decimals, so that the objectives fit in 64 bits")


class Units:
    """How many decimals each quantity keeps, and the fleet and objectives at that scale."""

    def __init__(self, problem: "Problem") -> None:
        tasks, fleet = problem.tasks, problem.fleet
        self._problem = problem
        wanted = decimals(task.demand for task in tasks)
        self.load = _fitting(wanted, 2 * sum(task.demand for task in tasks), "demands", problem)
        _rounded(self.load, wanted, "demands")
        priorities = [link.priority for link in problem.network.links] + [t.priority for t in tasks]
        given = [priority for priority in priorities if priority is not None]
        self.lowest_priority = max(given, default=0.0)
        self.rate = self._factor_decimals([each.distance_cost for each in fleet], "distance costs")
        self.priority = (
            self._factor_decimals(given, "priorities") if problem.uses("priority") else 0
        )
        urgencies = [task.urgency for task in tasks]
        self.urgency = (
            self._factor_decimals(urgencies, "urgencies") if problem.uses("latency") else 0
        )
        self._choose_length()
        self.cost = self.length + self.rate
        self.target = scale(problem.target or 0, self.cost)
        self.scales, self.coefficients = self._objectives(self.length)
        if max(map(max, self.coefficients)) >= UNLIMITED:
            raise fault(problem.name, "an objective's weights are too far apart for 64 bits")
        self.kinds = self._kinds()

    @staticmethod
    def _factor_decimals(numbers: list[float], what: str) -> int:
        wanted = decimals(numbers)
        kept = min(wanted, 6 if max(numbers, default=0) < 1e9 else 0)
        _rounded(kept, wanted, what)
        return kept

    def _choose_length(self) -> None:
        problem = self._problem
        network, count = problem.network, len(problem.tasks)
        if network.matrix is not None:
            finite = network.matrix[np.isfinite(network.matrix)]
            wanted, hop = decimals(finite), float(finite.max(initial=0))
            usual = hop * (count + 1)
        elif network.rounding:
            assert network.coordinates is not None
            wanted = ROUNDING_DECIMALS[network.rounding]
            hop = float(np.hypot(*np.ptp(network.coordinates, axis=0))) + 1
            usual = hop * (count + 1)
        else:
            costs = [arc.cost for arc in network.arcs]
            wanted, hop = decimals(costs), sum(costs)
            pairs = ((link.cost, link.reverse_cost) for link in network.links)
            usual = 4 * sum(min((c for c in pair if c is not None), default=0) for pair in pairs)
        extras = [each.fixed_cost for each in problem.fleet] + [problem.target or 0]
        wanted = max(wanted, decimals(extras) - self.rate)

        # No solution is longer than `worst`. A pair with no path counts as longer still.
        worst = (2 * count + 2) * hop + 1
        rate = max(1, *(scale(each.distance_cost, self.rate) for each in problem.fleet))
        largest = worst * rate * (2 * count + 2 if problem.has_gaps else 1)
        largest += max(extras) * 10**self.rate * (count + 1)
        self.length = _fitting(wanted, largest, "costs", problem)
        usual = usual * max(each.distance_cost for each in problem.fleet) + max(extras)
        while self.length > 0 and not self._objectives_fit(self.length, usual):
            self.length -= 1
        if network.rounding != "none" or self.length < 6:
            _rounded(self.length, wanted, "costs")
        self.far = scale(worst, self.length) + 2 * count

    def _objectives_fit(self, length: int, usual: float) -> bool:
        problem = self._problem
        routes = min(len(problem.tasks), problem.max_routes)
        sizes = dict.fromkeys(MEASURES, usual)
        sizes["squares"] = usual**2
        sizes["squared-deviation"] = usual**2 + routes * (problem.target or 0) ** 2
        sizes["vehicles"], sizes["priority"] = routes, 1e6
        sizes["latency"] = usual * sum(task.urgency for task in problem.tasks)
        return all(
            sum(float(weight) * sizes[name] for name, weight in objective.weights.items())
            * 10.0**places
            < LIMIT
            for objective, places in zip(
                problem.objectives, self._objectives(length)[0], strict=True
            )
        )

    def _objectives(self, length: int) -> tuple[list[int], list[list[int]]]:
        """Each objective's decimals, and its whole coefficient for each measure."""
        cost = length + self.rate
        own = dict.fromkeys(MEASURES, cost)
        own |= {"squares": 2 * cost, "squared-deviation": 2 * cost, "vehicles": 0, "duration": 4}
        own |= {"priority": self.priority, "latency": cost + self.urgency}
        scales, coefficients = [], []
        for objective in self._problem.objectives:
            weights = objective.weights
            places = max(own[name] + decimals([float(weights[name])]) for name in weights)
            scales.append(places)
            coefficients.append(
                [int(weights.get(name, Decimal(0)).scaleb(places - own[name])) for name in MEASURES]
            )
        return scales, coefficients

    def _kinds(self) -> list[Kind]:
        problem = self._problem
        longest = self.far - 1 if problem.has_gaps else UNLIMITED
        kinds = []
        for number, start, end in problem.depot_pairs:
            vehicle = problem.fleet[number]
            kinds.append(
                Kind(
                    start,
                    end,
                    number,
                    _limit(vehicle.capacity, self.load),
                    min(_limit(vehicle.max_length, self.length), longest),
                    scale(vehicle.distance_cost, self.rate),
                    scale(vehicle.fixed_cost, self.cost),
                    _limit(vehicle.max_duration, 4),
                    1 / 10.0**self.length / vehicle.speed,
                    *(vehicle.window or (0.0, FOREVER)),
                )
            )
        return kinds

    def lengths(self, numbers: Any) -> NDArray[np.int64]:
        """Lengths at our scale. Infinity becomes `far`."""
        scaled = np.rint(np.asarray(numbers, float) * 10.0**self.length)
        closed = np.isinf(scaled)
        if closed.any():
            return np.where(closed, self.far, np.where(closed, 0, scaled).astype(np.int64))
        return scaled.astype(np.int64)

    def link_priority(self, arc: int) -> int:
        """A link with no priority is as unimportant as the least important one."""
        priority = self._problem.network.links[arc // 2].priority
        return scale(self.lowest_priority if priority is None else priority, self.priority)

    def values(self, whole: Iterable[int]) -> tuple[int | float, ...]:
        """Objective values in the user's units."""
        return tuple(unscale(v, places) for v, places in zip(whole, self.scales, strict=True))


def unscale(whole: int, places: int) -> int | float:
    return int(whole) / 10**places if places else int(whole)
