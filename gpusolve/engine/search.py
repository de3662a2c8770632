"""What the engine asks of an algorithm that runs on the device."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

from gpusolve.backends.arrays import Arrays, DeviceArray, PerRun
from gpusolve.backends.facts import Facts
from gpusolve.engine.pacing import Budget, Generation
from gpusolve.engine.planner import Demand
from gpusolve.engine.settings import Settings
from gpusolve.model.problem.problem import Problem
from gpusolve.population.archive import SolutionSet
from gpusolve.population.batch import Batch
from gpusolve.support.arrays import HostArray, Indices
from gpusolve.support.records import Record
from gpusolve.tables.host_tables import HostTables
from gpusolve.tables.route_counts import routes_needed

Stored = dict[str, HostArray]  # one run's arrays by name, as a checkpoint holds them


@dataclass(frozen=True)
class Outlook:
    """All that a run's automatic choices may depend on."""

    problem: Problem
    host: HostTables
    budget: Budget
    device: Facts
    runs: int  # that share the device; only a time limit and the default population heed it

    @property
    def tasks(self) -> int:
        """How many the problem has."""
        return len(self.problem.tasks)

    @property
    def objectives(self) -> int:
        """How many the problem has."""
        return len(self.problem.objectives)

    @property
    def max_routes(self) -> int:
        """The most routes that a solution can have."""
        return self.problem.max_routes

    @cached_property
    def usual_routes(self) -> int:
        """About how many routes a solution has."""
        return routes_needed(self.problem)


class Outcome(NamedTuple):
    """What a start or a step leaves. It must not change the arrays that it was given."""

    arrays: Arrays
    finds: SolutionSet
    violations: DeviceArray | None = None  # of the finds, unless all are feasible


class Search(ABC):
    """An algorithm's work on the device, for a batch of runs."""

    steps: PerRun = 0  # of a generation; where it is not 0, the budget may adjust it
    worthwhile_steps = 0  # that a time limit gives a generation if it can
    is_saved = False  # whether checkpoints are written

    def __init__(self, batch: Batch, size: int, settings: list[Settings]) -> None:
        self.batch = batch
        self.size = size
        self.settings = settings

    @abstractmethod
    def start(self, archive: SolutionSet, plans: Sequence[Indices] | None) -> Outcome:
        """The first population, which holds each run's given plans if there are any."""

    @abstractmethod
    def step(
        self, arrays: Arrays, archive: SolutionSet, generation: Generation, ended: PerRun
    ) -> Outcome:
        """One generation. What it does for the runs that have `ended` is of no use."""

    @abstractmethod
    def broken_limits(self, arrays: Arrays) -> list[frozenset[str]]:
        """For each run, the names of the limits that keep it from a feasible solution."""

    @abstractmethod
    def stored(self, arrays: Arrays) -> list[Stored]:
        """What a checkpoint holds of each run. No array may depend on a struct's layout or a list's order."""

    @abstractmethod
    def restored(self, stored: Sequence[Stored]) -> Arrays:
        """The inverse of `stored`, also for what an earlier release stored."""

    def statistics(self, arrays: Arrays) -> list[Record]:
        """What each run's result says of the last population."""
        return [{} for _ in self.settings]


class Method(Protocol):
    """Prepares each run of an algorithm on the host, and then makes the search for a batch of them."""

    def prepared(self, run: Outlook, size: int | None, settings: Settings) -> tuple[int, Demand]:
        """Settles the settings that are AUTO. Returns the population's size, and what the run asks
        of the device. The shape need hold nothing that the settings or the size tell."""

    def __call__(self, batch: Batch, size: int, settings: list[Settings]) -> Search:
        """For runs of one shape."""
