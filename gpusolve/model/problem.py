"""The one problem that every algorithm solves."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from gpusolve.model import builders
from gpusolve.model.errors import fault
from gpusolve.model.files import PathLike, write_atomically
from gpusolve.model.instance import Instance
from gpusolve.model.objectives import TARGETED, parse_objectives
from gpusolve.model.options import Options, fitted_fleet, reachable
from gpusolve.model.paths import Paths
from gpusolve.model.tasks import checked_task
from gpusolve.model.units import Units

MAX_TASKS = 100_000
MAX_KINDS = 4096


class Problem:
    """A network, tasks, a fleet and objectives.

    Get one from `gpusolve.read` or a `from_…` method. They all take these options: `objectives`,
    `vehicles`, `use_all_vehicles`, `capacity`, `max_length`, `target`, `depot`, `end` and
    `skip_unreachable`.
    """

    def __init__(
        self, instance: Instance, options: Options, reading: Mapping[str, Any] | None = None
    ) -> None:
        self.instance, self.options = instance, options
        self.reading = dict(reading or {})  # the options that the file was read with
        self.name, self.network = instance.name, instance.network
        self.objectives = parse_objectives(options.objectives)
        self.target = options.target
        if len(instance.tasks) > MAX_TASKS:
            raise fault(
                self.name, f"{len(instance.tasks):,} tasks is past the limit of {MAX_TASKS:,}"
            )
        tasks = [checked_task(task, k) for k, task in enumerate(instance.tasks)]
        self.fleet, self.vehicles = fitted_fleet(instance, options)
        self.depot_pairs = [
            (number, self.network.node(start), self.network.node(end))
            for number, each in enumerate(self.fleet)
            for start in each.starts
            for end in each.ends or [start]
        ]
        if len(self.depot_pairs) > MAX_KINDS:
            raise fault(self.name, f"vehicle types times depot pairs must be at most {MAX_KINDS}")
        pairs = {(start, end) for _, start, end in self.depot_pairs}
        self.tasks, self.skipped = reachable(self.network, tasks, pairs, options.skip_unreachable)
        self._check()
        self.units = Units(self)
        self.cache: dict[str, Any] = {}  # tables that every run on this problem shares

    def _check(self) -> None:
        capacities = [each.capacity for each in self.fleet if each.capacity is not None]
        largest = max(capacities) if len(capacities) == len(self.fleet) else np.inf
        for task in self.tasks:
            if task.demand > largest:
                raise fault(
                    task.where,
                    f"{task.describe(self.network)} has a demand of {task.demand:.15g}, above the "
                    f"capacity of {largest:.15g}, so no vehicle can carry it",
                )
        if self.options.use_all_vehicles and self.vehicles is None:
            raise fault(self.name, "--use-all-vehicles needs a number of vehicles: give --vehicles")
        lacking = (
            dict.fromkeys(TARGETED, "a workload: give --target") if self.target is None else {}
        )
        if not self.timed:
            lacking["duration"] = "times: speeds, time windows, service times or a duration limit"
        if all(t.priority is None for t in self.tasks) and all(
            link.priority is None for link in self.network.links
        ):
            lacking["priority"] = "priorities, such as a priority column"
        for name, data in lacking.items():
            if self.uses(name):
                raise fault(self.name, f"the objective {name} needs {data}")

    @classmethod
    def from_links(cls, links: Iterable[Any], **keywords: Any) -> "Problem":
        """Streets as (from, to, cost), (from, to, cost, reverse cost), or dictionaries.

        Keywords: `stops`, `coordinates`, `speeds`, `fleet`, and the options. See docs/python.md.
        """
        return cls._built(builders.from_links, links, keywords)

    @classmethod
    def from_matrix(cls, matrix: Any, **keywords: Any) -> "Problem":
        """A square distance matrix. Every node but the depots (by default node 0) is a task.

        Keywords: `demands`, `service_times`, `windows`, `priorities`, `urgencies`, `ids`, `speeds`,
        `profiles`, `coordinates`, `fleet`, and the options.
        """
        return cls._built(builders.from_matrix, matrix, keywords)

    @classmethod
    def from_coordinates(cls, coordinates: Any, **keywords: Any) -> "Problem":
        """Points in a plane, with straight distances. Takes `round` and `from_matrix`'s keywords."""
        return cls._built(builders.from_coordinates, coordinates, keywords)

    @classmethod
    def from_networkx(cls, graph: Any, **keywords: Any) -> "Problem":
        """A NetworkX graph, such as OSMnx makes. Takes `both_sides`, `serve`, `drive` and the options."""
        return cls._built(builders.from_networkx, graph, keywords)

    @classmethod
    def _built(cls, builder: Any, data: Any, keywords: dict[str, Any]) -> "Problem":
        names = builders.keywords_of(builder)
        options = Options.of({k: v for k, v in keywords.items() if k not in names}, names)
        return cls(
            builder(data, options, **{k: v for k, v in keywords.items() if k in names}), options
        )

    def with_options(self, **options: Any) -> "Problem":
        """The same instance with some options changed."""
        current = {"objectives": self.objective_names, **self.options.given()}
        return Problem(self.instance, Options.of(current | options), self.reading)

    def save(self, path: PathLike) -> None:
        """Write gpusolve's own problem file."""
        from gpusolve.model.problem_file import problem_text

        write_atomically(path, problem_text(self))

    @property
    def objective_names(self) -> list[str]:
        return [objective.name for objective in self.objectives]

    def uses(self, *measures: str) -> bool:
        return any(name in objective.weights for objective in self.objectives for name in measures)

    @property
    def max_routes(self) -> int:
        in_all = sum(each.count or len(self.tasks) for each in self.fleet)
        return min(self.vehicles or in_all, in_all, len(self.tasks))

    @property
    def min_routes(self) -> int:
        return self.vehicles or 0 if self.options.use_all_vehicles else 0

    @cached_property
    def timed(self) -> bool:
        return (
            self.network.speeds is not None
            or any(task.window or task.service for task in self.tasks)
            or any(v.window or v.max_duration is not None or v.speed != 1 for v in self.fleet)
        )

    @cached_property
    def has_gaps(self) -> bool:
        """Whether some task may have no path to another."""
        network = self.network
        if network.direct:
            return network.matrix is not None and bool(np.isinf(network.matrix).any())
        depots = sorted({node for _, start, end in self.depot_pairs for node in (start, end)})
        if len(depots) == 1:
            return False
        return not (network.reached(depots[0]) & network.reached(depots[0], True))[depots].all()

    @cached_property
    def paths(self) -> Paths:
        return Paths(self.network, self.units, self.uses("priority"))

    @cached_property
    def hash(self) -> str:
        """The same for two problems with the same solutions and values."""
        parts: Sequence[object] = self.instance.hash, self.objective_names, self.options.given()
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "paths"} | {
            "cache": {}
        }

    def __repr__(self) -> str:
        objectives = ", ".join(self.objective_names)
        return f"<Problem {self.name or 'built in code'}: {len(self.tasks)} tasks; {objectives}>"
