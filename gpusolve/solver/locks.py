"""Keeps some rounds as they are: the rest is solved as a smaller problem, and they are put back."""

import warnings
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from gpusolve.evaluation.describing import described, planned
from gpusolve.evaluation.evaluator import Evaluator
from gpusolve.evaluation.groups import day_of, with_own_places
from gpusolve.evaluation.plans import PlannedRoute, plan_of
from gpusolve.model.objectives.limits import LIMITS
from gpusolve.model.objectives.written_limits import WrittenLimit
from gpusolve.model.problem.days import Pattern
from gpusolve.model.problem.driving.modes import Mode
from gpusolve.model.problem.former import Former, FormerRoute, day_of_key, number_of_key, route_key
from gpusolve.model.problem.pools import most_in_use
from gpusolve.model.problem.problem import Problem
from gpusolve.model.problem.rules.groups import ONE_DAY
from gpusolve.model.problem.tasks import Task
from gpusolve.model.result.result import Result
from gpusolve.model.result.solution import Route, Solution
from gpusolve.model.result.visits import detailed, details_of
from gpusolve.model.result.walks import kind_number, place_of
from gpusolve.solver.beside_locks import limit_beside, objective_beside
from gpusolve.solver.results import problem_record, skipped_visits, uncovered
from gpusolve.support.errors import InputError, NoSolutionError, Notice, counted


class Locks:
    """A problem with some locked routes, and the `rest` of it."""

    def __init__(self, problem: Problem, routes: Sequence[PlannedRoute]) -> None:
        self.problem = problem
        self.routes = routes = with_own_places(problem, routes)
        self.evaluator = Evaluator(problem)
        self._totals = list(map(self.evaluator.totals, routes))
        self._ensure_feasible()
        self._days = defaultdict[int, list[int]](list)  # on which they serve each task
        for route in routes:
            for way in route.ways:
                task = problem.tasks[problem.numbering.place(way)]
                self._days[task.number].append(day_of(problem, route.kind))
        self._patterns = {task.number: self._patterns_left(task) for task in problem.tasks}
        self.numbers = [number for number, own in self._patterns.items() if own != ((),)]
        pools = [problem.pools[problem.depot_pairs[route.kind].pool] for route in routes]
        self._in_use = in_use = most_in_use((pool.day, pool.type) for pool in pools)
        self.counts = {k: x.count and x.count - in_use[k] for k, x in enumerate(problem.fleet)}
        self.types = [k for k, count in self.counts.items() if count is None or count > 0]
        taken = {None, *(pool.number for pool in pools)}
        free = (x for x in problem.pools if x.number not in taken and x.type in self.types)
        self.numbered = [pool for pool in free if not pool.day]  # the rest's, from 0
        self.rest = self._rest()

    def _ensure_feasible(self) -> None:
        for totals in self._totals:
            for name in self.evaluator.excess(totals):
                words = LIMITS[name].words if name in LIMITS else "a limit"
                raise InputError(
                    f"a locked round breaks {words}; gpusolve evaluate says by how much"
                )

    def _patterns_left(self, task: Task) -> tuple[Pattern, ...]:
        """The choices of days for its visits that are not locked."""
        locked = Counter(self._days.get(task.number, ()))
        fitting = [Counter(own) for own in task.days or ONE_DAY if locked <= Counter(own)]
        if not fitting:
            what = task.describe(self.problem.network)
            raise InputError(f"the locked rounds serve {what} too often, or on the wrong days")
        return tuple(tuple(own - locked) for own in fitting)

    def _rest(self) -> Problem:
        problem, instance = self.problem, self.problem.instance
        left = problem.vehicles and problem.vehicles - self._in_use.total()
        if self.numbers and (not self.types or (left is not None and left < 1)):
            raise NoSolutionError(
                "the locked rounds leave no vehicle for the other tasks; give more with --vehicles"
            )
        types = self.types or [0]
        tasks = [self._task_in_rest(number, types) for number in self.numbers]
        former_types = [types.index(pool.type) for pool in self.numbered]
        fleet = [replace(instance.fleet[k], count=self.counts[k] or None) for k in types]
        if left and all(each.count for each in fleet):
            left = min(left, sum(each.count or 0 for each in fleet))
        locked = list(map(self.evaluator.figures, self._totals))
        limits = map(WrittenLimit.parse, problem.options.limits or ())
        options = replace(
            problem.options,
            objectives=[objective_beside(each, locked) for each in problem.objectives],
            limits=tuple(limit_beside(limit, locked) for limit in limits) or None,
            vehicles=left or None,
            equal_urgency=True,  # the tasks have those of the whole problem
            use_all_vehicles=problem.options.use_all_vehicles and bool(left),
        )
        with warnings.catch_warnings(action="ignore", category=Notice):
            rest = replace(instance, tasks=tasks, fleet=fleet, former_types=former_types)
            return Problem(rest, options).with_former(self._former_in_rest(former_types))

    def _former_in_rest(self, types: list[int]) -> Former:
        """It is needed only for `changes` with days. Otherwise each task says where it was."""
        if not (self.problem.days > 1 and self.problem.counts_changes):
            return ()
        places = {number: place for place, number in enumerate(self.numbers)}
        former = [FormerRoute(number, own, ()) for number, own in enumerate(types)]
        for route in self.problem.former:
            if (number := self._number_in_rest(number_of_key(route.key))) is not None:
                tasks = tuple(places[task] for task in route.tasks if task in places)
                key = route_key(day_of_key(route.key), number)
                former.append(FormerRoute(key, types[number], tasks))
        return tuple(former)

    def _number_in_rest(self, number: int | None) -> int | None:
        return next((k for k, pool in enumerate(self.numbered) if pool.number == number), None)

    def _task_in_rest(self, number: int, types: list[int]) -> Task:
        problem = self.problem
        task = problem.tasks[place_of(problem, number)]
        able = tuple(types.index(own) for own in task.vehicle_types if own in types)
        pin = self._number_in_rest(task.assigned_to)
        if (task.vehicle_types and not able) or (task.assigned_to is not None and pin is None):
            raise NoSolutionError(
                f"the locked rounds leave no vehicle for {task.describe(problem.network)}"
            )
        given = problem.instance.tasks[number]
        if number in self._days:
            days = self._patterns[number]
            given = given._replace(frequency=len(days[0]), days=days, prize=None)
        return given._replace(
            urgency=task.urgency,
            vehicle_types=able,
            assigned_to=pin,
            former_route=self._number_in_rest(task.former_route),
        )

    def in_rest(self, route: PlannedRoute) -> PlannedRoute:
        """A route that is not locked, in the numbers of the rest."""
        pair = self.problem.depot_pairs[route.kind]
        if pair.type not in self.types:
            raise InputError(
                "cannot be a start: it needs more vehicles than the locked rounds leave"
            )
        ids = self.problem.network.ids
        ends = ids[pair.start], ids[pair.start if pair.end is None else pair.end]
        pool = self.problem.pools[pair.pool]
        number = self._number_in_rest(pool.number)
        kind = kind_number(self.rest, self.types.index(pair.type), *ends, number, pool.day)
        return PlannedRoute(kind, list(map(self._way_in_rest, route.ways)))

    def _way_in_rest(self, way: int) -> int:
        """The rest may have fewer depots, and so other states and modes."""
        problem, rest = self.problem, self.rest
        place = problem.numbering.place(way)
        mode = problem.modes[place][problem.numbering.mode(way)]
        own = place_of(rest, bisect_left(self.numbers, problem.tasks[place].number))
        approach = problem.graph.history_of(mode.tail)

        def likeness(other: Mode) -> tuple[bool, bool]:
            return other.way == mode.way, rest.graph.history_of(other.tail) == approach

        modes = rest.modes[own]
        likest = modes.index(max(modes, key=likeness))
        return rest.numbering.number(own, likest, problem.numbering.unloads(way))

    def whole(self, result: Result) -> Result:
        """The front of the whole problem, from that of the rest."""
        solutions = []
        for solution in result:
            free = [planned(self.problem, self._in_whole(x)) for x in solution.routes]
            routes = with_own_places(self.problem, [*self.routes, *free])
            totals = map(self.evaluator.totals, routes[len(self.routes) :])
            if not self.evaluator.score([*self._totals, *totals]).excess:
                solutions.append(self._locked_first(described(self.problem, routes)))
        front = uncovered(solutions)
        notes = [*result.notes, f"each solution keeps {counted(len(self.routes), 'locked round')}"]
        if result.front and not front:
            notes.append("no solution keeps the limits together with the locked rounds")
        settings = result.settings | problem_record(self.problem) | {"locked": plan_of(self.routes)}
        return Result(
            self.problem.objective_names,
            settings,
            front,
            skipped=skipped_visits(self.problem),
            notes=notes,
            seconds=result.seconds,
        )

    def _in_whole(self, route: Route) -> Route:
        visits = [
            detailed(x._replace(task=self.numbers[x.task]), details_of(x)) for x in route.tasks
        ]
        number = next((x.number for k, x in enumerate(self.numbered) if k == route.number), None)
        own = self.types[route.vehicle_type or 0]
        return replace(route, tasks=visits, vehicle_type=own, number=number)

    def _locked_first(self, solution: Solution) -> Solution:
        """Unless routes come in the order of their days, or of numbers that the search has heeded."""
        if self.problem.has_numbers or self.problem.days > 1:
            return solution
        free = set(self.numbers)
        routes = sorted(solution.routes, key=lambda route: route.tasks[0].task in free)
        return replace(solution, routes=routes)

    def of_rest(self, result: Result) -> Result:
        """A stored result of the whole, with the settings that repeat the run on the rest."""
        settings = result.settings | problem_record(self.rest)
        return replace(result, objectives=self.rest.objective_names, settings=settings)
