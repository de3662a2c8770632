"""One solution as users see it: its values, and its routes with the file's own ids."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from types import NoneType

from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.visits import (
    Rest,
    Unload,
    Visit,
    read_breaks,
    read_unloads,
    read_visits,
    visit_record,
)
from gpusolve.model.result.walks import Step, kind_number, steps_of, walk_of, way_numbers
from gpusolve.support.errors import InputError
from gpusolve.support.notebooks import Shown
from gpusolve.support.records import Json, Record, typed
from gpusolve.support.validation import NodeId

Number = int | float
FIGURES = ("tardiness", "recourse", "overflow")  # that only some problems' routes have


@dataclass(frozen=True)
class Route:
    """What one vehicle does.

    Attributes:
        start: The depot that it leaves.
        end: The depot that it ends at.
        cost: Its length times the vehicle's distance cost, without the fixed cost.
        tasks: Its visits, in order.
        load: The demand that it serves.
        departure: In a timed problem, the earliest departure that makes it shortest.
        duration: In a timed problem, the time from then until the return.
        vehicle_type: With a mixed fleet, the vehicle's place in `Problem.fleet`.
        unloads: Its calls at tips, each with `after`, a number of its tasks, and `node`.
        number: Its number, after a start of one plan or with `assigned_to`.
        day: With several days, its own, from 0.
        breaks: Those that it takes, each with `after`, a number of its tasks, `start` and `end`.
        tardiness: With soft windows, the time by which its tasks are late.
        recourse: With scenarios, the mean cost of its extra drives, which `cost` leaves out.
        overflow: With scenarios, the share of them in which it makes any.
    """

    start: NodeId
    end: NodeId
    cost: Number
    tasks: Sequence[Visit]
    load: Number | None = None
    departure: float | None = None
    duration: float | None = None
    vehicle_type: int | None = None
    problem: Problem | None = field(default=None, repr=False, compare=False)
    unloads: Sequence[Unload] = ()
    _walk: Sequence[NodeId] | None = field(
        default=None, repr=False, compare=False
    )  # see _read_walk
    number: int | None = None
    day: int | None = None
    breaks: Sequence[Rest] = ()
    tardiness: float | None = None
    recourse: float | None = None
    overflow: float | None = None

    @property
    def steps(self) -> list[Step]:
        """Every street driven, node served and call at a tip, in order."""
        return list(self._steps)

    @cached_property
    def _steps(self) -> list[Step]:
        if self.problem is None:
            raise InputError("a route's steps need the problem: use Result.load(path, problem)")
        return steps_of(self.problem, *self._planned(self.problem))

    def _planned(self, problem: Problem) -> tuple[int, list[int]]:
        kind = kind_number(
            problem, self.vehicle_type or 0, self.start, self.end, self.number, self.day
        )
        return kind, way_numbers(problem, self.tasks, {unload.after for unload in self.unloads})

    @property
    def walk(self) -> list[NodeId]:
        """Every node passed, from the start depot to the end depot."""
        if self.problem:
            nodes = walk_of(self.problem, *self._planned(self.problem))
            return [self.start, *map(self.problem.network.ids.__getitem__, nodes)]
        if self._walk is None:
            raise InputError("this result holds no walks: use Result.load(path, problem)")
        return list(self._walk or self._straight_walk())

    def _straight_walk(self) -> list[NodeId]:
        """Where there are no streets, a vehicle goes straight from each place to the next."""
        places = [visit.from_node for visit in self.tasks]
        for after, tip in reversed(self.unloads):
            places.insert(after, tip)
        return [node for node, _ in groupby([self.start, *places, self.end])]

    def walk_record(self) -> Record:
        """What a result file holds of the walk: nothing where it follows from the tasks."""
        is_on_streets = not self.problem.network.direct if self.problem else bool(self._walk)
        return {"walk": self.walk} if is_on_streets else {}

    def totals(self) -> Record:
        """The route's fields that have a value, without its tasks."""
        names = "start", "end", "cost", "load", "departure", "duration", "vehicle_type", "number"
        record = {
            name: value
            for name in (*names, "day", *FIGURES)
            if (value := getattr(self, name)) is not None
        }
        if self.unloads:
            record["unloads"] = [unload._asdict() for unload in self.unloads]
        if self.breaks:
            record["breaks"] = [rest._asdict() for rest in self.breaks]
        return record

    def record(self) -> Record:
        """The route as a result file holds it, but for its walk."""
        return self.totals() | {"tasks": list(map(visit_record, self.tasks))}


@dataclass(frozen=True)
class Solution(Shown):
    """A set of routes that serves every required task.

    Attributes:
        values: One for each objective, in the user's units.
        routes: The routes, none of which is empty.
        unserved: The numbers of the optional tasks that it leaves out.
    """

    values: tuple[Number, ...]
    routes: Sequence[Route]
    unserved: Sequence[int] = ()

    def record(self) -> Record:
        """The solution as a result file holds it."""
        record = {"values": list(self.values), "routes": [route.record() for route in self.routes]}
        return record | {"unserved": list(self.unserved)} if self.unserved else record


def read_solution(record: Json, problem: Problem | None, has_walks: bool) -> Solution:
    """The inverse of `Solution.record`. Raises KeyError or TypeError if it is malformed."""
    values = tuple(typed(value, int, float) for value in record["values"])
    unserved = tuple(typed(number, int) for number in record.get("unserved", ()))
    routes = [_read_route(each, problem, has_walks) for each in record["routes"]]
    return Solution(values, routes, unserved)


def _read_walk(record: Json, has_walks: bool) -> list[NodeId] | None:
    """It is empty where it follows from the tasks, and None in a result from before walks."""
    if "walk" not in record:
        return [] if has_walks else None
    return [typed(node, int, str) for node in typed(record["walk"], list)]


def _read_route(record: Json, problem: Problem | None, has_walks: bool) -> Route:
    return Route(
        load=typed(record.get("load"), int, float, NoneType),
        departure=typed(record.get("departure"), int, float, NoneType),
        duration=typed(record.get("duration"), int, float, NoneType),
        vehicle_type=typed(record.get("vehicle_type"), int, NoneType),
        number=typed(record.get("number"), int, NoneType),
        day=typed(record.get("day"), int, NoneType),
        breaks=tuple(read_breaks(record.get("breaks", []))),
        **{name: typed(record.get(name), int, float, NoneType) for name in FIGURES},
        start=typed(record["start"], int, str),
        end=typed(record["end"], int, str),
        cost=typed(record["cost"], int, float),
        tasks=read_visits(record["tasks"]),
        problem=problem,
        unloads=tuple(read_unloads(record.get("unloads", []))),
        _walk=_read_walk(record, has_walks),
    )
