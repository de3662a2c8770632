"""What a plan changes for each driver, against the one that it started from."""

from collections import defaultdict
from collections.abc import Iterable

from gpusolve.io.exports import Routes
from gpusolve.io.exports.wording import route_title, task_name
from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.numbering import route_name

NEW = "New"
ALTERED = "New place or window"
DROPPED = "No longer served"


class Changes:
    """It finds none for a problem without a former plan. `routes` may be only some of a plan's."""

    def __init__(self, problem: Problem, routes: Routes) -> None:
        self.problem = problem
        self.routes = routes
        self.then = _keys_by_task((route.key, route.tasks) for route in problem.former)
        self.altered = {task for route in problem.former for task in route.altered}
        self.now = _keys_by_task((k, [x.task for x in own.tasks]) for k, own in routes.items())

    def marks(self, task: int, key: int) -> list[str]:
        """What a route's driver must be told of one of its tasks."""
        marks = [ALTERED] * (task in self.altered)
        if not self.problem.former or key in self.then[task]:
            return marks
        left = self.then[task] - self.now[task]
        return [f"From {route_name(self.problem, min(left))}" if left else NEW, *marks]

    def of_route(self, key: int) -> dict[str, list[str]]:
        """The names of the tasks that come and go, under a heading for each kind of change."""
        found = defaultdict[str, list[str]](list)
        route = self.routes.get(key)
        for visit in route.tasks if route else ():
            for heading in self.marks(visit.task, key):
                found[heading].append(task_name(self.problem, visit.task))
        for former in (each for each in self.problem.former if each.key == key):
            for task in (each for each in former.tasks if key not in self.now[each]):
                taken = self.now[task] - self.then[task]
                heading = (
                    f"To {route_name(self.problem, min(taken))}" if taken else "Off this route"
                )
                found[heading].append(task_name(self.problem, task))
            found[DROPPED] += former.dropped
        return {heading: list(dict.fromkeys(names)) for heading, names in found.items() if names}

    def by_route(self) -> dict[int, tuple[str, dict[str, list[str]]]]:
        """The title and the changes of each route that has any, also if it is no longer driven."""
        keys = sorted({*self.routes, *(route.key for route in self.problem.former)})
        return {
            key: (route_title(self.problem, key) + ", not driven" * (key not in self.routes), own)
            for key in keys
            if self.problem.former and (own := self.of_route(key))
        }


def _keys_by_task(routes: Iterable[tuple[int, Iterable[int]]]) -> defaultdict[int, set[int]]:
    """With days, a task may be on several routes."""
    keys = defaultdict[int, set[int]](set)
    for key, tasks in routes:
        for task in tasks:
            keys[task].add(key)
    return keys
