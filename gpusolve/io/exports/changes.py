"""What a plan changes for each driver, against the one that it started from."""

from collections import defaultdict
from collections.abc import Iterable

from gpusolve.io.exports import Routes
from gpusolve.io.exports.wording import task_name
from gpusolve.model.problem.former import former_routes
from gpusolve.model.problem.problem import Problem

NEW = "New"
DROPPED = "No longer served"


class Changes:
    """It finds none for a problem without a former plan. `routes` may be only some of a plan's."""

    def __init__(self, problem: Problem, routes: Routes) -> None:
        self.problem = problem
        self.routes = routes
        self.then = former_routes(problem.former)
        self.now = {visit.task: number for number, x in routes.items() for visit in x.tasks}

    def origin(self, task: int, number: int) -> str:
        """Where a task of a route comes from, unless it was on that route before."""
        if not self.problem.former or self.then.get(task) == number:
            return ""
        return f"From route {self.then[task]}" if task in self.then else NEW

    def of_route(self, number: int) -> dict[str, list[str]]:
        """The names of the tasks that come and go, under a heading for each kind of change."""
        found = defaultdict[str, list[str]](list)
        route = self.routes.get(number)
        for visit in route.tasks if route else ():
            if heading := self.origin(visit.task, number):
                found[heading].append(task_name(self.problem, visit.task))
        for former in self.problem.former:
            for task in former.tasks if former.number == number else ():
                if (own := self.now.get(task)) != number:
                    heading = "Off this route" if own is None else f"To route {own}"
                    found[heading].append(task_name(self.problem, task))
            if former.number == number and former.dropped:
                found[DROPPED] += former.dropped
        return {heading: _distinct(names) for heading, names in found.items()}

    @property
    def idle(self) -> list[int]:
        """The numbers of the former routes that are no longer driven."""
        return [route.number for route in self.problem.former if route.number not in self.routes]

    def by_route(self) -> dict[int, dict[str, list[str]]]:
        """For each route that has any."""
        numbers = sorted([*self.routes, *self.idle]) if self.problem.former else []
        return {number: own for number in numbers if (own := self.of_route(number))}


def _distinct(names: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(names))
