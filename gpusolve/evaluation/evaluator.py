"""A route's totals, and a solution's values and violations: the reference for all else."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from gpusolve.evaluation import written
from gpusolve.evaluation.groups import GROUPS, day_of, group_faults
from gpusolve.evaluation.plans import PlannedRoute
from gpusolve.evaluation.quantities import RULES
from gpusolve.evaluation.timing import Clock
from gpusolve.evaluation.ways import Itinerary, scaled_ways
from gpusolve.model.objectives.formulas import AGGREGATES, value_of
from gpusolve.model.objectives.limits import FLEET, LIMITS, WRITTEN
from gpusolve.model.objectives.measures import MEASURES
from gpusolve.model.problem.problem import Problem
from gpusolve.support.records import Record
from gpusolve.support.scaling import SATURATED

REMEMBERED_TERMS = 1 << 14  # the solutions of one front or one search share most of their routes


class Totals(NamedTuple):
    """A route's kind, and its quantities in whole numbers."""

    kind: int
    # [[[cog python.totals() ]]]
    length: int = 0
    load: int = 0
    tasks: int = 0
    lateness: int = 0
    duration: int = 0
    priority: int = 0
    saturation: int = 0
    served: int = 0
    latency: int = 0
    cargo: int = 0
    misfits: int = 0
    changes: int = 0
    own_0: int = 0
    own_1: int = 0
    own_2: int = 0
    own_3: int = 0
    tardiness: int = 0
    aboard: int = 0
    recourse: int = 0
    overflow: int = 0
    spread: int = 0
    odometer: int = 0
    # [[[end]]]
    prizes: int = 0  # of the optional tasks that it serves
    junctions: frozenset[int] = frozenset()  # at which it serves, if the overlap counts
    places: tuple[int, ...] = ()  # of its tasks, if they are in groups


class Score(NamedTuple):
    """A solution's whole values, and by how much it passes each limit that it does pass."""

    values: tuple[int, ...]
    excess: dict[str, int]

    @property
    def violation(self) -> int:
        """All the excess together: 0 if the solution is feasible."""
        return min(sum(self.excess.values()), SATURATED)


class Evaluator:
    """Measures the routes and solutions of one problem."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.kinds = problem.units.kinds
        self.ways = scaled_ways(problem)
        self.distance = problem.paths.length
        self.clocks = [Clock(problem, kind) for kind in self.kinds]
        self._rules = [(name, RULES[name]) for name in problem.tracked]
        self._limits = [each for each in LIMITS.values() if each.quantity in problem.tracked]
        self._measures = [measure.name for measure in problem.measures] + list(problem.formulas)
        self._all_prizes = sum(map(problem.units.prize, problem.tasks)) if problem.has_prizes else 0
        self._has_overlap = problem.uses("overlap")
        self._term = lru_cache(REMEMBERED_TERMS)(self._term_afresh)

    def itinerary(self, route: PlannedRoute) -> Itinerary:
        """The route's drives and events."""
        ways = [self.ways[way] for way in route.ways]
        return Itinerary(self.problem, self.clocks[route.kind], ways)

    def totals(self, route: PlannedRoute) -> Totals:
        """The route's quantities. Those that the problem does not track are 0."""
        if not route.ways:
            return Totals(route.kind)
        return self.totals_along(route.kind, self.itinerary(route))

    def totals_along(self, kind: int, itinerary: Itinerary) -> Totals:
        """The same, for a caller that reads the itinerary too, and so shares its schedule."""
        found: Record = {name: rule(itinerary) for name, rule in self._rules}
        if self._all_prizes or self._has_overlap:
            tasks = [self.problem.tasks[way.place] for way in itinerary.ways]
            found["prizes"] = sum(map(self.problem.units.prize, tasks))
            ground = tasks if self._has_overlap else ()
            found["junctions"] = frozenset(node for task in ground for node in task.ways[0][:2])
        if self.problem.groups:
            found["places"] = tuple(way.place for way in itinerary.ways)
        return Totals(kind, **found)

    def cost(self, route: Totals) -> int:
        """A route's cost, without its vehicle's fixed cost."""
        return route.length * self.kinds[route.kind].rate

    def excess(self, route: Totals) -> dict[str, int]:
        """By how much a route passes each limit that it does pass. It is empty if that is none."""
        kind = self.kinds[route.kind]
        found = {}
        for limit in self._limits:
            bound = getattr(kind, limit.bound) if limit.bound else 0
            if (over := getattr(route, limit.quantity) - bound) > 0:
                found[limit.name] = over
        return found

    def outgrows_a_limit(self, route: Totals) -> bool:
        """Whether it passes a written limit on each route, as any longer route would too."""
        problem = self.problem
        rising = [
            slot for slot in problem.route_excesses if problem.rises(problem.formulas[slot].term)
        ]
        return any(self._term(slot, route) > 0 for slot in rising)

    def measures(
        self, routes: Sequence[Totals], names: Iterable[str] | None = None
    ) -> dict[str, int]:
        """The named measures, by default those of the objectives. Empty routes do not count."""
        found = {}
        for name in self._measures if names is None else names:
            if name == "overlap":
                routes_at = Counter(node for route in routes for node in route.junctions)
                found[name] = routes_at.total() - len(routes_at)
                continue
            if name == "busiest-day":
                found[name] = self._busiest_day(routes)
                continue
            terms = [self._term(name, route) for route in routes if route.tasks]
            if name == "cost":
                terms.append(self._all_prizes - sum(route.prizes for route in routes))
            if formula := self.problem.formulas.get(name):
                found[name] = written.aggregated(formula.aggregate, terms)
            else:
                found[name] = min(AGGREGATES[MEASURES[name].formula.aggregate](terms), SATURATED)
        return found

    def score(self, routes: Sequence[Totals]) -> Score:
        """The score of the solution that has routes with these totals."""
        used = [route for route in routes if route.tasks]
        measured = self.measures(used)
        values = tuple(
            written.combination(row, measured)
            if row
            else written.function_value(self.problem, place, list(map(self._amounts, used)))
            for place, row in enumerate(self.problem.units.coefficients)
        )
        excess = {"range": values.count(SATURATED), FLEET: self._fleet_excess(used)}
        excess[WRITTEN] = sum(written.limits_excess(self.problem, measured))
        if groups := self.problem.groups:
            served = [(day_of(self.problem, route.kind), route.places) for route in used]
            excess[GROUPS] = len(list(group_faults(self.problem, served, groups)))
        for route in used:
            for name, amount in self.excess(route).items():
                excess[name] = excess.get(name, 0) + amount
        return Score(values, {name: amount for name, amount in excess.items() if amount})

    def evaluate(self, solution: Iterable[PlannedRoute]) -> Score:
        """The score of a solution."""
        return self.score([self.totals(route) for route in solution])

    def figures(self, route: Totals) -> dict[str, float]:
        """What a user's formula reads of a route, in the user's units."""
        return written.figures(self.problem, self._amounts(route))

    def _amounts(self, route: Totals) -> dict[str, int]:
        """All that a formula may read of a route."""
        kind = self.kinds[route.kind]
        return route._asdict() | {
            "cost": self.cost(route),
            "deadhead": (route.length - route.served) * kind.rate,
            "fixed_cost": kind.fixed_cost,
            "target": self.problem.units.target,
        }

    def _term_afresh(self, measure: str, route: Totals) -> int:
        """What a route gives a measure's aggregate."""
        if measure in self.problem.formulas:
            return written.formula_term(self.problem, measure, self._amounts(route))
        return value_of(MEASURES[measure].formula.term, self._amounts(route))

    def _busiest_day(self, routes: Sequence[Totals]) -> int:
        costs = Counter[int]()
        for route in routes:
            costs[day_of(self.problem, route.kind)] += route.tasks and self._term("cost", route)
        return max(costs.values(), default=0)

    def _fleet_excess(self, used: Sequence[Totals]) -> int:
        """How many routes there are too many or too few."""
        problem = self.problem
        excess = max(problem.min_routes - len(used), 0) + max(len(used) - problem.max_routes, 0)
        if len(problem.pools) > 1:
            in_use = Counter(self.kinds[route.kind].pool for route in used)
            for pool, count in in_use.items():
                excess += max(count - (problem.pools[pool].size or count), 0)
        if problem.days > 1 and problem.vehicles:
            daily = Counter(day_of(problem, route.kind) for route in used)
            excess += sum(max(count - problem.vehicles, 0) for count in daily.values())
        return excess
