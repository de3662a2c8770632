"""Turns runs and a device's facts into launches. It takes plain data and gives plain data.

Runs of one shape make a batch, and share all their launches. The batches of a wave are on the device
at the same time, each on a stream of its own. Waves follow one another.
"""

import math
import sys
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from gpusolve.backends.facts import Facts
from gpusolve.population.sizing import USABLE_SHARE

WARP_SPEED = 0.05  # against a CPU thread's; a guess from counts, since no GPU has measured it
GPU_START_SECONDS = 1.0  # for CUDA's libraries and a context; also a guess
MOST_STREAMS = 16
ROUNDING = 1e-9


class Demand(NamedTuple):
    """What one run asks of a device. Its seconds are nominal, and only ever compared."""

    shape: Hashable  # equal for runs that can share launches; None if it must have the device alone
    kernel: str  # that takes most of its time
    teams: int  # of that kernel
    resident: int  # how many such teams the device runs at once
    seconds: float  # that a team works in the whole run
    work: float  # the seconds that one CPU thread would need for all of it
    tasks: int
    bytes: int  # of its own
    tables: Hashable = None  # equal for runs that share their tables
    table_bytes: int = 0
    is_solo: bool = False  # whether it needs a batch of its own, whatever its shape

    @property
    def load(self) -> float:
        """The share of the device that it fills."""
        return self.teams / self.resident


@dataclass
class PlannedBatch:
    """Runs that share their launches, longest first, which is the order that teams take them in."""

    runs: list[int] = field(default_factory=list)  # their places among the demands
    demands: list[Demand] = field(default_factory=list)
    bytes: int = 0
    teams: int = 0  # of one launch
    resident: int = sys.maxsize  # every team has the scratch of the largest, so the least counts
    _team_seconds: float = 0
    _slot_bytes: int = 0  # every run's slot is as large as the largest run needs
    _tables: set[Hashable] = field(default_factory=set)

    @property
    def load(self) -> float:
        """How many times over its teams fill the device."""
        return self.teams / self.resident

    @property
    def busy_seconds(self) -> float:
        """That its work would take if it kept the device full."""
        return self._team_seconds / self.resident

    @property
    def seconds(self) -> float:
        """Teams take the device in turns, and a turn lasts as long as its longest team."""
        seconds = 0.0
        placed = 0
        for demand in self.demands:
            turns = [math.ceil(teams / self.resident) for teams in (placed, placed + demand.teams)]
            seconds += (turns[1] - turns[0]) * demand.seconds
            placed += demand.teams
        return seconds

    def added_load(self, demand: Demand) -> float:
        """Of one more run."""
        return (self.teams + demand.teams) / min(self.resident, demand.resident) - self.load

    def growth(self, demand: Demand) -> int:
        """The bytes that one more run adds."""
        slot = max(self._slot_bytes, demand.bytes)
        tables = demand.table_bytes * (demand.tables not in self._tables)
        return slot + (slot - self._slot_bytes) * len(self.runs) + tables

    def add(self, run: int, demand: Demand) -> None:
        """Put a run last."""
        self.bytes += self.growth(demand)
        self._slot_bytes = max(self._slot_bytes, demand.bytes)
        self._tables.add(demand.tables)
        self.teams += demand.teams
        self.resident = min(self.resident, demand.resident)
        self._team_seconds += demand.teams * demand.seconds
        self.runs.append(run)
        self.demands.append(demand)

    def halves(self) -> list["Wave"]:
        """Each as a wave of its own."""
        waves = [Wave(), Wave()]
        for place, (run, demand) in enumerate(zip(self.runs, self.demands, strict=True)):
            waves[2 * place // len(self.runs)].add(run, demand)
        return waves


@dataclass
class Wave:
    """Batches that are on the device at the same time, by their shapes."""

    batches: dict[Hashable, PlannedBatch] = field(default_factory=dict)

    @property
    def load(self) -> float:
        """How many times over its teams fill the device."""
        return sum(batch.load for batch in self.batches.values())

    @property
    def busy_seconds(self) -> float:
        """That its work would take if it kept the device full."""
        return sum(batch.busy_seconds for batch in self.batches.values())

    @property
    def runs(self) -> list[int]:
        """Batch after batch."""
        return [run for batch in self.batches.values() for run in batch.runs]

    @property
    def bytes(self) -> int:
        """Of the device's memory."""
        return sum(batch.bytes for batch in self.batches.values())

    @property
    def seconds(self) -> float:
        """One batch's teams take the places that another's leave."""
        return max(self.busy_seconds, *(batch.seconds for batch in self.batches.values()))

    def admits(self, demand: Demand, device: Facts, depth: float) -> bool:
        """Whether one more run has a stream, memory and a place in the queue."""
        if demand.shape is None or None in self.batches:
            return False
        batch = None if demand.is_solo else self.batches.get(demand.shape)
        if not batch and len(self.batches) == (MOST_STREAMS if device.wide else 1):
            return False
        batch = batch or PlannedBatch()
        fits = self.bytes + batch.growth(demand) <= USABLE_SHARE * device.free_bytes
        return fits and self.load + batch.added_load(demand) <= depth + ROUNDING

    def add(self, run: int, demand: Demand) -> None:
        """Put a run in the batch of its shape."""
        is_solo = demand.is_solo and demand.shape is not None
        shape = (demand.shape, run) if is_solo else demand.shape
        self.batches.setdefault(shape, PlannedBatch()).add(run, demand)


def planned(
    demands: Sequence[Demand],
    device: Facts,
    depth: float = math.inf,
    runs: Iterable[int] | None = None,
) -> list[Wave]:
    """Waves of all the runs, or of some. Each fills the device at most `depth` times over."""
    waves: list[Wave] = []
    for run in _longest_first(demands, range(len(demands)) if runs is None else runs):
        if not (waves and waves[-1].admits(demands[run], device, depth)):
            waves.append(Wave())
        waves[-1].add(run, demands[run])
    return waves


def parted(batch: PlannedBatch, answers: Sequence[Hashable], device: Facts) -> list[Wave]:
    """The waves of a batch whose runs can stay together only where their answers are equal."""
    demands = [batch.demands[0]] * (max(batch.runs) + 1)
    for run, demand, answer in zip(batch.runs, batch.demands, answers, strict=True):
        demands[run] = demand._replace(shape=(demand.shape, answer))
    return planned(demands, device, runs=batch.runs)


def _longest_first(demands: Sequence[Demand], runs: Iterable[int]) -> list[int]:
    """The runs of one shape stay together. A step takes a little longer where there are more tasks."""
    by_shape: dict[Hashable, list[int]] = {}
    for run in sorted(runs, key=lambda run: (-demands[run].seconds, -demands[run].tasks)):
        by_shape.setdefault(demands[run].shape, []).append(run)
    return [run for alike in by_shape.values() for run in alike]


def seconds_of(waves: Iterable[Wave]) -> float:
    """The nominal time of one wave after another."""
    return sum(wave.seconds for wave in waves)


def busy_share(waves: Sequence[Wave]) -> float:
    """The share of the resident teams that have work, over all the waves."""
    return sum(wave.busy_seconds for wave in waves) / (seconds_of(waves) or 1)
