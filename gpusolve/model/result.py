"""A front of solutions, and its file."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusolve.model.errors import InputError, fault
from gpusolve.model.files import PathLike, read_bytes, write_atomically
from gpusolve.model.network import NodeId
from gpusolve.model.problem import Problem
from gpusolve.model.walks import Step, steps_of

FORMAT = 1
Number = int | float


class Visit(NamedTuple):
    task: int
    from_node: NodeId
    to_node: NodeId


@dataclass(frozen=True)
class Route:
    start: NodeId
    end: NodeId
    cost: Number
    tasks: Sequence[Visit]
    load: Number | None = None
    departure: float | None = None
    duration: float | None = None
    vehicle_type: int | None = None
    problem: Problem | None = field(default=None, repr=False, compare=False)

    @property
    def steps(self) -> list[Step]:
        """Every street driven and every node served, in order."""
        if self.problem is None:
            raise InputError("a walk needs the problem: use Result.load(path, problem)")
        return steps_of(self.problem, self.start, self.tasks, self.end)

    @property
    def walk(self) -> list[NodeId]:
        """Every node passed, from the start depot to the end depot."""
        moves = [step for step in self.steps if step.arc is not None or step.task is None]
        assert self.problem is not None
        return [self.start, *(self.problem.network.ids[step.head] for step in moves)]

    def totals(self) -> dict[str, Any]:
        names = "start", "end", "cost", "load", "departure", "duration", "vehicle_type"
        return {name: value for name in names if (value := getattr(self, name)) is not None}

    def record(self) -> dict[str, Any]:
        return self.totals() | {"tasks": list(map(_visit_record, self.tasks))}


@dataclass(frozen=True)
class Solution:
    values: tuple[Number, ...]
    routes: Sequence[Route]

    def record(self) -> dict[str, Any]:
        return {"values": list(self.values), "routes": [route.record() for route in self.routes]}


@dataclass
class Result:
    """The front, sorted by its values, and the settings that repeat the run."""

    objectives: list[str]
    settings: dict[str, Any]
    front: list[Solution]
    proven: bool | None = None
    bound: list[Number] | None = None
    skipped: list[Visit] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    seconds: float | None = None
    history: list[list[Any]] = field(default_factory=list)  # seconds, generation, least values
    statistics: dict[str, Any] = field(default_factory=dict)

    @property
    def values(self) -> NDArray[Any]:
        """One row for each solution."""
        rows = [solution.values for solution in self.front]
        return np.array(rows).reshape(len(rows), len(self.objectives))

    def __len__(self) -> int:
        return len(self.front)

    def __getitem__(self, index: int) -> Solution:
        return self.front[index]

    def __iter__(self) -> Iterator[Solution]:
        return iter(self.front)

    def __repr__(self) -> str:
        return f"<Result: {len(self)} solutions; {', '.join(self.objectives)}>"

    def compromise(self) -> int:
        """The solution nearest to the ideal point, with each objective scaled to its range."""
        values = self.values.astype(float)
        scaled = (values - values.min(axis=0)) / np.maximum(np.ptp(values, axis=0), 1e-300)
        return int(np.argmin((scaled**2).sum(axis=1)))

    def to_json(self) -> str:
        head: dict[str, Any] = {
            "format": FORMAT,
            "objectives": self.objectives,
            "settings": self.settings,
        }
        for name in "proven", "bound", "notes", "seconds", "history", "statistics":
            if getattr(self, name) not in (None, [], {}):
                head[name] = getattr(self, name)
        if self.skipped:
            head["skipped"] = list(map(_visit_record, self.skipped))
        lines = [f"{json.dumps(key)}: {_compact(value)}" for key, value in head.items()]
        front = ",\n".join(_lines_of(self.front))
        return "{" + ",\n".join([*lines, f'"front": [\n{front}\n]']) + "}\n"

    def save(self, path: PathLike) -> None:
        write_atomically(path, self.to_json())

    @staticmethod
    def load(path: PathLike, problem: Problem | None = None) -> "Result":
        """Read a result file. With its problem, the routes can give their walks."""
        return Result.from_json(read_bytes(path, 1 << 31), str(path), problem)

    @staticmethod
    def from_json(text: str | bytes, name: str = "", problem: Problem | None = None) -> "Result":
        data = parse_json(text, name)
        if not isinstance(data, dict) or "front" not in data:
            raise fault(name, "is not a result file: it has no front")
        check_format(data.get("format"), FORMAT, name)
        try:
            result = _result(data, problem)
        except KeyError as error:
            raise fault(name, f"the result file lacks a {error} entry") from error
        except (TypeError, AttributeError) as error:
            raise fault(name, f"the result file is malformed: {error}") from error
        if problem is not None:
            result.ensure_belongs_to(problem, name)
        return result

    def ensure_belongs_to(self, problem: Problem, name: str = "") -> None:
        if self.settings.get("instance_hash", problem.instance.hash) != problem.instance.hash:
            made_for = self.settings.get("instance") or "another problem"
            raise fault(
                name,
                f"this result belongs to another file: it was made for {made_for}, whose "
                f"content differs from that of {problem.name or 'this problem'}",
            )


_compact = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), allow_nan=False).encode


def _visit_record(visit: Visit) -> dict[str, Any]:
    return dict(zip(("task", "from", "to"), visit, strict=True))


def _lines_of(front: Sequence[Solution]) -> Iterator[str]:
    """Each solution's record as JSON. Visits and routes recur, so each is spelt once."""
    visit_text = cache(lambda visit: _compact(_visit_record(visit)))
    texts: dict[int, str] = {}
    held = [list(solution.routes) for solution in front]  # so that no id is used again
    for solution, own in zip(front, held, strict=True):
        for route in own:
            if id(route) not in texts:
                tasks = ",".join(map(visit_text, route.tasks))
                texts[id(route)] = f'{_compact(route.totals())[:-1]},"tasks":[{tasks}]}}'
        routes = ",".join([texts[id(route)] for route in own])
        yield f'{{"values":{_compact(solution.values)},"routes":[{routes}]}}'


def parse_json(text: str | bytes, name: str, **options: Any) -> Any:
    try:
        return json.loads(text, **options)
    except json.JSONDecodeError as error:
        raise fault(f"{name}, line {error.lineno}", f"is not valid JSON: {error.msg}") from error
    except (ValueError, RecursionError) as error:
        raise fault(name, f"is not valid JSON: {error}") from error


def check_format(found: object, newest: int, name: str) -> None:
    if type(found) is not int or found < 1:
        raise fault(name, "has no valid format version")
    if found > newest:
        raise fault(name, f"has format {found}, but this gpusolve reads up to {newest}: upgrade it")


def _typed(value: Any, *types: type) -> Any:
    if type(value) not in types:
        raise TypeError(f"{str(value)[:40]!r} is no {' or '.join(t.__name__ for t in types)}")
    return value


def _visits(records: Any) -> list[Visit]:
    return [
        Visit(_typed(v["task"], int), _typed(v["from"], int, str), _typed(v["to"], int, str))
        for v in _typed(records, list)
    ]


def _result(data: dict[str, Any], problem: Problem | None) -> Result:
    def route(r: dict[str, Any]) -> Route:
        extras = [
            _typed(r.get(key), int, float, type(None)) for key in ("load", "departure", "duration")
        ]
        kind = _typed(r.get("vehicle_type"), int, type(None))
        ends = _typed(r["start"], int, str), _typed(r["end"], int, str)
        cost, tasks = _typed(r["cost"], int, float), _visits(r["tasks"])
        return Route(*ends, cost, tasks, extras[0], extras[1], extras[2], kind, problem)

    objectives = [_typed(name, str) for name in _typed(data["objectives"], list)]
    front = [
        Solution(tuple(_typed(v, int, float) for v in s["values"]), [route(r) for r in s["routes"]])
        for s in _typed(data["front"], list)
    ]
    if any(len(solution.values) != len(objectives) for solution in front):
        raise TypeError("a solution does not have one value for each objective")
    settings = _typed(data.get("settings", {}), dict)
    _typed(settings.get("problem", {}), dict)
    return Result(
        objectives,
        settings,
        front,
        data.get("proven"),
        data.get("bound"),
        _visits(data.get("skipped", [])),
        _typed(data.get("notes", []), list),
        _typed(data.get("seconds"), int, float, type(None)),
        _typed(data.get("history", []), list),
        _typed(data.get("statistics", {}), dict),
    )
