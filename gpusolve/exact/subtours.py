"""Limon (2015): how often each postman drives each arc, with cuts against subtours added round by round."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from gpusolve.construction.circuits import Digraph, euler_circuits
from gpusolve.evaluation.numeric import Random
from gpusolve.evaluation.routes import PlannedRoute, Routes
from gpusolve.exact.highs import INFINITY, Answer, Linear, combination, total
from gpusolve.exact.programme import Programme, Slot


class Subtour(NamedTuple):
    nodes: frozenset[int]
    served: tuple[int, ...]  # arcs that the postman serves there


class Postmen(Programme):
    def __init__(self, routes: Routes, likely: Sequence[int], printed: bool) -> None:
        super().__init__(routes)
        problem, model, self.graph, self.printed = (
            self.problem,
            self.model,
            Digraph(routes.problem),
            printed,
        )
        ends, kind, count = self.graph.ends, routes.kinds[0], len(problem.tasks)
        required = [arc for arc in self.graph.ways if arc is not None]
        self.drives = [
            {arc: model.variable(count + 2, True) for arc in ends}
            for _ in range(problem.max_routes)
        ]
        self.serves = [{arc: model.variable(1, True) for arc in required} for _ in self.drives]
        slots: list[Slot] = []
        for k, (drives, serves) in enumerate(zip(self.drives, self.serves, strict=True)):
            used, cost = model.variable(1, True), model.variable(whole=True)
            model.require(
                0,
                {cost: -1} | {x: self.graph.lengths[arc] * kind.rate for arc, x in drives.items()},
                0,
            )
            for node in range(self.graph.size):
                model.require(
                    0,
                    {
                        x: (ends[arc][1] == node) - (ends[arc][0] == node)
                        for arc, x in drives.items()
                        if node in ends[arc]
                    },
                    0,
                )
            model.require(
                0,
                total(x for arc, x in drives.items() if ends[arc][0] == self.graph.depot)
                | {used: -1},
            )
            model.require(0, total(serves.values()) | {used: -1})
            for arc, y in serves.items():
                model.require(0, {drives[arc]: 1, y: -1})
                model.require(0, {used: 1, y: -1})
            model.require(k < problem.min_routes, {used: 1})
            if slots:  # postmen are alike, so they go by their cost
                model.require(0, {**slots[-1].cost, cost: -1})
            slots.append(Slot({cost: 1}, {used: 1}))
        for arc in required:
            model.require(1, total(serves[arc] for serves in self.serves), 1)
        measures: dict[str, Linear] = {
            "cost": combination(
                term for slot in slots for term in [(1, slot.cost), (kind.fixed, slot.used)]
            ),
            "vehicles": combination((1, slot.used) for slot in slots),
        }
        self.state_objectives(
            measures
            | self.extremes(slots, problem.units.far * kind.rate)
            | self.bends(slots, likely)
        )

    def _circuits(self, answer: Answer, postman: int) -> list[list[int]]:
        arcs = [
            arc
            for arc, x in self.drives[postman].items()
            for _ in range(round(answer.value({x: 1})))
        ]
        return [
            [arcs[k] for k, _ in c]
            for c in euler_circuits([self.graph.ends[arc] for arc in arcs], self.graph.depot)
        ]

    def subtours(self, answer: Answer) -> list[Subtour]:
        found = []
        for k, serves in enumerate(self.serves):
            for arcs in self._circuits(answer, k)[1:]:
                if served := tuple(
                    arc
                    for arc in sorted(set(arcs))
                    if arc in serves and answer.value({serves[arc]: 1}) > 0.5
                ):
                    found.append(
                        Subtour(frozenset(self.graph.ends[arc][0] for arc in arcs), served)
                    )
        return found

    def solution(self, answer: Answer) -> list[PlannedRoute]:
        """Each postman's tasks in the order of the circuits, so that even subtours give a solution."""
        found = []
        for k, serves in enumerate(self.serves):
            arcs = dict.fromkeys(arc for circuit in self._circuits(answer, k) for arc in circuit)
            found.append(
                [
                    self.graph.ways[arc]
                    for arc in arcs
                    if arc in serves and answer.value({serves[arc]: 1}) > 0.5
                ]
            )
        return [PlannedRoute(0, ways) for ways in found if ways]

    def _cuts(self, subtour: Subtour, k: int) -> list[tuple[float, Linear]]:
        """Whoever serves an arc among some nodes must leave them. The printed cut counts traversals
        instead, and so also forbids some walks that drive an arc twice."""
        inside = {
            arc: head in subtour.nodes
            for arc, (tail, head) in self.graph.ends.items()
            if tail in subtour.nodes
        }
        leaving = total(self.drives[k][arc] for arc, stays in inside.items() if not stays)
        if self.printed:
            return [
                (
                    1 - len(subtour.nodes),
                    leaving
                    | total((self.drives[k][a] for a, stays in inside.items() if stays), -1),
                )
            ]
        return [
            (0, leaving | {self.serves[k][arc]: -1})
            for arc, stays in inside.items()
            if stays and arc in self.serves[k]
        ]

    def forbid(self, subtours: Sequence[Subtour], together: Sequence[Subtour] = ()) -> list[int]:
        """Each postman gets the cuts of `subtours`, and one that is the sum of those of `together`."""
        rows = []
        for k in range(len(self.drives)):
            cuts, summed = (
                [cut for each in subtours for cut in self._cuts(each, k)],
                [cut for each in together for cut in self._cuts(each, k)],
            )
            cuts += (
                [(sum(low for low, _ in summed), combination((1, row) for _, row in summed))]
                if summed
                else []
            )
            rows += [self.model.require(low, row) for low, row in cuts]
        return rows


def add_cuts(
    postmen: Postmen,
    subtours: list[Subtour],
    rule: str,
    settings: dict[str, Any],
    random: Random,
    solve: Callable[[], Answer],
) -> None:
    """Algorithm I cuts off all subtours, II the one that raises the bound most, and III a random one."""

    def around(k: int) -> list[int]:
        others = subtours[:k] + subtours[k + 1 :]
        return postmen.forbid(subtours[k : k + 1], others if settings["aggregated"] else ())

    def bound_with(k: int) -> float:
        rows = around(k)
        bound = solve().bound
        for row in rows:
            postmen.model.limit(row, INFINITY)
        return bound

    if rule == "all":
        postmen.forbid(subtours, subtours if settings["aggregated"] and len(subtours) > 1 else ())
    elif rule == "best" and len(subtours) > 1:
        around(max(range(len(subtours)), key=bound_with))
    else:
        around(random.below(len(subtours)))
