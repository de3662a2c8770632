"""Keeps through traffic off the roads that are open only for access.

The public core is the longest part of the graph in which every state reaches every other without
such roads. All else is local: those roads, and whatever lies behind them. A drive between two tasks
may leave the local roads, cross the core and enter local roads, in that order. So each local state
gets an inward copy, which leads deeper in but never to the core. Only a task leads from an inward
copy back to an ordinary state.

       local ──► core ──► inward ──task──► local
         └───────────────────▲
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from gpusolve.model.network.components import components
from gpusolve.model.network.network import TURN, Arc


class Layers(NamedTuple):
    """A graph with its inward copies."""

    arcs: list[Arc]
    inward: dict[int, int]  # the copy of each local state; they are numbered after the others


def layered(size: int, arcs: Sequence[Arc], for_access: Collection[int]) -> Layers:
    """The graph of so many states, in which the arcs `for_access` are no short cuts."""

    public = [arc for arc in arcs if arc.number not in for_access]
    parts = components(size, [(arc.tail, arc.head) for arc in public], directed=True)
    inner = [arc for arc in public if parts[arc.tail] == parts[arc.head]]
    if not inner:  # there is no public road to keep to
        return Layers(list(arcs), {})
    core = np.argmax(np.bincount(parts[[arc.tail for arc in inner]], [arc.cost for arc in inner]))
    local = np.flatnonzero(parts != core).tolist()
    inward = {state: copy for copy, state in enumerate(local, size)}
    # A junction with turn rules has many states, and crossing it is crossing the core.
    turns = [arc for arc in arcs if arc.number == TURN]
    entrances = {arc.head for arc in turns if arc.tail not in inward}
    exits = {arc.tail for arc in turns if arc.head not in inward}
    kept = [Arc(TURN, state, copy, 0) for state, copy in inward.items()]
    for arc in arcs:
        if arc.number in for_access and parts[arc.tail] == parts[arc.head]:
            kept.append(arc._replace(head=arc.tail))  # it can be served, but leads nowhere new
        elif arc.head not in inward:
            kept.append(arc)
        else:
            goes_in = arc.tail not in inward or arc.tail in exits
            kept.append(arc._replace(head=inward[arc.head]) if goes_in else arc)
            if arc.tail in inward and arc.head not in entrances:
                kept.append(arc._replace(tail=inward[arc.tail], head=inward[arc.head]))
    return Layers(kept, inward)
