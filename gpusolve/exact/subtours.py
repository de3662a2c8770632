"""Limon (2015): how often each postman drives each arc, with cuts against subtours added round by round."""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from typing import NamedTuple

from gpusolve.construction.circuits import Digraph, euler_circuits
from gpusolve.engine.random import Random
from gpusolve.evaluation.evaluator import Evaluator
from gpusolve.evaluation.plans import PlannedRoute
from gpusolve.exact.highs import INFINITY, Answer, Linear, combination, total
from gpusolve.exact.programme import Programme, Slot

Variables = dict[int, int]  # one for each arc


class Subtour(NamedTuple):
    """A circuit of one postman that does not reach the depot."""

    nodes: frozenset[int]
    served: tuple[int, ...]  # arcs that the postman serves there


class Cut(NamedTuple):
    """A row that must be at least `low`."""

    low: float
    row: Linear


class Postmen(Programme):
    """With `printed`, it uses the cut as the thesis prints it, which can forbid the optimum."""

    def __init__(self, evaluator: Evaluator, likely: Sequence[int], printed: bool) -> None:
        super().__init__(evaluator)
        problem = self.problem
        model = self.model
        kind = evaluator.kinds[0]
        self.graph = Digraph(problem)
        self.printed = printed
        most_drives = len(problem.tasks) + 2
        postmen = range(problem.max_routes)
        self.drives = [self._variables(self.graph.ends, most_drives) for _ in postmen]
        self.serves = [self._variables(self.graph.ways, 1) for _ in postmen]

        slots: list[Slot] = []
        for postman in postmen:
            slot = self._add_walk(self.drives[postman], self.serves[postman])
            model.require(postman < problem.min_routes, slot.used)
            if slots:  # postmen are alike, so they go by their cost
                model.require(0, combination([(1, slots[-1].cost), (-1, slot.cost)]))
            slots.append(slot)
        for arc in self.graph.ways:
            model.require(1, total(serves[arc] for serves in self.serves), 1)

        costs = [[(1, slot.cost), (kind.fixed_cost, slot.used)] for slot in slots]
        measures: dict[str, Linear] = {
            "cost": combination(chain.from_iterable(costs)),
            "vehicles": combination((1, slot.used) for slot in slots),
        }
        measures |= self.extremes(slots, problem.units.far * kind.rate)
        self.state_objectives(measures | self.bends(slots, likely))

    def subtours(self, answer: Answer) -> list[Subtour]:
        """Those of an answer's subtours that serve something."""
        found = []
        for postman in range(len(self.serves)):
            for arcs in self._circuits(answer, postman)[1:]:
                if served := self._served(answer, postman, sorted(set(arcs))):
                    nodes = frozenset(self.graph.ends[arc][0] for arc in arcs)
                    found.append(Subtour(nodes, tuple(served)))
        return found

    def solution(self, answer: Answer) -> list[PlannedRoute]:
        """Each postman's tasks in the order of the circuits, so that even subtours give a solution."""
        routes = []
        for postman in range(len(self.serves)):
            arcs = dict.fromkeys(chain.from_iterable(self._circuits(answer, postman)))
            if served := self._served(answer, postman, arcs):
                routes.append(PlannedRoute(0, [self.graph.ways[arc] for arc in served]))
        return routes

    def forbid(self, subtours: Sequence[Subtour], together: Sequence[Subtour] = ()) -> list[int]:
        """Each postman gets the cuts of `subtours`, and one that is the sum of those of `together`."""
        rows = []
        for postman in range(len(self.drives)):
            cuts = [cut for each in subtours for cut in self._cuts(each, postman)]
            if summed := [cut for each in together for cut in self._cuts(each, postman)]:
                low = sum(cut.low for cut in summed)
                cuts.append(Cut(low, combination((1, cut.row) for cut in summed)))
            rows += [self.model.require(cut.low, cut.row) for cut in cuts]
        return rows

    def _variables(self, arcs: Iterable[int], most: int) -> Variables:
        return {arc: self.model.variable(most, whole=True) for arc in arcs}

    def _add_walk(self, drives: Variables, serves: Variables) -> Slot:
        """One postman's rows: the drives are balanced, leave the depot, and cover what is served."""
        model = self.model
        graph = self.graph
        used = model.variable(1, whole=True)
        cost = model.variable(whole=True)
        rate = self.evaluator.kinds[0].rate
        model.require(0, {cost: -1} | {drives[arc]: graph.lengths[arc] * rate for arc in drives}, 0)
        balance: list[dict[int, float]] = [{} for _ in range(graph.size)]
        for arc, (tail, head) in graph.ends.items():
            balance[tail][drives[arc]] = -1
            balance[head][drives[arc]] = int(head != tail)
        for row in balance:
            model.require(0, row, 0)
        from_depot = [drives[arc] for arc, (tail, _) in graph.ends.items() if tail == graph.depot]
        model.require(0, total(from_depot) | {used: -1})
        model.require(0, total(serves.values()) | {used: -1})
        for arc, served in serves.items():
            model.require(0, {drives[arc]: 1, served: -1})
            model.require(0, {used: 1, served: -1})
        return Slot({cost: 1}, {used: 1})

    def _circuits(self, answer: Answer, postman: int) -> list[list[int]]:
        """The arcs of each circuit that a postman drives. The first is the depot's."""
        arcs = []
        for arc, variable in self.drives[postman].items():
            arcs += [arc] * round(answer.value({variable: 1}))
        circuits = euler_circuits([self.graph.ends[arc] for arc in arcs], self.graph.depot)
        return [[arcs[k] for k, _ in circuit] for circuit in circuits]

    def _served(self, answer: Answer, postman: int, arcs: Iterable[int]) -> list[int]:
        serves = self.serves[postman]
        return [arc for arc in arcs if arc in serves and answer.value({serves[arc]: 1}) > 0.5]

    def _cuts(self, subtour: Subtour, postman: int) -> list[Cut]:
        """Whoever serves an arc among some nodes must leave them.

        The printed cut counts traversals instead, and so also forbids some walks that drive an arc
        twice.
        """
        drives = self.drives[postman]
        serves = self.serves[postman]
        heads = {
            arc: head for arc, (tail, head) in self.graph.ends.items() if tail in subtour.nodes
        }
        inside = [arc for arc, head in heads.items() if head in subtour.nodes]
        leaving = total(drives[arc] for arc, head in heads.items() if head not in subtour.nodes)
        if self.printed:
            return [
                Cut(1 - len(subtour.nodes), leaving | total((drives[arc] for arc in inside), -1))
            ]
        return [Cut(0, leaving | {serves[arc]: -1}) for arc in inside if arc in serves]


def add_cuts(
    postmen: Postmen,
    subtours: list[Subtour],
    rule: str,
    aggregated: bool,
    random: Random,
    solve: Callable[[], Answer],
) -> None:
    """Algorithm I cuts off all subtours, II the one that raises the bound most, and III a random one."""

    def cut_off(k: int) -> list[int]:
        others = subtours[:k] + subtours[k + 1 :]
        return postmen.forbid([subtours[k]], others if aggregated else ())

    def bound_with(k: int) -> float:
        rows = cut_off(k)
        bound = solve().bound
        for row in rows:
            postmen.model.limit(row, INFINITY)
        return bound

    if rule == "all":
        postmen.forbid(subtours, subtours if aggregated and len(subtours) > 1 else ())
    elif rule == "best" and len(subtours) > 1:
        cut_off(max(range(len(subtours)), key=bound_with))
    else:
        cut_off(random.below(len(subtours)))
