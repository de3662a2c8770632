"""From the entries of a study file to its plan."""

import glob
import math
import os
from collections.abc import Mapping
from pathlib import Path

from gpusolve.io.reading import READING, read
from gpusolve.model.errors import InputError, unknown
from gpusolve.model.option_forms import declared_options
from gpusolve.model.options import Options
from gpusolve.model.problem import Problem
from gpusolve.model.stored import Json, Record
from gpusolve.model.validation import amount, whole
from gpusolve.solver.registry import algorithm_of
from gpusolve.solver.stored_runs import MAX_GENERATIONS
from gpusolve.study.designs import DESIGNS, SAMPLED, combinations
from gpusolve.study.plan import GENERAL, Plan, hashed

MAX_RUNS = 2_000_000
DEFAULT_POPULATION = 16  # where an algorithm would choose one from the device
DEFAULT_SAMPLES = 16
PROBLEM = (*declared_options(Options), *READING)
KEYS = ("instances", "seeds", "design", "samples", "factors", "settings", *GENERAL, *PROBLEM)


def planned(description: Record, base: Path) -> tuple[Plan, dict[str, Problem]]:
    """The plan and its problems. It checks all that can be checked before the first run."""
    for key in description.keys() - set(KEYS):
        raise unknown("entry", key, KEYS)
    design = str(description.get("design", "grid")).lower()
    if design not in DESIGNS:
        raise unknown("design", design, DESIGNS)
    factors, settings = _factors_and_settings(description, design)
    seeds = _seeds(description.get("seeds", 1))
    samples = whole(description.get("samples", DEFAULT_SAMPLES), "samples", 1, MAX_RUNS)
    paths = _instance_paths(description.get("instances"), base)
    points = math.prod(map(len, factors.values())) if design == "grid" else samples
    count = len(paths) * len(seeds) * points
    if not 0 < count <= MAX_RUNS:
        raise InputError(f"a study has from 1 to {MAX_RUNS:,} runs, but this one has {count:,}")

    general = {key: description[key] for key in GENERAL if key in description}
    fixed = {"algorithm": "anneal"} | general | settings
    cells = dict(_cell(fixed | levels) for levels in combinations(design, factors, samples))
    options = {key: description[key] for key in PROBLEM if key in description}
    if "nodes" in options:
        options["nodes"] = base / str(options["nodes"])
    problems = {name: read(path, **options) for name, path in paths.items()}
    objectives = next(iter(problems.values())).objective_names
    algorithms = {cell["algorithm"] for cell in cells.values()}
    for name, problem in problems.items():
        problem.name = name
        _ensure_suits(problem, objectives, algorithms)
    hashes = {name: [problem.instance.hash, problem.hash] for name, problem in problems.items()}
    return Plan(hashes, objectives, list(factors), cells, seeds), problems


def _factors_and_settings(description: Record, design: str) -> tuple[Record, Record]:
    factors = description.get("factors", {})
    settings = description.get("settings", {})
    if not isinstance(factors, Mapping) or not isinstance(settings, Mapping):
        raise InputError("factors and settings must be tables")
    for name, levels in factors.items():
        _check_levels(name, levels, design)
    valid = set(GENERAL)
    for name in factors.get("algorithm", [description.get("algorithm", "anneal")]):
        algorithm = algorithm_of(str(name))
        algorithm.with_current_names({**settings, **factors})  # refuses one setting's two names
        valid |= algorithm.setting_names
    for name in sorted({*factors, *settings} - valid):
        raise unknown("factor" if name in factors else "setting", name, sorted(valid))
    return dict(factors), dict(settings)


def _check_levels(name: str, levels: object, design: str) -> None:
    if isinstance(levels, Mapping) and design in SAMPLED:
        logarithmic = bool(levels.get("log"))
        low = amount(levels.get("min"), f"the min of {name}", positive=logarithmic)
        high = amount(levels.get("max"), f"the max of {name}", positive=logarithmic)
        if levels.keys() - {"min", "max", "log"} or low > high:
            raise InputError(
                f"the range of {name} takes a min, a max that is no lower, and perhaps log"
            )
        return
    listed = levels if isinstance(levels, list | tuple | range) else []
    if not listed or any(isinstance(level, list | dict) for level in listed):
        raise InputError(
            f"the factor {name} must be a list of levels, "
            "or a range for the designs random and sobol"
        )


def _seeds(given: object) -> list[int]:
    if not isinstance(given, list | tuple | range):
        given = range(1, whole(given, "seeds", 1, MAX_RUNS) + 1)
    return list(dict.fromkeys(whole(seed, "a seed", 0) for seed in given))


def _cell(given: Record) -> tuple[str, Record]:
    """A cell's key and its checked values. The key is the same under either name of a setting."""
    algorithm = algorithm_of(given["algorithm"])
    cell: Record = {"population": algorithm.population or DEFAULT_POPULATION}
    changed: Record = dict(cell)
    for name, value in given.items():
        if name in GENERAL:
            cell[name] = changed[name] = _general_value(name, value)
        elif name in algorithm.setting_names:  # the others are for another algorithm
            setting = algorithm.settings[algorithm.current_name(name)]
            cell[name] = setting.parse(name, value)
            if cell[name] != setting.default:
                changed[setting.released_as or name] = cell[name]
    if ("time" in cell) == ("generations" in cell):
        raise InputError("a study needs either generations or time")
    return hashed(changed), cell


def _general_value(name: str, value: object) -> object:
    if name == "algorithm":
        return value
    if name == "time":
        return amount(value, "the time", positive=True)
    return whole(value, name, 1 if name == "population" else 0, MAX_GENERATIONS)


def _instance_paths(patterns: Json, base: Path) -> dict[str, Path]:
    """The files that the patterns match, by their names relative to the base."""
    if isinstance(patterns, str | os.PathLike):
        patterns = [patterns]
    if not isinstance(patterns, list | tuple) or not patterns:
        raise InputError('give instances, such as instances = ["data/*.dat"]')
    paths = {}
    for pattern in (str(each).replace("\\", "/") for each in patterns):
        found = [pattern]
        if not (base / pattern).is_file():
            matches = glob.glob(pattern, root_dir=base, recursive=True)
            found = sorted(name for name in matches if (base / name).is_file())
        if not found:
            raise InputError(f"the pattern {pattern!r} matches no file in {base}")
        for name in found:
            paths[Path(os.path.normpath(name)).as_posix()] = base / name
    return paths


def _ensure_suits(problem: Problem, objectives: list[str], algorithms: set[str]) -> None:
    try:
        if problem.objective_names != objectives:
            raise InputError("its objectives differ from the first instance's; give objectives")
        for algorithm in algorithms:
            algorithm_of(algorithm).ensure_suits(problem)
    except InputError as error:
        raise InputError(f"{problem.name}: {error}") from error
