"""Indicators of fronts, as the papers define them. Fronts are (points, objectives) arrays.

An indicator that is undefined for a front gives None.
"""

from collections.abc import Callable, Sequence
from types import ModuleType

import numpy as np

from gpusolve.population.ranking import ranks
from gpusolve.support.arrays import Floats
from gpusolve.support.errors import optional

Front = Floats
REFERENCE = 1.1
MANDALS_REFERENCE = 1.5
SPREAD_RADIUS = 0.1  # Mandal's sigma, which the thesis leaves open


def _moocore() -> ModuleType:
    return optional("moocore", "computing indicators")


def _nearest(front: Front, others: Front, norm: int, skip: int = 0) -> Front:
    """Each point's distance to the nearest of the others, or with `skip` to a later one."""
    from scipy.spatial import KDTree

    return KDTree(others).query(front, [1 + skip], p=norm)[0][:, 0]


def non_dominated(points: Front) -> Front:
    """The distinct points that no other dominates."""
    distinct = np.unique(points, axis=0)
    return distinct[np.asarray(ranks(distinct)) == 0]


def hypervolume(front: Front, reference: float = REFERENCE) -> float:
    """The volume that the front dominates, up to the reference in every objective."""
    if front.shape[1] == 1:
        return max(reference - float(front.min()), 0.0)
    return float(_moocore().hypervolume(front, ref=[reference] * front.shape[1]))


def own_hypervolume(front: Front) -> float | None:
    """Mandal's: each objective is divided by the front's own maximum, and the reference is 1.5."""
    highest = front.max(axis=0)
    return hypervolume(front / highest, MANDALS_REFERENCE) if (highest > 0).all() else None


def igd_plus(front: Front, best: Front) -> float:
    """How far the front falls short of each point of the best one, on average."""
    if front.shape[1] == 1:
        return float(np.maximum(front.min() - best, 0).mean())
    return float(_moocore().igd_plus(front, ref=best))


def epsilon(front: Front, best: Front) -> float:
    """The least shift, in every objective, that makes the front cover the best one."""
    if front.shape[1] == 1:
        return float(front.min() - best.min())
    return float(_moocore().epsilon_additive(front, ref=best))


def generational_distance(front: Front, best: Front) -> float:
    """Mandal's: the root of the summed squares, over the number of points."""
    return float(np.linalg.norm(_nearest(front, best, 2)) / len(front))


def rms_distance(front: Front, best: Front) -> float:
    """Afshar-Nadjafi and Razmi-Farooji's generational distance: the root of the mean square."""
    return generational_distance(front, best) * len(front) ** 0.5


def spacing(front: Front, unbiased: bool = True) -> float | None:
    """Schott's deviation of the city-block distances to the nearest point. Rabbani's divides by n."""
    if len(front) < 2:
        return None
    return float(np.std(_nearest(front, front, 1, skip=1), ddof=unbiased))


def distribution(front: Front) -> float | None:
    """Deb's mean deviation of the gaps between neighbouring points."""
    gaps = np.linalg.norm(np.diff(front[np.lexsort(front.T[::-1])], axis=0), axis=1)
    return float(np.abs(gaps - gaps.mean()).mean()) if len(gaps) else None


def spread(front: Front, radius: float = SPREAD_RADIUS) -> float | None:
    """The share of pairs that are further apart than the radius."""
    from scipy.spatial.distance import pdist

    return float(np.mean(pdist(front) > radius)) if len(front) > 1 else None


def distance_to_ideal(front: Front, ideal: Front) -> float:
    """The mean distance of the points from the ideal one."""
    return float(np.linalg.norm(front - ideal, axis=1).mean())


def most_spread(front: Front) -> float:
    """The diagonal of the box around the front."""
    return float(np.linalg.norm(np.ptp(front, axis=0)))


def coverage(front: Front, other: Front) -> float:
    """The share of the other's points that some point of the front is no worse than."""
    return covered(front, other) / len(other)


def contributions(fronts: Sequence[Front]) -> list[float]:
    """Each front's share of the pooled front. Those that found a point share it equally."""
    sets = [set(map(tuple, front.tolist())) for front in fronts]
    best = list(map(tuple, non_dominated(np.concatenate(fronts)).tolist()))
    finders = {point: sum(point in each for each in sets) for point in best}
    return [sum(1 / finders[point] for point in each & finders.keys()) / len(best) for each in sets]


def relative_deviation(value: float, least: float) -> float | None:
    """In per cent of the least value."""
    if value == least:
        return 0.0
    return 100 * (value - least) / least if least else None


def normaliser(fronts: Sequence[Front]) -> Callable[[Front], Front]:
    """Maps the range of all the fronts to [0, 1] in each objective."""
    low = np.min([front.min(axis=0) for front in fronts], axis=0)
    width: Front = np.max([front.max(axis=0) for front in fronts], axis=0) - low
    return lambda front: (front - low) / np.where(width > 0, width, 1)


def scaled_by(reference: Front, front: Front) -> Front:
    """On the scale where the reference runs from 0 to 1 in each objective.

    Where it has only one value, that is 0, and the unit is the value's size.
    """
    low = reference.min(axis=0)
    width = np.ptp(reference, axis=0)
    size = np.where(low != 0, np.abs(low), 1)
    return (front - low) / np.where(width > 0, width, size)


def covered(front: Front, other: Front) -> int:
    """How many of the other's points some point of the front is no worse than."""
    return sum(bool((front <= point).all(axis=1).any()) for point in other)


def dominated(front: Front, other: Front) -> int:
    """How many of the other's points some point of the front dominates."""
    return sum(
        bool(((front <= point).all(axis=1) & (front < point).any(axis=1)).any()) for point in other
    )


def side_by_side(
    fronts: Sequence[Front], objectives: Sequence[str]
) -> dict[str, list[float | None]]:
    """Every indicator of every front, normalised together."""
    scaled = list(map(normaliser(fronts), fronts))
    best = non_dominated(np.concatenate(scaled))
    measures: dict[str, Callable[[Front], float | None]] = {
        "solutions (NO) +": len,
        "hypervolume +": hypervolume,
        "hypervolume to 1.5 +": lambda front: hypervolume(front, MANDALS_REFERENCE),
        "IGD+": lambda front: igd_plus(front, best),
        "epsilon": lambda front: epsilon(front, best),
        "generational distance": lambda front: generational_distance(front, best),
        "generational distance (RMS)": lambda front: rms_distance(front, best),
        "spacing": spacing,
        "spacing (SM)": lambda front: spacing(front, unbiased=False),
        "distribution": distribution,
        "spread +": spread,
        "distance to ideal (DIP)": lambda front: distance_to_ideal(front, best.min(axis=0)),
        "most spread (MS) +": most_spread,
    }
    rows = {name: [measure(front) for front in scaled] for name, measure in measures.items()}
    rows["hypervolume by its own maximum +"] = list(map(own_hypervolume, fronts))
    rows["contribution +"] = [*contributions(fronts)]
    for k, name in enumerate(objectives):
        least = [float(front[:, k].min()) for front in fronts]
        rows[f"least {name}"] = [*least]
        rows[f"relative deviation of {name} (%)"] = [
            relative_deviation(value, min(least)) for value in least
        ]
    for k, other in enumerate(fronts):
        rows[f"set coverage (SC) of [{k}] +"] = [coverage(front, other) for front in fronts]
    return rows
