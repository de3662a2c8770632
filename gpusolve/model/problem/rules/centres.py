"""Where each task lies, in the whole numbers from which `spread` is worked out."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpusolve.model.network.earth import flat_scale
from gpusolve.model.network.network import Network
from gpusolve.model.problem.tasks import Task
from gpusolve.support.arrays import Integers
from gpusolve.support.errors import fault
from gpusolve.support.scaling import UNLIMITED, decimals

EXACT_SPREAD = 1e15  # a double holds every whole number below this
LEAST_DECIMALS = 3  # in a plane, so that rounding a route's spread loses next to nothing
MOST_DECIMALS = 6


class Centres(NamedTuple):
    """A point for each task, counted from the middle of them all."""

    points: Integers
    decimals: int  # of a coordinate


def centres_of(tasks: Sequence[Task], network: Network, name: str) -> Centres:
    """A street lies halfway between its ends. On a map, the points are in whole metres."""
    if not tasks:
        return Centres(np.zeros((0, 2), np.int64), 0)
    if network.coordinates is None:
        raise fault(name, "spread needs the coordinates of the tasks")
    ends = np.array([task.ways[0][:2] for task in tasks], np.int64).reshape(-1, 2)
    points = network.coordinates[ends].mean(axis=1)
    for place in np.flatnonzero(~np.isfinite(points).all(axis=1))[:1]:
        task = tasks[place]
        raise fault(task.where, f"spread needs the coordinates of {task.describe(network)}")
    wanted = 0 if network.geographic else min(max(decimals(points), LEAST_DECIMALS), MOST_DECIMALS)
    points = points * flat_scale(points, network.geographic)
    points -= np.round((points.min(axis=0) + points.max(axis=0)) / 2)
    largest = float((points**2).sum()) + 1
    if largest >= UNLIMITED / 4:
        raise fault(name, "the coordinates are too far apart for spread to fit in 64 bits")
    places = max(min(wanted, math.floor(math.log10(EXACT_SPREAD / largest) / 2)), 0)
    return Centres(np.rint(points * 10.0**places).astype(np.int64), places)
