"""What an algorithm declares, the job that it is given, and what it hands back."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from gpusolve.backends import clock
from gpusolve.backends.base import Backend
from gpusolve.engine.pacing import Budget, Stage
from gpusolve.engine.search import Method
from gpusolve.engine.settings import Setting, Settings
from gpusolve.model.problem.problem import Problem
from gpusolve.population.decoding import decoder_refusal
from gpusolve.support.arrays import HostArray, Indices
from gpusolve.support.errors import InputError, unknown
from gpusolve.support.files import PathLike
from gpusolve.support.records import Record


class Progress(NamedTuple):
    """What the `progress` function of `solve` is given, several times a second."""

    share: float  # of the budget that is spent
    seconds: float
    generation: int
    solutions: int  # on the front so far
    least: tuple[float, ...]  # the lowest value of each objective; empty while nothing is feasible


class Standing(NamedTuple):
    """What the `callback` of `solve` is given, after each generation."""

    generation: int  # how many are done
    seconds: float
    values: HostArray  # the front so far, sorted, with a row for each solution

    @staticmethod
    def of(
        problem: Problem, generation: int, seconds: float, front: Iterable[Iterable[int]]
    ) -> "Standing":
        """From whole values."""
        rows = sorted(map(problem.units.values, front))
        return Standing(generation, seconds, np.array(rows).reshape(-1, len(problem.objectives)))


class Request(NamedTuple):
    """What a result records of its job, as plain data that can go to another process."""

    algorithm: str
    device: str
    budget: Budget
    seed: int
    start: Indices | None


@dataclass
class Job:
    """One run."""

    problem: Problem
    algorithm: "Algorithm"
    backend: Backend
    budget: Budget
    seed: int
    settings: Settings
    population: int | None = None
    start: Indices | None = None  # plans
    schedule: list[Stage] | None = None  # of a run to replay
    checkpoint: PathLike | None = None  # which several runs may share
    saves_ends: bool = True  # whether the first and the last state go to the checkpoint too
    report: Callable[[Progress], None] | None = None
    callback: Callable[[Standing], object] | None = None
    began: float = field(default_factory=clock.now)

    @property
    def request(self) -> Request:
        """As it stands."""
        return Request(self.algorithm.name, self.backend.name, self.budget, self.seed, self.start)


@dataclass
class Finding:
    """One run's end: a front as whole values and plans, or the limits that stood in the way."""

    values: Sequence[Sequence[int]]
    plans: Sequence[Sequence[int]] | Indices
    settings: Settings
    population: int = 1
    generations: int = 0
    evaluations: int | None = 0  # None if an earlier release began the run
    broken: frozenset[str] = frozenset()
    cause: str | None = None  # of an empty front, if no search has found it
    schedule: list[Stage] | None = None
    history: list[list[float]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    statistics: Record = field(default_factory=dict)
    proven: bool | None = None
    bound: list[int] | None = None
    stopped_by: int | None = None  # a signal
    seconds: float = 0


class Sharing(Enum):
    """What an algorithm's runs can have in common."""

    LAUNCHES = auto()  # one step advances them all
    DEVICE = auto()  # each has steps of its own, and on a GPU a stream beside the others'
    NOTHING = auto()  # each runs from its start to its end before the next begins


@dataclass(frozen=True)
class Algorithm:
    """It has a `search`, which the engine runs on the device, or a `procedure` for the host."""

    name: str
    summary: str
    settings: Mapping[str, Setting]
    search: Method | None = None
    procedure: Callable[[Job], Finding] | None = None
    population: int | None = None  # None: chosen from the device and the budget
    generations: Callable[[Problem], int] | int | None = None  # its paper's, as the default budget
    refusal: Callable[[Problem], str | None] = lambda problem: None  # why a problem does not suit
    sharing: Sharing = Sharing.LAUNCHES
    takes_functions: bool = False  # as objectives
    takes_rounds: bool = False  # whether it can solve a problem's `round_features`
    on_streets: bool = False  # whether it drives the bare streets, and so knows of no turns
    function: object = None  # the user's own, if it is one
    code: str | None = None  # its fingerprint

    def resolve(self, given: Mapping[str, object]) -> Settings:
        """Every setting's value: the given one once it is checked, or else the default."""
        for name in given:
            if name not in self.settings:
                hint = " (its settings are its parameters after a *)" * bool(self.function)
                raise unknown(f"setting of {self.name}{hint}", name, [*self.settings, "population"])
        return {
            name: setting.parse(name, given.get(name, setting.default))
            for name, setting in self.settings.items()
        }

    def shape(self, settings: Mapping[str, object]) -> tuple[tuple[str, object], ...]:
        """What the runs of a batch must share: all but the numbers that each run has for itself."""
        numbers = [name for name in self.settings if type(settings[name]) in (int, float)]
        free = {name for name in numbers if self.settings[name].per_run}
        return tuple(sorted(item for item in settings.items() if item[0] not in free))

    def ensure_suits(self, problem: Problem, settings: Settings | None = None) -> None:
        """Raises if the algorithm cannot solve the problem."""
        if problem.functions and not self.takes_functions:
            raise InputError(
                f"{self.name} cannot use the function {problem.functions[0].name} as an objective. "
                "Write it as an expression, or choose a population algorithm such as nsga2"
            )
        features = problem.round_features * (not self.takes_rounds)
        features += problem.street_features if self.on_streets else []
        cause = f"it has {features[0]}" if features else self.refusal(problem)
        if settings and "decoder" in settings:
            cause = cause or decoder_refusal(problem, settings["decoder"])
        if cause:
            raise InputError(
                f"{self.name} cannot solve this problem: {cause}. The default, anneal, can"
            )
