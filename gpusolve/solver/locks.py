"""Keeps some rounds as they are: the rest is solved as a smaller problem, and they are put back."""

import warnings
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from gpusolve.evaluation.describing import described, planned
from gpusolve.evaluation.evaluator import Evaluator
from gpusolve.evaluation.plans import PlannedRoute, plan_of
from gpusolve.model.objectives.limits import LIMITS
from gpusolve.model.objectives.written_limits import WrittenLimit
from gpusolve.model.problem.modes import Mode
from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.result import Result
from gpusolve.model.result.solution import Route
from gpusolve.model.result.visits import detailed, details_of
from gpusolve.model.result.walks import place_of
from gpusolve.solver.beside_locks import limit_beside, objective_beside
from gpusolve.solver.results import problem_record, skipped_visits, uncovered
from gpusolve.support.errors import InputError, NoSolutionError, Notice


class Locks:
    """A problem with some locked routes, and the `rest` of it."""

    def __init__(self, problem: Problem, routes: Sequence[PlannedRoute]) -> None:
        self.problem = problem
        self.routes = list(routes)
        self.evaluator = Evaluator(problem)
        self._totals = list(map(self.evaluator.totals, routes))
        self._ensure_feasible()
        locked = {problem.numbering.place(way) for route in routes for way in route.ways}
        self.numbers = [task.number for k, task in enumerate(problem.tasks) if k not in locked]
        in_use = Counter(problem.depot_pairs[route.kind].type for route in routes)
        self.counts = {k: x.count and x.count - in_use[k] for k, x in enumerate(problem.fleet)}
        self.types = [k for k, count in self.counts.items() if count is None or count > 0]
        self.rest = self._rest()

    def _ensure_feasible(self) -> None:
        for totals in self._totals:
            for name in self.evaluator.excess(totals):
                words = LIMITS[name].words if name in LIMITS else "a limit"
                raise InputError(
                    f"a locked round breaks {words}; gpusolve evaluate says by how much"
                )

    def _rest(self) -> Problem:
        problem, instance = self.problem, self.problem.instance
        left = problem.vehicles and problem.vehicles - len(self.routes)
        if self.numbers and (not self.types or (left is not None and left < 1)):
            raise NoSolutionError(
                "the locked rounds leave no vehicle for the other tasks; give more with --vehicles"
            )
        types = self.types or [0]
        urgencies = {task.number: task.urgency for task in problem.tasks}
        tasks = [instance.tasks[k]._replace(urgency=urgencies[k]) for k in self.numbers]
        for k, task in enumerate(tasks):
            able = tuple(types.index(own) for own in task.vehicle_types if own in types)
            if task.vehicle_types and not able:
                raise NoSolutionError(
                    f"the locked rounds leave no vehicle for {task.describe(problem.network)}"
                )
            tasks[k] = task._replace(vehicle_types=able)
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
            return Problem(replace(instance, tasks=tasks, fleet=fleet), options)

    def in_rest(self, route: PlannedRoute) -> PlannedRoute:
        """A route that is not locked, in the numbers of the rest."""
        pair = self.problem.depot_pairs[route.kind]
        if pair.type not in self.types:
            raise InputError(
                "cannot be a start: it needs more vehicles than the locked rounds leave"
            )
        own = self.types.index(pair.type)
        kind = self.rest.depot_pairs.index(pair._replace(type=own, pool=own))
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
        numbers, types = dict(enumerate(self.numbers)), dict(enumerate(self.types))
        solutions = []
        for solution in result:
            free = [planned(self.problem, _renumbered(x, numbers, types)) for x in solution.routes]
            if not self.evaluator.score([*self._totals, *map(self.evaluator.totals, free)]).excess:
                solutions.append(described(self.problem, [*self.routes, *free]))
        front = uncovered(solutions)
        notes = [
            *result.notes,
            f"the first {len(self.routes)} of each solution's routes are locked",
        ]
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

    def of_rest(self, result: Result) -> Result:
        """A stored result of the whole, with the settings that repeat the run on the rest."""
        settings = result.settings | problem_record(self.rest)
        return replace(result, objectives=self.rest.objective_names, settings=settings)


def _renumbered(route: Route, numbers: dict[int, int], types: dict[int, int]) -> Route:
    visits = [detailed(x._replace(task=numbers[x.task]), details_of(x)) for x in route.tasks]
    return replace(route, tasks=visits, vehicle_type=types[route.vehicle_type or 0])
