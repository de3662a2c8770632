"""Between plans and the solutions that users see."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import starmap

from gpusolve.evaluation.evaluator import Evaluator
from gpusolve.evaluation.groups import with_own_places
from gpusolve.evaluation.plans import PlannedRoute, left_out, routes_of
from gpusolve.evaluation.quantities import RULES
from gpusolve.evaluation.ways import Itinerary
from gpusolve.model.objectives.quantities import QUANTITIES
from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.numbering import with_numbers
from gpusolve.model.result.solution import Route, Solution
from gpusolve.model.result.visits import TIMES, Rest, Unload, Visit, detailed, details_of
from gpusolve.model.result.walks import kind_number, way_numbers
from gpusolve.support.lazy_lists import LazyList
from gpusolve.support.records import Record
from gpusolve.support.scaling import TIME_DECIMALS, unscale
from gpusolve.support.validation import NodeId


def planned(problem: Problem, route: Route) -> PlannedRoute:
    """The inverse of describing a route. It refuses depots, types and ways that the problem lacks."""
    kind = kind_number(
        problem, route.vehicle_type or 0, route.start, route.end, route.number, route.day
    )
    calls = {unload.after for unload in route.unloads}
    return PlannedRoute(kind, way_numbers(problem, route.tasks, calls))


def unserved_places(problem: Problem, routes: Sequence[PlannedRoute]) -> list[int]:
    """The places of the tasks that no route serves."""
    served = {problem.numbering.place(way) for route in routes for way in route.ways}
    return [place for place in range(len(problem.tasks)) if place not in served]


def described(problem: Problem, routes: Sequence[PlannedRoute]) -> Solution:
    """Some routes as a solution, with its values, whether or not it is feasible."""
    routes = with_own_places(problem, routes)
    evaluator = Evaluator(problem)
    score = evaluator.score([evaluator.totals(route) for route in routes])
    served = {problem.numbering.place(way) for route in routes for way in route.ways}
    return Solution(
        problem.units.values(score.values),
        Describer(problem, evaluator).routes(routes),
        unserved_tasks(problem, served),
    )


def unserved_tasks(problem: Problem, served: Iterable[int]) -> tuple[int, ...]:
    """The numbers of the optional tasks that have no visit among some places."""
    numbers = {problem.tasks[place].number for place in served}
    optional = {task.number for task in problem.tasks if task.prize is not None}
    return tuple(sorted(optional - numbers))


class Describer:
    """Describes a front. Its solutions have many routes in common, and share their descriptions."""

    def __init__(self, problem: Problem, evaluator: Evaluator | None = None) -> None:
        self.problem = problem
        self._given = evaluator
        self._known: dict[tuple[int, ...], Route] = {}
        self._visits: dict[int, Visit] = {}

    def solution(self, values: Iterable[int], plan: Iterable[int]) -> Solution:
        """A solution whose routes are described when they are first read."""
        places = sorted(left_out(plan)) if self.problem.has_prizes else ()
        unserved = tuple(dict.fromkeys(self.problem.tasks[place].number for place in places))
        return Solution(self.problem.units.values(values), _LazyRoutes(self, plan), unserved)

    def routes(self, routes: Sequence[PlannedRoute]) -> list[Route]:
        """Where routes have days or numbers, they come in that order."""
        if self.problem.has_numbers or self.problem.days > 1:
            routes = sorted(routes, key=lambda route: self.problem.depot_pairs[route.kind].pool)
        return with_numbers(self.problem, list(map(self.route, routes)))

    def route(self, route: PlannedRoute) -> Route:
        """A route in the user's ids and units."""
        key = route.kind, *route.ways
        if key not in self._known:
            self._known[key] = self._described(route)
        return self._known[key]

    @cached_property
    def _evaluator(self) -> Evaluator:
        return self._given or Evaluator(self.problem)

    def _visit(self, number: int) -> Visit:
        if number not in self._visits:
            self._visits[number] = self._visit_afresh(number)
        return self._visits[number]

    def _visit_afresh(self, number: int) -> Visit:
        problem = self.problem
        place = problem.numbering.place(number)
        modes = problem.modes[place]
        way, state, _ = modes[min(problem.numbering.mode(number), len(modes) - 1)]
        ids = problem.network.ids
        visit = Visit(problem.tasks[place].number, ids[way.tail], ids[way.head])
        if way.arc is not None or len(modes) == 1:
            return visit
        return detailed(visit, {"approach": list(problem.graph.history_of(state) or ())})

    def _described(self, route: PlannedRoute) -> Route:
        problem = self.problem
        evaluator = self._evaluator
        pair = problem.depot_pairs[route.kind]
        itinerary = evaluator.itinerary(route)
        totals = evaluator.totals_along(route.kind, itinerary)
        visits = list(map(self._visit, route.ways))
        departure = duration = None
        unloads = unloads_of(itinerary)
        if problem.has_schedules:
            schedule = itinerary.schedule
            departure = float(schedule.departure)
            duration = round(schedule.duration, TIME_DECIMALS)
            visits = list(map(_timed, visits, schedule.times))
        elif problem.timed:
            clock = evaluator.clocks[route.kind]
            departure = float(clock.best_departure(itinerary.events))
            duration = round(clock.duration(departure, itinerary.events), TIME_DECIMALS)
            visits = list(map(_timed, visits, itinerary.times(departure)))
        return Route(
            start=problem.network.ids[pair.start],
            end=end_of(problem, route.kind, visits, unloads),
            cost=unscale(evaluator.cost(totals), problem.units.cost),
            tasks=visits,
            load=unscale(totals.load, problem.units.load),
            departure=departure,
            duration=duration,
            vehicle_type=pair.type if len(problem.fleet) > 1 else None,
            problem=problem,
            unloads=unloads,
            number=problem.pools[pair.pool].number,
            day=problem.pools[pair.pool].day if problem.options.days else None,
            **further_figures(itinerary),
        )


def unloads_of(itinerary: Itinerary) -> tuple[Unload, ...]:
    """Its calls, each at the best tip."""
    problem = itinerary.problem
    drives = zip(itinerary.sources, itinerary.targets, strict=True) if problem.tips else ()
    stages = enumerate(starmap(problem.paths.stages, drives))
    return tuple(Unload(k, problem.network.ids[own[1][0]]) for k, own in stages if own[1:])


def end_of(
    problem: Problem, kind: int, visits: Sequence[Visit], unloads: Sequence[Unload]
) -> NodeId:
    """Its depot, or for a route that ends anywhere, the place of its last task or call."""
    if (depot := problem.depot_pairs[kind].end) is not None:
        return problem.network.ids[depot]
    ends_with_a_call = unloads and unloads[-1].after == len(visits)
    return unloads[-1].node if ends_with_a_call else visits[-1].to_node


def further_figures(itinerary: Itinerary) -> Record:
    """The fields of a Route that only some rules give it."""
    problem = itinerary.problem
    names = ["recourse", "overflow"] * bool(problem.scenarios)
    names += ["tardiness"] * (problem.has_schedules and problem.options.soft_windows)
    figures: Record = {
        name: unscale(RULES[name](itinerary), problem.units.places(QUANTITIES[name].unit))
        for name in names
    }
    if problem.has_breaks:
        figures["breaks"] = tuple(
            Rest(after, round(start, TIME_DECIMALS), round(end, TIME_DECIMALS))
            for after, start, end in itinerary.schedule.home.breaks
        )
    return figures


def _timed(visit: Visit, times: Iterable[float]) -> Visit:
    rounded: Record = {name: round(x, TIME_DECIMALS) for name, x in zip(TIMES, times, strict=True)}
    return detailed(visit, details_of(visit) | rounded)


class _LazyRoutes(LazyList[Route]):
    """Describing a large front takes seconds, and many callers read only its values."""

    def __init__(self, describer: Describer, plan: Iterable[int]) -> None:
        self._describer = describer
        self._plan = plan

    def _make_items(self) -> list[Route]:
        return self._describer.routes(routes_of(self._plan))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self._items == list(other)

    def __reduce__(self) -> tuple[type, tuple[list[Route]]]:
        return list, (self._items,)
