"""A study's runs, each with a name that its settings alone decide."""

import hashlib
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from gpusolve.model.problem.options import Options
from gpusolve.support.option_forms import declared_options
from gpusolve.support.records import Record

BUDGETS = ("generations", "evaluations", "time")  # of which a cell has one
# What a cell holds besides the algorithm's own settings.
GENERAL = ("algorithm", "population", *BUDGETS, "bound")
OPTIONS = tuple(declared_options(Options))  # those that are factors
UNREAD = ""  # the hash of an instance that could not be read


class Run(NamedTuple):
    """One solve of a study."""

    name: str
    instance: str
    cell: Record  # the algorithm, population and budget, and the settings that were given
    seed: int


@dataclass
class Plan:
    """Every instance with every cell and every seed. The study's folder stores these fields."""

    instances: dict[
        str, list[str]
    ]  # for each: the hash of its content, and of the problem and start
    objectives: list[str]
    factors: list[str]
    cells: dict[str, Record]  # by the hash of what differs from the defaults
    seeds: list[int]
    reach: dict[str, int] | None = None  # in a race, how many of the blocks each cell has run
    # A hash of the user's own columns that an option's level reads, since no run's name holds that.
    columns: dict[str, str] | None = None

    def __len__(self) -> int:
        if self.reach is not None:
            return sum(self.reach.values())
        return len(self.instances) * len(self.cells) * len(self.seeds)

    def blocks(self) -> list[tuple[str, int]]:
        """Each instance with each seed, in the order that a race takes them."""
        return [(instance, seed) for seed in self.seeds for instance in self.instances]

    def run_of(self, key: str, instance: str, seed: int) -> Run:
        """The run of a cell on a block."""
        stem = _cached_stem(instance, self.instances[instance][1])
        return Run(f"{stem}-{key}-{seed}", instance, self.cells[key], seed)

    def runs(self) -> Iterator[Run]:
        """All of them, instance by instance."""
        count = len(self.instances)
        for place, instance in enumerate(self.instances):
            for key in self.cells:
                seeds = self.seeds
                if self.reach is not None:
                    seeds = seeds[: len(range(place, self.reach.get(key, 0), count))]
                for seed in seeds:
                    yield self.run_of(key, instance, seed)


def options_in(cell: Record) -> Record:
    """The problem options that a cell sets."""
    return {name: value for name, value in cell.items() if name in OPTIONS}


def problem_of(run: Run) -> tuple[str, ...]:
    """The same for the runs that solve one problem."""
    return run.instance, *(f"{name}={value}" for name, value in options_in(run.cell).items())


def stem_of(instance: str, problem: object) -> str:
    """How the names of a problem's files begin: the instance's name, and a hash of both."""
    readable = re.sub(r"[^A-Za-z0-9_]+", "_", Path(instance).stem)[:40]
    return f"{readable}-{hashed([instance, problem])[:10]}"


_cached_stem = lru_cache(maxsize=1024)(stem_of)


def hashed(value: object) -> str:
    """A short name for anything that JSON can hold. Runs' file names depend on it."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]
