"""Where to draw each node and street."""

from typing import NamedTuple

import numpy as np

from gpusolve.io.exports.wording import COLOURS as COLOURS
from gpusolve.model.network.earth import flat_scale
from gpusolve.model.network.network import Network
from gpusolve.support.arrays import Floats

PIVOTS = 40


def _from_distances(network: Network) -> Floats:
    """Classical scaling of the distances to a few pivots (Brandes and Pich)."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import dijkstra

    size = len(network.ids)
    pivots = np.unique(np.linspace(0, size - 1, PIVOTS).astype(int))
    if network.matrix is not None:
        apart = np.minimum(network.matrix[pivots], network.matrix.T[pivots])
    else:  # by hops, since one "no entry" cost would squash all the rest
        ends = np.array([link[:2] for link in network.links], np.int32).reshape(-1, 2).T
        apart = dijkstra(
            coo_array((np.ones(ends.shape[1]), ends), (size, size)), False, pivots, unweighted=True
        )
    squares = np.minimum(apart, 1.2 * apart[np.isfinite(apart)].max()) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    _, sizes, axes = np.linalg.svd(np.vstack([centred, np.zeros(size)]), full_matrices=False)
    points = np.resize(axes[:2] * np.sqrt(sizes[:2, None]), (2, size)).T
    jitter = np.random.RandomState(1).normal(size=(size, 2))  # parts nodes that would coincide
    return points + jitter * 0.15 * (np.ptp(points) or 1) / np.sqrt(size)


class Drawing(NamedTuple):
    """A network on a plane."""

    places: Floats  # of the nodes
    lines: list[Floats]  # of the links, from tail to head
    origin: Floats | None = None  # of the coordinates, if there are any
    scale: Floats | None = None  # the drawing's units for each of theirs


def drawing(network: Network) -> Drawing:
    """A map keeps its proportions. Without coordinates, the nodes are placed by their distances."""
    known = network.coordinates
    if known is None or not np.isfinite(known).all():
        places = _from_distances(network)
        return Drawing(places, [places[[link.tail, link.head]] for link in network.links])
    origin = known.min(axis=0)
    scale = flat_scale(known, network.geographic)
    lines = [(np.array(network.track(2 * k)) - origin) * scale for k in range(len(network.links))]
    return Drawing((known - origin) * scale, lines, origin, scale)
