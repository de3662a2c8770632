"""A compact programme for larger problems: a variable for each way following another, with flows
for the load, the number of tasks and the length so far. Late routes are cut off as they appear."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise

from gpusolve.evaluation.routes import PlannedRoute, Routes
from gpusolve.exact.highs import Answer, Linear, combination, total
from gpusolve.exact.programme import Programme, Slot, routes_at_least
from gpusolve.model.objectives import MEASURES
from gpusolve.model.problem import Problem
from gpusolve.model.units import UNLIMITED
from gpusolve.population.tables import host_tables

MAX_TASKS = 150
MAX_HOPS = 250_000
DEPOT = -2
Hop = tuple[int, int, int]  # a kind, and two ways or DEPOT


def hop_count(problem: Problem) -> int:
    return len(problem.units.kinds) * sum(len(task.ways) for task in problem.tasks) ** 2


class Flows(Programme):
    def __init__(self, routes: Routes, likely: Sequence[int]) -> None:
        super().__init__(routes)
        problem, model, kinds, host = (
            self.problem,
            self.model,
            routes.kinds,
            host_tables(routes.problem),
        )
        codes = [2 * k + d for k, task in enumerate(problem.tasks) for d in range(len(task.ways))]
        table, tails, heads = (
            host.outward.tolist(),
            host.ways["from"].tolist(),
            host.ways["to"].tolist(),
        )
        self.hops: dict[Hop, int] = {}
        self.lengths: dict[Hop, int] = {}  # of the drive, and of the way that it leads to
        balance = defaultdict[tuple[int, int], dict[int, float]](dict)
        for k, (start, end) in enumerate(host.kinds[["start", "end"]].tolist()):
            for a, b in (
                (a, b) for a in [DEPOT, *codes] for b in [DEPOT, *codes] if a // 2 != b // 2
            ):
                length = table[start if a < 0 else heads[a]][end if b < 0 else tails[b]] + (
                    b >= 0 and routes.ways[b].cost
                )
                if (
                    length <= kinds[k].max_length
                    and sum(routes.ways[w].demand for w in (a, b) if w >= 0) <= kinds[k].capacity
                ):
                    self.hops[k, a, b] = x = model.variable(1, whole=True)
                    self.lengths[k, a, b], balance[k, a][x], balance[k, b][x] = length, -1, 1
        for row in balance.values():
            model.require(0, row, 0)
        self.between = defaultdict[tuple[int, int], list[Hop]](
            list
        )  # by tasks, with -1 for the depot
        for hop in self.hops:
            self.between[hop[1] // 2, hop[2] // 2].append(hop)
        for task in range(len(problem.tasks)):
            model.require(
                1,
                self._sum(
                    [
                        hop
                        for other in range(-1, len(problem.tasks))
                        for hop in self.between.get((other, task), ())
                    ]
                ),
                1,
            )
        leaving = [hop for hop in self.hops if hop[1] == DEPOT]
        demand, room = (
            sum(way.demand for way in routes.ways[::2]),
            max(kind.capacity for kind in kinds),
        )
        model.require(
            routes_at_least(routes),
            self._sum(leaving),
            problem.max_routes,
        )
        for number, vehicle in enumerate(problem.fleet):
            if vehicle.count:
                model.require(
                    0,
                    self._sum([hop for hop in leaving if kinds[hop[0]].type == number]),
                    vehicle.count,
                )

        if room < UNLIMITED or any(kind.capacity < demand for kind in kinds):
            self._flow(
                lambda hop: hop[2] >= 0 and routes.ways[hop[2]].demand,
                lambda hop: min(kinds[hop[0]].capacity, demand),
            )
        if all(kind.capacity >= demand for kind in kinds) or not all(
            way.demand for way in routes.ways
        ):
            self._flow(
                lambda hop: hop[2] >= 0, lambda hop: len(problem.tasks)
            )  # this alone rules out subtours
        costs = {
            x: self._cost(hop) + kinds[hop[0]].fixed * (hop[1] == DEPOT)
            for hop, x in self.hops.items()
        }
        measures: dict[str, Linear] = {"cost": costs, "vehicles": self._sum(leaving)}
        if problem.uses(*MEASURES[1:7]) or any(kind.max_length < UNLIMITED for kind in kinds):
            most = sum(
                max(
                    (
                        self.lengths[hop]
                        for other in range(-1, len(problem.tasks))
                        for hop in self.between.get((other, task), ())
                    ),
                    default=0,
                )
                for task in range(-1, len(problem.tasks))
            )
            slots = self._flow(
                self._cost, lambda hop: min(kinds[hop[0]].max_length, most) * kinds[hop[0]].rate
            )
            if any(kind.rate == 0 for kind in kinds):
                self._flow(
                    self.lengths.__getitem__, lambda hop: min(kinds[hop[0]].max_length, most)
                )
            measures |= self.extremes(slots, most * max(kind.rate for kind in kinds)) | self.bends(
                slots, likely
            )
            if "longest" in measures:
                model.require(
                    0,
                    combination(
                        [
                            (problem.max_routes, measures["longest"]),
                            *((-1, slot.cost) for slot in slots),
                        ]
                    ),
                )
        self.state_objectives(measures)

    def _cost(self, hop: Hop) -> int:
        return self.lengths[hop] * self.routes.kinds[hop[0]].rate

    def _sum(self, hops: Sequence[Hop]) -> Linear:
        return total(self.hops[hop] for hop in hops)

    def _flow(self, gain: Callable[[Hop], int], limit: Callable[[Hop], int]) -> list[Slot]:
        """An amount that grows along each route. Returns its value at the end, for each last task."""
        model, rows, slots = self.model, defaultdict[int, dict[int, float]](dict), []
        for (a, b), hops in self.between.items():
            gains = {self.hops[hop]: gain(hop) for hop in hops}
            carried = {} if a < 0 else {model.variable(): 1.0}
            model.require(
                0, {self.hops[hop]: limit(hop) - gain(hop) for hop in hops} | total(carried, -1)
            )
            rows[a].update(total(carried, -1))
            rows[b].update(carried | gains)
            slots += [Slot(carried | gains, self._sum(hops))] if b < 0 else []
        for task, row in rows.items():
            if task >= 0:
                model.require(0, row, 0)
        return slots

    def solution(self, answer: Answer) -> list[PlannedRoute]:
        assert answer.point is not None
        taken = [hop for hop, x in self.hops.items() if answer.point[x] > 0.5]
        following, found = {a: b for _, a, b in taken}, []
        for kind, _, first in (hop for hop in taken if hop[1] == DEPOT):
            ways = [first]
            while following[ways[-1]] != DEPOT:
                ways.append(following[ways[-1]])
            found.append(PlannedRoute(kind, ways))
        return found

    def refine(self, answer: Answer) -> bool:
        late = [
            route
            for route in self.solution(answer)
            if any(self.routes.excess(self.routes.measure(route)))
        ]
        for kind, ways in late:
            self.model.require(
                0, self._sum([(kind, *pair) for pair in pairwise([DEPOT, *ways, DEPOT])]), len(ways)
            )
        return super().refine(answer) or bool(late)
