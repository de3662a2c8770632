"""Where no task is given an urgency, `latency` takes it from the priorities."""

from gpusolve.model.network.network import Network
from gpusolve.model.problem.task_table import TaskTable


def by_priority(tasks: TaskTable, network: Network) -> TaskTable | None:
    """The tasks with an urgency of 1 for the least important, and 1 more for each step up.

    It is None if they have urgencies of their own, or if all are as important as each other.
    """
    arcs = [task.ways[0].arc for task in tasks]
    priorities = [
        task.priority if arc is None else network.links[arc // 2].priority
        for task, arc in zip(tasks, arcs, strict=True)
    ]
    given = {each for each in priorities if each is not None}
    if len(given) < 2 or tasks.have("urgency"):
        return None
    last = max(given)
    urgencies = [1.0 if own is None else round(1 + last - own, 9) for own in priorities]
    return tasks.with_columns(urgency=urgencies)
