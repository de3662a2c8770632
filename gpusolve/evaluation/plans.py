"""Between the kernels' plans, lists of routes, and a result's solutions."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

from gpusolve.evaluation.routes import PlannedRoute, Routes
from gpusolve.model.errors import InputError
from gpusolve.model.problem import Problem
from gpusolve.model.result import Route, Solution, Visit
from gpusolve.model.units import unscale
from gpusolve.model.walks import way_code

WAY_BITS = 18


def routes_of(plan: Iterable[int]) -> list[PlannedRoute]:
    routes: list[PlannedRoute] = []
    ways: list[int] = []
    for visit in map(int, plan):
        if visit >> WAY_BITS:
            ways = []
            routes.append(PlannedRoute((visit >> WAY_BITS) - 1, ways))
        ways.append(visit % 2**WAY_BITS)
    return routes


def plan_of(routes: Iterable[PlannedRoute]) -> list[int]:
    return [
        way | (0 if k else route.kind + 1 << WAY_BITS)
        for route in routes
        for k, way in enumerate(route.ways)
    ]


def _described(routes: Routes, visits: Sequence[Visit], planned: PlannedRoute) -> Route:
    problem, kind, totals = routes.problem, routes.kinds[planned.kind], routes.measure(planned)
    ids, units = problem.network.ids, problem.units
    departure = duration = None
    if problem.timed:
        clock, events = routes.clocks[planned.kind], routes.events(planned)
        departure = float(clock.best_departure(events))
        duration = round(clock.duration(departure, events), 4)
    return Route(
        ids[kind.start],
        ids[kind.end],
        unscale(routes.cost(totals), units.cost),
        [visits[way] for way in planned.ways],
        unscale(totals.load, units.load),
        departure,
        duration,
        kind.type if len(problem.fleet) > 1 else None,
        problem,
    )


def planned(problem: Problem, route: Route) -> PlannedRoute:
    """The inverse of describing a route. It refuses depots, types and ways that the problem lacks."""
    ids = problem.network.ids
    wanted = route.vehicle_type or 0, str(route.start), str(route.end)
    for number, kind in enumerate(problem.units.kinds):
        if (kind.type, str(ids[kind.start]), str(ids[kind.end])) == wanted:
            return PlannedRoute(number, [way_code(problem, *visit) for visit in route.tasks])
    raise InputError("no vehicle of type {} may start at {} and end at {}".format(*wanted))


class Describer:
    """Builds the reference's tables when the first route is asked for. A front's solutions have many
    routes in common, and share their descriptions."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._known: dict[tuple[int, ...], Route] = {}

    @cached_property
    def _tables(self) -> tuple[Routes, list[Visit]]:
        routes, ids, tasks = Routes(self.problem), self.problem.network.ids, self.problem.tasks
        ways = enumerate(routes.ways)
        return routes, [Visit(tasks[k // 2].number, ids[w.tail], ids[w.head]) for k, w in ways]

    def route(self, route: PlannedRoute) -> Route:
        key = route.kind, *route.ways
        if key not in self._known:
            self._known[key] = _described(*self._tables, route)
        return self._known[key]

    def solution(self, values: Iterable[int], plan: Iterable[int]) -> Solution:
        return Solution(self.problem.units.values(values), _LazyRoutes(self, plan))


class _LazyRoutes(Sequence[Route]):
    """Describing a large front takes seconds, and many callers read only its values."""

    def __init__(self, describer: Describer, plan: Iterable[int]) -> None:
        self._describer, self._plan = describer, plan

    @cached_property
    def _routes(self) -> list[Route]:
        return list(map(self._describer.route, routes_of(self._plan)))

    def __len__(self) -> int:
        return len(self._routes)

    def __getitem__(self, index: Any) -> Any:
        return self._routes[index]

    def __iter__(self) -> Iterator[Route]:
        return iter(self._routes)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self._routes == list(other)

    def __repr__(self) -> str:
        return repr(self._routes)

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (self._routes,)
