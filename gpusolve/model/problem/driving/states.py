"""The graph that paths run on, so that nothing else need know about turns.

A junction at which every turn is free is one state, with the junction's own number. Any other has a
state for each way of arriving and of leaving, and its allowed turns are arcs between those. A rule
about three or more arcs in a row gives the inner ones a copy, which remembers what came before.

       arrive by a ──turn──► leave by c ──street c──► ...
                   ╲
       arrive by b ──turn──► leave by d ──street d──► ...

Roads that are open only for access add further states; see local_roads.py.
"""

from collections import defaultdict
from collections.abc import Collection
from functools import cached_property

from gpusolve.model.network.network import TURN, Arc, Network, reached_by_arcs
from gpusolve.model.network.turns import Rules, leaving_arcs
from gpusolve.model.problem.driving.local_roads import layered
from gpusolve.model.problem.tasks import Way
from gpusolve.support.arrays import Truths

History = tuple[int, ...]  # the last arcs driven, as far back as a rule cares


class StateGraph:
    """At `yards`, the depots and tips, a vehicle that stops may leave by any street.

    After the states come numbers for drives that are no plain paths. `anywhere` is the end of a
    route that stops where its work does. A drive from or to `via_tip(state)` calls at a tip.
    """

    def __init__(self, network: Network, rules: Rules, yards: Collection[int]) -> None:
        self.network = network
        self.rules = rules
        self.is_plain = not rules and not network.access_arcs  # so states are junctions
        self.junctions = list(range(len(network.ids)))  # of each state
        self._states: dict[tuple[bool, History], int] = {}  # by whether it arrives
        self._arrivals: dict[int, dict[History, int]] = defaultdict(dict)  # at each junction
        self._homes: dict[int, int] = {}
        self._arcs: list[Arc] = []
        if rules:
            self._expand(yards)
        self._inward: dict[int, int] = {}
        if network.access_arcs:
            arcs = self._arcs if rules else network.arcs
            self._arcs, self._inward = layered(len(self.junctions), arcs, network.access_arcs)
            self.junctions += [self.junctions[state] for state in self._inward]
        self.size = len(self.junctions)
        self.anywhere = self.size

    @property
    def arcs(self) -> list[Arc]:
        """The streets' arcs, their copies and the turns, all between states."""
        return self.network.arcs if self.is_plain else self._arcs

    def via_tip(self, state: int) -> int:
        """The number that stands for a state, or for `anywhere`, together with a call at a tip."""
        return self.size + 1 + state

    def calls_at_tip(self, number: int) -> bool:
        """Whether `via_tip` gave the number."""
        return number > self.size

    def plain(self, number: int) -> int:
        """The inverse of `via_tip`. It leaves other numbers as they are."""
        return number - self.size - 1 if number > self.size else number

    def home(self, yard: int) -> int:
        """The state of having stopped at a yard. That of setting out from one is its own number."""
        return self.entered(self._homes.get(yard, yard))

    def entered(self, state: int) -> int:
        """The state to drive to, so as to stop in this one."""
        return self._inward.get(state, state)

    def ends_of(self, way: Way) -> list[tuple[int, int]]:
        """The states before and after serving a way. A stop on a junction may have several."""
        if way.arc is None:
            return [(self.entered(state), state) for state in self.approaches(way.tail).values()]
        tail = self._states.get((False, (way.arc,)), way.tail)
        return [(self.entered(tail), self._states.get((True, (way.arc,)), way.head))]

    def approaches(self, junction: int) -> dict[History, int]:
        """The states in which a vehicle may stop on a junction."""
        return self._arrivals.get(junction) or {(): junction}

    def history_of(self, state: int) -> History | None:
        """How a vehicle came to be in a state. It is None where that does not matter."""
        return self._histories.get(state)

    def reached(self, state: int, backwards: bool = False) -> Truths:
        """The states that can be reached from one, or that can reach it."""
        if self.is_plain:
            return self.network.reached(state, backwards)
        return reached_by_arcs(self.size, self.arcs, state, backwards)

    @cached_property
    def _histories(self) -> dict[int, History]:
        arrivals = (each for own in self._arrivals.values() for each in own.items())
        return {self.entered(state): past for past, state in arrivals}

    def _state(self, junction: int, arrives: bool, past: History) -> int:
        if junction not in self._expanded:
            return junction
        if (arrives, past) not in self._states:
            self._states[arrives, past] = len(self.junctions)
            if arrives:
                self._arrivals[junction][past] = len(self.junctions)
            self.junctions.append(junction)
        return self._states[arrives, past]

    def _expand(self, yards: Collection[int]) -> None:
        by_number = {arc.number: arc for arc in self.network.arcs}
        leaving = leaving_arcs(self.network)
        rules = _shortened(self.rules, by_number, yards)
        self._expanded = {by_number[arc].head for arcs in rules for arc in arcs[:-1]}
        remembered = {arcs[:count] for arcs in rules for count in range(2, len(arcs))}
        for past in [*((number,) for number in by_number), *sorted(remembered)]:
            arc = by_number[past[-1]]
            arrived = self._state(arc.head, True, past)
            self._arcs.append(arc._replace(tail=self._state(arc.tail, False, past), head=arrived))
            for onward in leaving[arc.head] if arc.head in self._expanded else ():
                driven = (*past, onward.number)
                endings = [driven[k:] for k in range(len(past))]
                costs = [rules.get(ending, 0) for ending in endings]
                if None not in costs:
                    kept = next((each for each in endings if each in remembered), driven[-1:])
                    left = self._state(arc.head, False, kept)
                    self._arcs.append(Arc(TURN, arrived, left, sum(filter(None, costs))))
        for yard in sorted(self._expanded.intersection(yards)):
            self._add_yard(yard, leaving[yard])

    def _add_yard(self, yard: int, leaving: list[Arc]) -> None:
        self._arrivals[yard][()] = yard
        self._homes[yard] = len(self.junctions)
        self.junctions.append(yard)
        for arc in leaving:
            self._arcs.append(Arc(TURN, yard, self._state(yard, False, (arc.number,)), 0))
        for state in self._arrivals[yard].values():
            self._arcs.append(Arc(TURN, state, self._homes[yard], 0))


def _shortened(rules: Rules, arcs: dict[int, Arc], yards: Collection[int]) -> Rules:
    """A street is never served on a copy. So where the first arc of a long ban is the only way into
    the second, the ban begins at the second, which bans the same drives and needs no copy."""
    entering = defaultdict(list)
    for arc in arcs.values():
        entering[arc.head].append(arc.number)
    short = dict(rules)
    for banned in [each for each, cost in rules.items() if len(each) > 2 and cost is None]:
        del short[banned]
        while len(banned) > 2 and (junction := arcs[banned[1]].tail) not in yards:
            entries = [k for k in entering[junction] if rules.get((k, banned[1]), 0) is not None]
            if entries != [banned[0]]:
                break
            banned = banned[1:]
        short[banned] = None
    return short
