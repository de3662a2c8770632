"""Between plans and the solutions that users see."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import overload

from gpusolve.evaluation.evaluator import Evaluator
from gpusolve.evaluation.plans import PlannedRoute, routes_of
from gpusolve.model.errors import InputError
from gpusolve.model.problem import Problem
from gpusolve.model.scaling import TIME_DECIMALS, unscale
from gpusolve.model.solution import Route, Solution, Visit
from gpusolve.model.walks import way_number


def planned(problem: Problem, route: Route) -> PlannedRoute:
    """The inverse of describing a route. It refuses depots, types and ways that the problem lacks."""
    ids = problem.network.ids
    wanted = route.vehicle_type or 0, str(route.start), str(route.end)
    for number, kind in enumerate(problem.units.kinds):
        if (kind.type, str(ids[kind.start]), str(ids[kind.end])) == wanted:
            return PlannedRoute(number, [way_number(problem, *visit) for visit in route.tasks])
    raise InputError("no vehicle of type {} may start at {} and end at {}".format(*wanted))


class Describer:
    """Describes a front. Its solutions have many routes in common, and share their descriptions."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._known: dict[tuple[int, ...], Route] = {}

    def solution(self, values: Iterable[int], plan: Iterable[int]) -> Solution:
        """A solution whose routes are described when they are first read."""
        return Solution(self.problem.units.values(values), _LazyRoutes(self, plan))

    def route(self, route: PlannedRoute) -> Route:
        """A route in the user's ids and units."""
        key = route.kind, *route.ways
        if key not in self._known:
            self._known[key] = self._described(route)
        return self._known[key]

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self.problem)

    @cached_property
    def _visits(self) -> list[Visit]:
        """One for each way."""
        ids = self.problem.network.ids
        return [
            Visit(self.problem.tasks[k // 2].number, ids[way.tail], ids[way.head])
            for k, way in enumerate(self._evaluator.ways)
        ]

    def _described(self, route: PlannedRoute) -> Route:
        problem = self.problem
        evaluator = self._evaluator
        kind = evaluator.kinds[route.kind]
        totals = evaluator.totals(route)
        departure = duration = None
        if problem.timed:
            clock = evaluator.clocks[route.kind]
            events = evaluator.itinerary(route).events
            departure = float(clock.best_departure(events))
            duration = round(clock.duration(departure, events), TIME_DECIMALS)
        visits = self._visits
        return Route(
            start=problem.network.ids[kind.start],
            end=problem.network.ids[kind.end],
            cost=unscale(evaluator.cost(totals), problem.units.cost),
            tasks=[visits[way] for way in route.ways],
            load=unscale(totals.load, problem.units.load),
            departure=departure,
            duration=duration,
            vehicle_type=kind.type if len(problem.fleet) > 1 else None,
            problem=problem,
        )


class _LazyRoutes(Sequence[Route]):
    """Describing a large front takes seconds, and many callers read only its values."""

    def __init__(self, describer: Describer, plan: Iterable[int]) -> None:
        self._describer = describer
        self._plan = plan

    @cached_property
    def _routes(self) -> list[Route]:
        return list(map(self._describer.route, routes_of(self._plan)))

    def __len__(self) -> int:
        return len(self._routes)

    @overload
    def __getitem__(self, index: int) -> Route: ...

    @overload
    def __getitem__(self, index: slice) -> list[Route]: ...

    def __getitem__(self, index: int | slice) -> Route | list[Route]:
        return self._routes[index]

    def __iter__(self) -> Iterator[Route]:
        return iter(self._routes)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self._routes == list(other)

    def __repr__(self) -> str:
        return repr(self._routes)

    def __reduce__(self) -> tuple[type, tuple[list[Route]]]:
        return list, (self._routes,)
