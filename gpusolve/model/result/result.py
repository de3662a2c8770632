"""A front of solutions, and its file."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from types import NoneType
from typing import TYPE_CHECKING

import numpy as np

from gpusolve.model.problem.origin import rules_of
from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.as_solved import copy_of, problem_as_solved
from gpusolve.model.result.solution import Number, Solution, read_solution
from gpusolve.model.result.visits import Visit, details_of, read_visits, visit_record
from gpusolve.support.arrays import HostArray
from gpusolve.support.errors import fault, optional
from gpusolve.support.files import PathLike, read_bytes, write_atomically
from gpusolve.support.notebooks import Shown
from gpusolve.support.records import Json, Record, check_format, compact, parse_json, typed

if TYPE_CHECKING:
    from pandas import DataFrame

FORMAT = 3  # a file says the first whose readers would miss nothing that its values depend on
LAST_RULES_WITHOUT_WALKS = 2
MAX_BYTES = 1 << 31


@dataclass
class Result(Shown):
    """The front that a run found. It is a sequence of `Solution`, sorted by their values.

    Attributes:
        objectives: Their names, in the order of each solution's values.
        settings: What is needed to repeat the run.
        front: The solutions, of which none dominates or repeats another.
        proven: After an exact solver, whether the front is proven to be the true one.
        bound: After an exact solver or with `bound=True`, a lower bound on each objective. It is
            minus infinity where none is known.
        skipped: The unreachable tasks that were left out.
        notes: What the user should know of the run, in words.
        seconds: How long it took.
        history: Rows of seconds, generation, and each objective's least value by then.
        statistics: Figures that only some algorithms give.
    """

    objectives: list[str]
    settings: Record
    front: list[Solution]
    proven: bool | None = None
    bound: list[Number] | None = None
    skipped: list[Visit] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    seconds: float | None = None
    history: list[list[Number]] = field(default_factory=list)
    statistics: Record = field(default_factory=dict)
    _copy: Record | None = field(default=None, compare=False)  # of its problem, from its file

    @property
    def values(self) -> HostArray:
        """A NumPy array with a row for each solution, and a column for each objective."""
        rows = [solution.values for solution in self.front]
        return np.array(rows).reshape(len(rows), len(self.objectives))

    @property
    def unsearched(self) -> bool:
        """Whether setting up took all of the time, so that these are only the first solutions."""
        run = self.settings
        had_no_time = run.get("time") is not None and run.get("generations") == 0
        return had_no_time and not self.proven and "stopped_by" not in run

    def __len__(self) -> int:
        return len(self.front)

    def __getitem__(self, index: int) -> Solution:
        return self.front[index]

    def __iter__(self) -> Iterator[Solution]:
        return iter(self.front)

    def __repr__(self) -> str:
        return f"<Result: {len(self)} solutions; {', '.join(self.objectives)}>"

    def compromise(self) -> int:
        """The index of the solution nearest the ideal point, with each objective scaled to its range."""
        values = self.values.astype(float)
        scaled = (values - values.min(axis=0)) / np.maximum(np.ptp(values, axis=0), 1e-300)
        return int(np.argmin((scaled**2).sum(axis=1)))

    def gaps(self) -> list[str]:
        """In words, how far the least value of each objective can be above its optimum."""
        if self.bound is None or not self.front:
            return []
        least = map(min, zip(*(solution.values for solution in self.front), strict=True))
        return [
            f"the least {name} is "
            + (
                "optimal"
                if value <= bound
                else f"at most {(value - bound) / bound:.2%} above the optimum"
            )
            for name, value, bound in zip(self.objectives, least, self.bound, strict=True)
            if bound > 0 or value <= bound
        ]

    def to_frame(self) -> "DataFrame":
        """A pandas DataFrame with a row for each solution, and a column for each objective."""
        rows = [solution.values for solution in self.front]
        frame = optional("pandas", "a DataFrame").DataFrame(rows, columns=self.objectives)
        return frame.rename_axis("solution")

    def to_json(self, with_problem: bool = True) -> str:
        """The text of the result file, by default with a packed copy of its problem."""
        head: Record = {
            "format": self._format(),
            "objectives": self.objectives,
            "settings": self.settings,
        }
        for name in "proven", "bound", "notes", "seconds", "history", "statistics":
            if getattr(self, name) not in (None, [], {}):
                head[name] = getattr(self, name)
        if self.bound:
            head["bound"] = [None if each == -math.inf else each for each in self.bound]
        if self.unsearched:
            head["unsearched"] = True
        if self.skipped:
            head["skipped"] = list(map(visit_record, self.skipped))
        if with_problem and (copy := self._problem_copy()):
            head["copy"] = copy
        lines = [f"{json.dumps(key)}: {compact(value)}" for key, value in head.items()]
        front = ",\n".join(_solution_lines(self.front))
        return "{" + ",\n".join([*lines, f'"front": [\n{front}\n]']) + "}\n"

    def _problem_copy(self) -> Record | None:
        problem = next((route.problem for each in self.front for route in each.routes), None)
        return self._copy or (copy_of(problem) if problem else None)

    def _format(self) -> int:
        routes = [route for solution in self.front for route in solution.routes]
        approaches = ("approach" in details_of(x) for route in routes for x in route.tasks)
        is_later = any(each.unserved for each in self.front) or any(x.unloads for x in routes)
        if any(route.day is not None or route.breaks for route in routes):
            return 3
        return 2 if is_later or any(approaches) else 1

    def save(self, path: PathLike) -> None:
        """Write the result file. If that fails, an older file at the path stays as it was."""
        write_atomically(path, self.to_json())

    @staticmethod
    def load(path: PathLike, problem: Problem | None = None) -> "Result":
        """Read a result file. With its problem, the routes can also give their steps."""
        return Result.from_json(read_bytes(path, MAX_BYTES), str(path), problem)

    @staticmethod
    def from_json(text: str | bytes, name: str = "", problem: Problem | None = None) -> "Result":
        """Read the text of a result file. Messages call it `name`."""
        data = parse_json(text, name)
        if not isinstance(data, dict) or "front" not in data:
            raise fault(name, "is not a result file: it has no front")
        check_format(data.get("format"), FORMAT, name)
        try:
            result = _read_result(data, problem)
        except KeyError as error:
            raise fault(name, f"the result file lacks a {error} entry") from error
        except (TypeError, AttributeError) as error:
            raise fault(name, f"the result file is malformed: {error}") from error
        if problem is not None:
            result.ensure_belongs_to(problem, name)
        return result

    def _as_solved(self, problem: Problem) -> Problem:
        return problem_as_solved(problem, self.settings, self._copy)

    def ensure_belongs_to(self, problem: Problem, name: str = "") -> None:
        """Raise `InputError` if the result was made for an instance with other content."""
        problem = self._as_solved(problem)
        if self.settings.get("instance_hash", problem.instance.hash) != problem.instance.hash:
            stored = self.settings.get("problem", {})
            options = ", ".join(f"{key} = {json.dumps(value)}" for key, value in stored.items())
            beside = "".join(f" or of {path}" for path in problem.origin.paths[1:])
            made_for = self.settings.get("instance") or "another problem"
            raise fault(
                name,
                f"this result belongs to another file: it was made for {made_for}, whose "
                f"content differs from that of {problem.name or 'this problem'}{beside}, or was read with other options"
                + f". It had {options}"
                * bool(options),
            )


def _solution_lines(front: Sequence[Solution]) -> Iterator[str]:
    """Each solution's record as JSON. Visits and routes recur, so each is written out once."""
    plain_text = cache(lambda visit: compact(visit_record(visit)))

    def visit_text(visit: Visit) -> str:
        return compact(visit_record(visit)) if details_of(visit) else plain_text(visit)

    route_texts: dict[int, str] = {}
    held = [list(solution.routes) for solution in front]  # so that no id() is used again
    for solution, routes in zip(front, held, strict=True):
        for route in routes:
            if id(route) not in route_texts:
                tasks = ",".join(map(visit_text, route.tasks))
                head = compact(route.totals() | route.walk_record())
                route_texts[id(route)] = f'{head[:-1]},"tasks":[{tasks}]}}'
        joined = ",".join([route_texts[id(route)] for route in routes])
        unserved = f',"unserved":{compact(list(solution.unserved))}' * bool(solution.unserved)
        yield f'{{"values":{compact(solution.values)}{unserved},"routes":[{joined}]}}'


def _read_bound(given: Json) -> list[Number] | None:
    if given is None:
        return None
    return [-math.inf if each is None else typed(each, int, float) for each in typed(given, list)]


def _read_result(data: Record, problem: Problem | None) -> Result:
    objectives = [typed(name, str) for name in typed(data["objectives"], list)]
    settings = typed(data.get("settings", {}), dict)
    typed(settings.get("problem", {}), dict)
    copy = typed(data.get("copy"), dict, NoneType)
    problem = problem and problem_as_solved(problem, settings, copy)
    has_walks = "rules" in settings and rules_of(settings) > LAST_RULES_WITHOUT_WALKS
    front = [read_solution(each, problem, has_walks) for each in typed(data["front"], list)]
    if any(len(solution.values) != len(objectives) for solution in front):
        raise TypeError("a solution does not have one value for each objective")
    return Result(
        objectives,
        settings,
        front,
        proven=data.get("proven"),
        bound=_read_bound(data.get("bound")),
        skipped=read_visits(data.get("skipped", [])),
        notes=typed(data.get("notes", []), list),
        seconds=typed(data.get("seconds"), int, float, NoneType),
        history=typed(data.get("history", []), list),
        statistics=typed(data.get("statistics", {}), dict),
        _copy=copy,
    )
