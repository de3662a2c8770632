"""Where no task is given an urgency, `latency` takes it from the priorities."""

from gpusolve.model.network.network import Network
from gpusolve.model.problem.tasks import Task


def by_priority(tasks: list[Task], network: Network) -> list[Task] | None:
    """The tasks with an urgency of 1 for the least important, and 1 more for each step up.

    It is None if they have urgencies of their own, or if all are as important as each other.
    """
    arcs = [task.ways[0].arc for task in tasks]
    priorities = [
        task.priority if arc is None else network.links[arc // 2].priority
        for task, arc in zip(tasks, arcs, strict=True)
    ]
    given = {each for each in priorities if each is not None}
    if len(given) < 2 or any(task.urgency != 1 for task in tasks):
        return None
    last = max(given)
    return [
        task if own is None else task._replace(urgency=round(1 + last - own, 9))
        for task, own in zip(tasks, priorities, strict=True)
    ]
