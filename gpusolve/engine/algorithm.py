"""What an algorithm declares: its settings, its defaults, and how it runs."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusolve.backends.base import Array
from gpusolve.model.errors import InputError, unknown
from gpusolve.model.problem import Problem
from gpusolve.population.archive import Shelf
from gpusolve.population.batch import Batch
from gpusolve.population.decoding import Arrays

AUTO = "auto"
_TRUTH = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}


@dataclass(frozen=True)
class Setting:
    """A number in a range, a switch, or a choice. A default of AUTO is worked out from the problem."""

    default: Any
    meaning: str
    low: float = 0
    high: float = math.inf
    choices: Sequence[str] = ()
    whole: bool = False
    per_run: bool = False  # whether runs with different values can share a batch

    @property
    def valid(self) -> str:
        if self.choices:
            return ", ".join(self.choices)
        if isinstance(self.default, bool):
            return "true, false"
        span = f"from {self.low:g}" + (f" to {self.high:g}" if self.high < math.inf else "")
        return f"{'a whole' if self.whole else 'a'} number {span}"

    def parse(self, name: str, value: Any) -> Any:
        text = str(value).strip().lower()
        if text in self.choices or text == AUTO == self.default:
            return text
        if isinstance(self.default, str) and self.default != AUTO and not self.choices:
            return str(value)
        if isinstance(self.default, bool):
            if text in _TRUTH:
                return _TRUTH[text]
        elif not self.choices:
            try:
                number = float(text)
            except ValueError:
                number = math.nan
            if self.low <= number <= self.high and math.isfinite(number):
                if not self.whole:
                    return number
                if number.is_integer():
                    return int(number)
        raise InputError(f"the setting {name} cannot be {value!r}; valid: {self.valid}")


class Budget(NamedTuple):
    """Ends at whichever comes first."""

    seconds: float | None
    generations: int | None


class Generation(NamedTuple):
    number: int  # from 0
    progress: float  # from 0 to 1
    steps: int  # of each chain, for a paced search


class Outcome(NamedTuple):
    """What a start or a step leaves. It must not change the arrays that it was given."""

    arrays: Arrays
    finds: Shelf
    violations: Array | None = None


class Search(ABC):
    """An algorithm's work on the device, for a batch of runs."""

    files: tuple[str, ...]  # of the kernels that it launches, besides the archive's
    records: tuple[tuple[str, str], ...] = ()  # arrays whose rows are kernel structs, and which
    steps = 0  # of a generation; where it is not 0, a time limit adjusts it

    def __init__(
        self, batch: Batch, size: int | None, settings: list[dict[str, Any]], budget: Budget
    ) -> None:
        self.batch, self.settings = batch, settings
        self.size = self.configure(size, budget)

    @abstractmethod
    def configure(self, size: int | None, budget: Budget) -> int:
        """Settles the settings that are AUTO, and returns the population's size."""

    @abstractmethod
    def start(self, archive: Shelf, plans: NDArray[np.int32] | None) -> Outcome: ...

    @abstractmethod
    def step(self, arrays: Arrays, archive: Shelf, generation: Generation) -> Outcome: ...

    @abstractmethod
    def broken_limits(self, arrays: Arrays) -> list[int]:
        """For each run, a bit for each limit that its least infeasible solution passes."""

    def statistics(self, arrays: Arrays) -> list[dict[str, Any]]:
        return [{} for _ in self.settings]


@dataclass
class Finding:
    """One run's end: a front as whole values and plans, or the limits that stood in the way."""

    values: Sequence[Sequence[int]]
    plans: Sequence[Sequence[int]] | NDArray[np.int32]
    settings: dict[str, Any]
    population: int = 1
    generations: int = 0
    broken: int = 0
    schedule: list[list[Any]] | None = None
    history: list[list[Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    statistics: dict[str, Any] = field(default_factory=dict)
    proven: bool | None = None
    bound: list[int] | None = None
    stopped_by: int | None = None  # a signal


@dataclass(frozen=True)
class Algorithm:
    """It has a `search`, which the engine runs on the device, or a `procedure` for the host."""

    name: str
    summary: str
    settings: Mapping[str, Setting]
    search: Callable[..., Search] | None = None
    procedure: Callable[..., Finding] | None = None
    population: int | None = None  # None: chosen from the device and the budget
    generations: Callable[[Problem], int] | int | None = (
        None  # its paper's, used if no budget is given
    )
    refusal: Callable[[Problem], str | None] = lambda problem: None

    def resolve(self, given: Mapping[str, Any]) -> dict[str, Any]:
        for name in given:
            if name not in self.settings:
                raise unknown(f"setting of {self.name}", name, [*self.settings, "population"])
        return {
            name: setting.parse(name, given.get(name, setting.default))
            for name, setting in self.settings.items()
        }

    def shape(self, settings: Mapping[str, Any]) -> tuple[tuple[str, Any], ...]:
        """What the runs of a batch must share: all but the settings that each run has for itself."""
        free = {name for name, setting in self.settings.items() if setting.per_run}
        return tuple(sorted(item for item in settings.items() if item[0] not in free))

    def ensure_suits(self, problem: Problem) -> None:
        if cause := self.refusal(problem):
            raise InputError(
                f"{self.name} cannot solve this problem: {cause}. The default, anneal, can"
            )


ARCHIVE = Setting(AUTO, "the most solutions that the front keeps", 1, 65536, whole=True)
