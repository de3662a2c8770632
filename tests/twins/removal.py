"""kernels/remove.cu, on lists of routes."""

from itertools import chain

from gpusolve.evaluation.plans import left_out, plan_of, routes_of
from gpusolve.tables.host_tables import host_tables

LONGEST_STRING, MOST_KEPT = 10, 30


class Removal:
    def __init__(self, problem, plan, random):
        self.numbering = problem.numbering
        self.host = host_tables(problem)
        self.random = random
        self.keeps_calls = random.below(8) < 7
        self.routes = routes_of(plan)
        self.left_out = left_out(plan)
        self.loaded = [list(map(self.numbering.place, route.ways)) for route in self.routes]
        self.undrawn = list(range(len(plan)))
        self.drawn = 0
        self.taken = []
        self.following = {}  # in a group
        for visits, deliveries, _ in problem.groups:
            ring = [*chain(*zip(visits, deliveries, strict=True))] if deliveries else [*visits]
            self.following |= zip(ring, ring[1:] + ring[:1], strict=True)

    def plan(self):
        waiting = self.taken[::-1] + [task for task in self.left_out if task not in self.taken]
        return plan_of(self.routes, waiting)

    def take(self, task):
        while task not in self.taken:
            self._unlink(task)
            task = self.following.get(task, task)

    def _unlink(self, task):
        self.taken.append(task)
        for _, ways in self.routes:
            for k in [k for k, way in enumerate(ways) if self.numbering.place(way) == task]:
                if self.numbering.unloads(ways.pop(k)) and k and self.keeps_calls:
                    ways[k - 1] |= self.numbering.unload_bit

    def take_some(self, count, method):
        count = min(count, len(self.undrawn))
        while len(self.taken) < count:
            if method == "strings":
                self._take_strings(count)
            else:
                self.take(getattr(self, f"_{method}_task")())
        ticket = self.random.below(11)
        for k in range(1, len(self.taken)):
            _exchange(self.taken, k, self.random.below(k + 1))
        ways = self.host.ways[::2]
        far = self.host.between(self.host.kinds["start"][0], ways["from"])
        keys = [*[0 * far] * 4, *[-ways["demand"]] * 4, -far, -far, far][ticket]
        for first in range(0, len(self.taken), 64):
            self.taken[first : first + 64] = sorted(
                self.taken[first : first + 64], key=keys.__getitem__
            )

    def _rank(self, power, count):
        y = 1 - self.random.unit()
        for _ in range(power):
            count *= y
        return int(count)

    def _random_task(self):
        while True:
            first = self.drawn
            self.drawn += 1
            _exchange(self.undrawn, first, first + self.random.below(len(self.undrawn) - first))
            if self.undrawn[first] not in self.taken:
                return self.undrawn[first]

    def _related_task(self):
        if not self.taken:
            return self._random_task()
        near = self.host.near[self.taken[self.random.below(len(self.taken))]].tolist()
        rank = self._rank(6, min(len(self.undrawn) - len(self.taken), len(near)))
        free = [task for task in near if task not in self.taken]
        return free[: rank + 1][-1] if free else self._random_task()

    def _worst_task(self):
        detours = {task: -1 for task in self.left_out if task not in self.taken}
        for kind, ways in self.routes:
            own, kind = self.host.all_ways[ways], self.host.kinds[kind]
            tails, heads = [kind["start"], *own["to"]], [*own["from"], kind["end"]]
            between = lambda a, b: int(self.host.between(a, b))  # noqa: E731
            for k, way in enumerate(ways):
                length = between(tails[k], heads[k]) + between(tails[k + 1], heads[k + 1])
                direct = between(tails[k], heads[k + 1]) if len(ways) > 1 else 0
                detours[self.numbering.place(way)] = max(length + int(own[k]["cost"]) - direct, 0)
        return sorted(detours, key=lambda task: -detours[task])[self._rank(3, len(detours))]

    def _take_strings(self, count):
        seed = self._random_task()
        cut = []
        for task in [seed, *self.host.near[seed].tolist()]:
            route = next((own for own in self.loaded if task in own), None)
            if len(self.taken) >= count:
                return
            if route is None:
                self.take(task)
            elif task not in self.taken and route not in cut:
                cut.append(route)
                self._take_string(task, route, count - len(self.taken))

    def _take_string(self, task, route, most):
        below = self.random.below
        size = 1 + below(min(len(route), LONGEST_STRING, most))
        splits = 1 < size < len(route) and below(4) >= 1
        kept = 1 + below(min(len(route) - size, MOST_KEPT)) if splits else 0
        head = 1 + below(size - 1) if splits else size
        begin = min(max(route.index(task) - below(size + kept), 0), len(route) - size - kept)
        end = len(self.taken) + size
        for each in [
            task,
            *route[begin : begin + head],
            *route[begin + head + kept :][: size - head],
        ]:
            if len(self.taken) < end:
                self.take(each)


def _exchange(items, a, b):
    items[a], items[b] = items[b], items[a]
