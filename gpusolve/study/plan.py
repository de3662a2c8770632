"""From a study's description to its runs, each with a name that its settings alone decide."""

import glob
import hashlib
import json
import math
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, NamedTuple

from gpusolve.io.reading import READING, read
from gpusolve.model.errors import InputError, unknown
from gpusolve.model.network import amount, whole
from gpusolve.model.options import Options
from gpusolve.model.problem import Problem
from gpusolve.solver.registry import algorithm_of
from gpusolve.study.designs import DESIGNS, combinations

MAX_RUNS = 2_000_000
DEFAULT_POPULATION = 16  # where an algorithm would choose one from the device
GENERAL = ("algorithm", "population", "generations", "time")
PROBLEM = (*(field.name for field in fields(Options)), *READING)
KEYS = ("instances", "seeds", "design", "samples", "factors", "settings", *GENERAL, *PROBLEM)


class Run(NamedTuple):
    name: str
    instance: str
    cell: dict[str, Any]  # the algorithm, population and budget, and the settings that were given
    seed: int


@dataclass
class Plan:
    """As it is stored in the study's folder."""

    instances: dict[str, list[str]]  # for each: the hash of its content, and of the problem
    objectives: list[str]
    factors: list[str]
    cells: dict[str, dict[str, Any]]  # by the hash of what differs from the defaults
    seeds: list[int]

    def __len__(self) -> int:
        return len(self.instances) * len(self.cells) * len(self.seeds)

    def runs(self) -> Iterator[Run]:
        for instance, (_, problem) in self.instances.items():
            stem = (
                re.sub(r"[^A-Za-z0-9_]+", "_", Path(instance).stem)[:40]
                + "-"
                + _hashed([instance, problem])[:10]
            )
            for key, cell in self.cells.items():
                yield from (
                    Run(f"{stem}-{key}-{seed}", instance, cell, seed) for seed in self.seeds
                )


def _hashed(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def _parsed(algorithm: str, name: str, value: Any) -> Any:
    if name == "time":
        return amount(value, "the time", positive=True)
    if name in ("population", "generations"):
        return whole(value, name, int(name == "population"), 10**9)
    return (
        value if name == "algorithm" else algorithm_of(algorithm).settings[name].parse(name, value)
    )


def _checked_factors(description: Mapping[str, Any], design: str) -> dict[str, Any]:
    factors, settings = (description.get(key, {}) for key in ("factors", "settings"))
    if not isinstance(factors, Mapping) or not isinstance(settings, Mapping):
        raise InputError("factors and settings must be tables")
    for name, levels in factors.items():
        if isinstance(levels, Mapping) and design in ("random", "sobol"):
            low, high = (
                amount(levels.get(end), f"the {end} of {name}", positive=bool(levels.get("log")))
                for end in ("min", "max")
            )
            if levels.keys() - {"min", "max", "log"} or low > high:
                raise InputError(
                    f"the range of {name} takes a min, a max that is no lower, and perhaps log"
                )
        elif (
            not isinstance(levels, list | tuple | range)
            or not levels
            or any(isinstance(x, list | dict) for x in levels)
        ):
            raise InputError(
                f"the factor {name} must be a list of levels, or a range for the designs random and sobol"
            )
    names = factors.get("algorithm", [description.get("algorithm", "anneal")])
    valid = {*GENERAL, *(setting for name in names for setting in algorithm_of(str(name)).settings)}
    for name in sorted({*factors, *settings} - valid):
        raise unknown("factor" if name in factors else "setting", name, sorted(valid))
    return dict(factors)


def _cells(
    description: Mapping[str, Any], factors: dict[str, Any], design: str, samples: int
) -> dict[str, dict[str, Any]]:
    fixed = (
        {"algorithm": "anneal"}
        | {k: description[k] for k in GENERAL if k in description}
        | dict(description.get("settings", {}))
    )
    cells, known = {}, {}  # type: ignore[var-annotated]
    for levels in combinations(design, factors, samples):
        given = fixed | levels
        algorithm = algorithm_of(given["algorithm"])
        cell: dict[str, Any] = {"population": algorithm.population or DEFAULT_POPULATION}
        for name, value in given.items():
            if (
                name in GENERAL or name in algorithm.settings
            ):  # the others are for another algorithm
                key = algorithm.name, name, repr(value)
                cell[name] = known[key] = (
                    known[key] if key in known else _parsed(algorithm.name, name, value)
                )
        if ("time" in cell) == ("generations" in cell):
            raise InputError("a study needs either generations or time")
        cells[
            _hashed(
                {
                    k: v
                    for k, v in cell.items()
                    if k in GENERAL or v != algorithm.settings[k].default
                }
            )
        ] = cell
    return cells


def _instance_paths(patterns: Any, base: Path) -> dict[str, Path]:
    patterns = [patterns] if isinstance(patterns, str | os.PathLike) else patterns
    if not isinstance(patterns, list | tuple) or not patterns:
        raise InputError('give instances, such as instances = ["data/*.dat"]')
    paths: dict[str, Path] = {}
    for pattern in (str(each).replace("\\", "/") for each in patterns):
        found = (
            [pattern]
            if (base / pattern).is_file()
            else glob.glob(pattern, root_dir=base, recursive=True)
        )
        files = {
            Path(os.path.normpath(name)).as_posix(): base / name
            for name in sorted(found)
            if (base / name).is_file()
        }
        if not files:
            raise InputError(f"the pattern {pattern!r} matches no file in {base}")
        paths |= files
    return paths


def planned(description: Mapping[str, Any], base: Path) -> tuple[Plan, dict[str, Problem]]:
    """Checks everything that can be checked before the first run."""
    for key in description.keys() - set(KEYS):
        raise unknown("entry", key, KEYS)
    design = str(description.get("design", "grid")).lower()
    if design not in DESIGNS:
        raise unknown("design", design, DESIGNS)
    factors, seeds = _checked_factors(description, design), description.get("seeds", 1)
    listed = (
        seeds
        if isinstance(seeds, list | tuple | range)
        else range(1, whole(seeds, "seeds", 1, MAX_RUNS) + 1)
    )
    seeds = list(dict.fromkeys(whole(seed, "a seed", 0) for seed in listed))
    samples, paths = (
        whole(description.get("samples", 16), "samples", 1, MAX_RUNS),
        _instance_paths(description.get("instances"), base),
    )
    count = (
        len(paths)
        * len(seeds)
        * (math.prod(map(len, factors.values())) if design == "grid" else samples)
    )
    if not 0 < count <= MAX_RUNS:
        raise InputError(f"a study has from 1 to {MAX_RUNS:,} runs, but this one has {count:,}")
    cells, options = (
        _cells(description, factors, design, samples),
        {k: description[k] for k in PROBLEM if k in description},
    )
    if "nodes" in options:
        options["nodes"] = base / str(options["nodes"])
    problems = {name: read(path, **options) for name, path in paths.items()}
    objectives = next(iter(problems.values())).objective_names
    for name, problem in problems.items():
        problem.name = name
        try:
            if problem.objective_names != objectives:
                raise InputError("its objectives differ from the first instance's; give objectives")
            for algorithm in {cell["algorithm"] for cell in cells.values()}:
                algorithm_of(algorithm).ensure_suits(problem)
        except InputError as error:
            raise InputError(f"{name}: {error}") from error
    hashes = {name: [problem.instance.hash, problem.hash] for name, problem in problems.items()}
    return Plan(hashes, objectives, list(factors), cells, seeds), problems
