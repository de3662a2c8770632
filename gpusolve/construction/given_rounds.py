"""Matches rounds that are given by their streets to a problem's tasks."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection
from itertools import count

from gpusolve.io.benchmarks.sol import ListedRoute
from gpusolve.io.tables.names import spelling_aside
from gpusolve.io.tables.plan_table import Entry, Round, Rounds
from gpusolve.model.problem.days import checked_patterns
from gpusolve.model.problem.former import MOST_NUMBERED, route_key
from gpusolve.model.problem.problem import Problem
from gpusolve.model.problem.tasks import Task
from gpusolve.model.result.walks import place_of
from gpusolve.support.errors import InputError, fault, unknown
from gpusolve.support.numbers import rough_number

Ends = tuple[int, int]


class Matcher:
    """Turns entries into tasks, and notes the rules that they break on the way.

    With `drops_unknown`, the rounds may be another day's, and name what the problem no longer has.
    """

    def __init__(self, problem: Problem, drops_unknown: bool = False) -> None:
        self.drops_unknown = drops_unknown
        self.problem = problem
        self.network = network = problem.network
        self.between = defaultdict[Ends, list[Task]](list)
        self.named = defaultdict[str, list[Task]](list)
        self.stops = defaultdict[str, list[Task]](list)
        for task in {task.number: task for task in problem.tasks}.values():
            for way in task.ways:
                self.between[way.tail, way.head].append(task)
            if task.name:
                self.stops[spelling_aside(task.name)].append(task)
            if (arc := task.ways[0].arc) is not None:
                self.named[network.links[arc // 2].name.casefold()].append(task)
        self.spellings = {spelling_aside(str(x)): str(x) for x in network.ids}
        self.joined = {frozenset(link[:2]) for link in network.links}
        self.open = {(arc.tail, arc.head) for arc in network.arcs}
        self.uses = Counter[int]()
        self.broken: list[str] = []
        self.passed: list[tuple[str, Entry]] = []  # entries that are nothing to serve, by round

    def routes(self, rounds: Rounds) -> dict[str, ListedRoute]:
        """By their names."""
        routes = {
            name: self._route(name, rounds[name])._replace(key=key)
            for name, key in self._keys(rounds).items()
        }
        return {name: x for name, x in routes.items() if x.tasks or self.drops_unknown}

    def _keys(self, rounds: Rounds) -> dict[str, int]:
        numbers = _numbers(dict.fromkeys(own.name for own in rounds.values()))
        keys = {}
        for name, own in rounds.items():
            days = checked_patterns(own.day or "0", own.entries[0].where)[0]
            keys[name] = route_key(days[0], numbers[own.name])
        return keys

    def _route(self, name: str, given: Round) -> ListedRoute:
        served: list[tuple[Task, tuple[int, ...]]] = []
        calls = []
        dropped = []
        for entry in given.entries:
            try:
                ends = self._ends(entry)
                if ends and (entry.is_unloading or self._is_tip(ends)):
                    calls.append(len(served))
                    continue
                own = self._tasks(name, entry, ends) if ends else self._by_name(entry)
            except InputError:
                if not self.drops_unknown:
                    raise
                ends, own = None, []
            served += [(task, self._modes(task, entry, ends)) for task in own]
            self.uses.update(task.number for task in own)
            if not own and not entry.is_unloading:
                dropped.append(entry.name or " → ".join(dict.fromkeys(entry.ends or ())))
                self.passed.append((name, entry))
        tasks = [task.number for task, _ in served]
        route = ListedRoute(tasks, None, tuple(calls), tuple(modes for _, modes in served))
        route = route._replace(dropped=tuple(dropped))
        try:
            return self._with_vehicle(route, given)
        except InputError:
            if not self.drops_unknown:
                raise
            return route

    def _with_vehicle(self, route: ListedRoute, given: Round) -> ListedRoute:
        where = given.entries[0].where
        types = list(map(str, range(len(self.problem.fleet))))
        if len(types) > 1 and (own := given.vehicle.get("vehicle_type")):
            if (own := own.removesuffix(".0")) not in types:
                raise unknown("vehicle type", own, types, where)
            route = route._replace(vehicle_type=int(own))
        start, end = (
            self._node(given.vehicle[x], "depot", where) if x in given.vehicle else None
            for x in ("start_depot", "end_depot")
        )
        return route._replace(start=start, end=end)

    def _modes(self, task: Task, entry: Entry, ends: Ends | None) -> tuple[int, ...]:
        if entry.approach is not None:
            return (entry.approach,)
        modes = self.problem.modes[place_of(self.problem, task.number)]
        return tuple(k for k, mode in enumerate(modes) if ends and mode.way.tail == ends[0])

    def _spelt(self, name: str) -> str:
        """As the input spells that node, if it has one."""
        if self.network.has_node(name):
            return name
        return self.spellings.get(spelling_aside(name), name)

    def _node(self, name: str, role: str, where: str) -> int:
        """A spreadsheet may have added decimals to a number."""
        name = self._spelt(name)
        whole = re.sub(r"(?<=\d)[.,]0+$", "", name)
        return self.network.node(name if self.network.has_node(name) else whole, role, where)

    def _ends(self, entry: Entry) -> Ends | None:
        network = self.network
        if self.drops_unknown and spelling_aside(entry.name) in self.stops:
            return None  # a stop's name is surer than its node's
        if entry.ends:
            tail, head = (self._node(name, "junction", entry.where) for name in entry.ends)
            return tail, head
        is_known = spelling_aside(entry.name) in self.stops or entry.name.casefold() in self.named
        name = self._spelt(entry.name)
        if is_known or not network.has_node(name):
            return None
        return network.node(name), network.node(name)

    def _is_tip(self, ends: Ends) -> bool:
        return ends[0] == ends[1] and ends[0] in self.problem.tips and ends not in self.between

    def _tasks(self, name: str, entry: Entry, ends: Ends) -> list[Task]:
        """The one between two junctions, if there is one."""
        tail, head = ends
        ids = self.network.ids
        if self.network.direct:
            own = self.between.get((head, head))
        elif tail != head and frozenset(ends) not in self.joined:
            raise fault(entry.where, f"no street joins {ids[tail]} and {ids[head]}")
        elif tail == head or ends in self.open:
            own = self.between.get(ends)
        else:
            self.broken.append(
                f"round {name} drives from {ids[tail]} to {ids[head]} against a one-way sign"
            )
            own = self.between.get((head, tail))
        if self.drops_unknown and entry.name:  # a stop of another name has taken that one's place
            own = [task for task in own or () if task.ways[0].arc is not None or not task.name]
        return self._likeliest(own or [], entry)

    def _likeliest(self, tasks: list[Task], entry: Entry) -> list[Task]:
        """Of parallel streets or stops at one place, the one named, or else the one listed least."""

        def doubt(task: Task) -> tuple[bool, bool, bool, int]:
            is_named = spelling_aside(task.name) == spelling_aside(entry.name)
            is_numbered = task.number == entry.task
            return not is_numbered, not is_named, task.name != entry.name, self.uses[task.number]

        return sorted(tasks, key=doubt)[:1]

    def _by_name(self, entry: Entry) -> list[Task]:
        stops = self.stops.get(spelling_aside(entry.name), [])
        return self._likeliest(stops, entry) or self._along_street(entry)

    def _along_street(self, entry: Entry) -> list[Task]:
        """All the parts of a named street, each next to the one before where that can be."""
        if entry.name.casefold() not in self.named:
            names = {link.name for link in self.network.links}
            names = (names | {task.name for task in self.problem.instance.tasks}) - {""}
            if entry.name.casefold() not in map(str.casefold, names):
                raise unknown(
                    "street or stop", entry.name, sorted(names) or self.network.ids, entry.where
                )
        left = list(self.named.get(entry.name.casefold(), ()))
        chain: list[Task] = []
        while left:
            at = set(chain[-1].ways[0][:2]) if chain else set()
            chain.append(next((x for x in left if at & set(x.ways[0][:2])), left[0]))
            left.remove(chain[-1])
        return chain


def _numbers(names: Collection[str]) -> dict[str, int]:
    """A round that is named by a number keeps it, and the others get those that are free."""
    named: dict[float, str] = {}
    for name in names:
        number = rough_number(re.sub("^(route|round)", "", spelling_aside(name)))
        if number is not None and number.is_integer() and 0 <= number < MOST_NUMBERED:
            named.setdefault(number, name)
    kept = {name: int(number) for number, name in named.items()}
    free = (number for number in count() if number not in named)
    return {name: kept[name] if name in kept else next(free) for name in names}
