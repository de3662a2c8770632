"""A study's runs, each with a name that its settings alone decide."""

import hashlib
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from gpusolve.model.stored import Record

# What a cell holds besides the algorithm's own settings.
GENERAL = ("algorithm", "population", "generations", "time")


class Run(NamedTuple):
    """One solve of a study."""

    name: str
    instance: str
    cell: Record  # the algorithm, population and budget, and the settings that were given
    seed: int


@dataclass
class Plan:
    """Every instance with every cell and every seed. The study's folder stores these fields."""

    instances: dict[str, list[str]]  # for each: the hash of its content, and of the problem
    objectives: list[str]
    factors: list[str]
    cells: dict[str, Record]  # by the hash of what differs from the defaults
    seeds: list[int]

    def __len__(self) -> int:
        return len(self.instances) * len(self.cells) * len(self.seeds)

    def runs(self) -> Iterator[Run]:
        """All of them, instance by instance."""
        for instance, (_, problem) in self.instances.items():
            readable = re.sub(r"[^A-Za-z0-9_]+", "_", Path(instance).stem)[:40]
            stem = f"{readable}-{hashed([instance, problem])[:10]}"
            for key, cell in self.cells.items():
                for seed in self.seeds:
                    yield Run(f"{stem}-{key}-{seed}", instance, cell, seed)


def hashed(value: object) -> str:
    """A short name for anything that JSON can hold. Runs' file names depend on it."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]
