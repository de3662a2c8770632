"""Which near tasks can share a route, where some tasks are only for some vehicle types."""

import numpy as np

from gpusolve.model.problem.problem import Problem
from gpusolve.model.problem.tasks import Task
from gpusolve.support.arrays import Indices

FIRST_RANK = 3  # of the nearest task, so that an unlikely companion can fall behind others
SHARE_POWER = 0.4  # a task's rank is divided by its share of suitable types, to this power
LEAST_SHARE = 1e-3


def barred_types(problem: Problem, task: Task) -> int:
    """A bit for each vehicle type that may not serve the task."""
    types = range(len(problem.fleet)) if task.vehicle_types else ()
    return sum(1 << k for k in types if k not in task.vehicle_types)


def companions_first(problem: Problem, near: Indices) -> Indices:
    """Each task's near tasks, with those moved back whose vehicles may seldom or never serve it.

    An insertion looks only beside the first few, and a place in a barred route is of no use to it.
    """
    if not problem.tasks.have("vehicle_types"):
        return near
    every_type = (1 << len(problem.fleet)) - 1
    masks = [every_type & ~barred_types(problem, task) for task in problem.tasks]
    types = np.array(masks, np.uint64)
    theirs = types[near]
    share = np.bitwise_count(types[:, None] & theirs) / np.bitwise_count(theirs).astype(float)
    ranks = (FIRST_RANK + np.arange(near.shape[1])) / (share + LEAST_SHARE) ** SHARE_POWER
    return np.take_along_axis(near, np.argsort(ranks, axis=1, kind="stable"), axis=1)
