"""From the entries of a study file to its plan."""

import glob
import json
import math
import os
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gpusolve.engine.settings import plain_value
from gpusolve.io.reading import PATHS, READING
from gpusolve.model.problem.options import Options
from gpusolve.model.problem.origin import Origin
from gpusolve.model.problem.problem import Problem
from gpusolve.reading import origin_of, read
from gpusolve.solver.stored_runs import MAX_EVALUATIONS, MAX_GENERATIONS
from gpusolve.solver.subproblem import without_files
from gpusolve.stored.fingerprints import earlier_hash
from gpusolve.stored.readings import earlier_problem
from gpusolve.stored.settings import as_in_run_names
from gpusolve.stored.studies import EarlierStudy, current_description
from gpusolve.study.designs import DESIGNS, SAMPLED, combinations
from gpusolve.study.own import CODE, Steps, algorithm_in, entries_for, settings_in
from gpusolve.study.parcel import Parcel
from gpusolve.study.plan import BUDGETS, GENERAL, OPTIONS, UNREAD, Plan, hashed, options_in
from gpusolve.study.race import Race
from gpusolve.support.errors import InputError, unknown
from gpusolve.support.option_forms import declared_options
from gpusolve.support.records import Json, Record
from gpusolve.support.validation import amount, truth, whole

MAX_RUNS = 2_000_000
DEFAULT_POPULATION = 16  # where an algorithm would choose one from the device
DEFAULT_SAMPLES = 16
RACE_SEEDS = 30  # by default; a race uses only as many as it needs
SMALLEST_BUDGET = 4
PROBLEM = (*declared_options(Options), *READING, "as", "dimensions")
KEYS = (
    "instances",
    "seeds",
    "design",
    "samples",
    "budget",
    "factors",
    "settings",
    "start",
    "lock",
    "solution",
    *GENERAL,
    *PROBLEM,
)


class Planned(NamedTuple):
    """A race's plan holds only a sample of cells, which has been checked."""

    plan: Plan
    parcels: dict[str, Parcel]
    race: Callable[[], Race] | None
    size: int  # the most runs
    unreadable: dict[str, str]  # the cause, for each instance that has no parcel


def planned(description: Record, base: Path, earlier: EarlierStudy | None = None) -> Planned:
    """The plan and its problems. It checks all that can be checked before the first run."""
    if earlier:
        description = current_description(description)
    for key in description.keys() - set(KEYS):
        raise unknown("entry", key, KEYS)
    design = str(description.get("design", "grid")).lower()
    if design not in DESIGNS:
        raise unknown("design", design, DESIGNS)
    steps: Steps = {}
    entries_of = partial(entries_for, base=base, steps=steps, earlier=earlier)
    factors, fixed = _factors_and_fixed(description, design, entries_of, steps)
    budget = _race_budget(description, design, factors)
    seeds = _seeds(description.get("seeds", RACE_SEEDS if budget else 1))
    samples = whole(description.get("samples", DEFAULT_SAMPLES), "samples", 1, MAX_RUNS)
    sources = _sources(description.get("instances"), base, earlier)
    points = math.prod(map(len, factors.values())) if design == "grid" else samples
    count = budget or len(sources) * len(seeds) * points
    if not 0 < count <= MAX_RUNS or not seeds:
        raise InputError(f"a study has from 1 to {MAX_RUNS:,} runs, but this one has {count:,}")

    def cell_of(levels: Record) -> tuple[str, Record]:
        return _cell(fixed | levels, steps)

    cells = dict(map(cell_of, combinations(design, factors, samples)))
    options = {key: description[key] for key in PROBLEM if key in description}
    options |= {key: base / str(options[key]) for key in PATHS if key in options}
    parcels = {}
    refusals = {}
    for name, source in sources.items():
        try:
            problem = _problem(name, source, options, next(iter(cells.values())), earlier)
            parcels[name] = _parcel(problem, steps, description, base)
        except InputError as error:
            refusals[name] = error
    # A race cannot do without a block. Any other study fails only the runs of a bad instance.
    if refusals and (budget or not parcels):
        raise next(iter(refusals.values()))
    problems = {name: parcel.problem for name, parcel in parcels.items()}
    objectives, columns = _suited(problems, list(cells.values()), steps)
    hashes = {
        name: _hashes(parcels[name], earlier) if name in parcels else [UNREAD, UNREAD]
        for name in sources
    }
    plan = Plan(hashes, objectives, list(factors), cells, seeds, columns=columns or None)
    race = partial(Race, plan, factors, budget, cell_of) if budget else None
    return Planned(
        plan,
        parcels,
        race,
        budget or len(plan),
        {name: str(error) for name, error in refusals.items()},
    )


def _race_budget(description: Record, design: str, factors: Record) -> int:
    """0 for any other design."""
    if (design == "race") != ("budget" in description):
        raise InputError(
            'design = "race" goes with a budget, which is the most runs that it may do'
        )
    if design != "race":
        return 0
    if not factors or "objectives" in factors:
        raise InputError("a race needs factors, and the objectives cannot be one of them")
    return whole(description["budget"], "the budget", SMALLEST_BUDGET, MAX_RUNS)


def _problem(
    name: str,
    source: Path | Problem,
    options: Record,
    first_cell: Record,
    earlier: EarlierStudy | None,
) -> Problem:
    """Without the options that are factors, if it can be, so that more levels keep runs' names."""
    if isinstance(source, Problem) and (reading := options.keys() & set(READING)):
        raise InputError(f"{min(reading)} is for reading a file, but {name} is a Problem")
    attempts = options, options | options_in(first_cell)
    problem = None
    if earlier and name in earlier.instances:
        content = earlier.instances[name][0]
        for own in attempts:
            problem = problem or earlier_problem(
                _origin(source, own), lambda x: x.instance.hash == content
            )
    if not problem:
        load = source.with_options if isinstance(source, Problem) else partial(read, source)
        try:
            problem = load(**attempts[0])
        except InputError:
            problem = load(**attempts[1])
    problem.name = name
    return problem


def _origin(source: Path | Problem, options: Record) -> Origin:
    if isinstance(source, Problem):
        return source.origin.with_changes(options)
    return origin_of(source, options)


def _parcel(problem: Problem, steps: Steps, description: Record, base: Path) -> Parcel:
    """In the name of a start's file, {instance} stands for the instance's name without its ending."""
    start = description.get("start")
    if isinstance(start, str | os.PathLike):
        stem = os.path.splitext(problem.name)[0]
        start = base / str(start).replace("{instance}", stem)
    chosen = description.get("lock"), description.get("solution")
    problem, start, lock = without_files(problem, start, *chosen)
    return Parcel(problem, steps, start, lock)


def _hashes(parcel: Parcel, earlier: EarlierStudy | None) -> list[str]:
    """Of the content, and of the problem with its start."""
    problem = parcel.problem
    own = _with_start(problem.hash, parcel)
    if earlier:
        own = earlier.known_as(own, _with_start(earlier_hash(problem), parcel))
    return [problem.instance.hash, own]


def _with_start(problem_hash: str, parcel: Parcel) -> str:
    """A run from another start is another run."""
    if parcel.start is None:
        return problem_hash
    routes = [
        [route.vehicle_type, [(visit.task, str(visit.from_node)) for visit in route.tasks]]
        for solution in parcel.start
        for route in solution.routes
    ]
    return hashed([problem_hash, routes, parcel.lock])


def _factors_and_fixed(
    description: Record, design: str, entries_of: Callable[[object], Record], steps: Steps
) -> tuple[Record, Record]:
    """The levels of each factor, and what all cells share. An algorithm is a cell's entries."""
    factors = description.get("factors", {})
    settings = description.get("settings", {})
    if not isinstance(factors, Mapping) or not isinstance(settings, Mapping):
        raise InputError("factors and settings must be tables")
    factors = {name: _plain_levels(levels) for name, levels in factors.items()}
    for name, levels in factors.items():
        _check_levels(name, levels, design)
    general = {key: description[key] for key in GENERAL if key in description}
    fixed = {"algorithm": "anneal"} | general | dict(settings)
    fixed["algorithm"] = entries_of(fixed["algorithm"])
    if "algorithm" in factors:
        factors["algorithm"] = _labelled([entries_of(x) for x in factors["algorithm"]])
    valid = set(GENERAL)
    for entries in factors.get("algorithm", [fixed["algorithm"]]):
        valid |= algorithm_in(entries, steps).settings.keys()
    for name in sorted(factors.keys() - valid - set(OPTIONS)):
        raise unknown("factor", name, sorted({*valid, *OPTIONS}))
    for name in sorted(settings.keys() - valid):
        raise unknown("setting", name, sorted(valid))
    return factors, fixed


def _plain_levels(levels: object) -> object:
    if isinstance(levels, Mapping):
        return {name: plain_value(value) for name, value in levels.items()}
    return plain_value(levels)


def _labelled(algorithms: list[Record]) -> list[Record]:
    """Different functions of one name are told apart by their fingerprints."""
    names = [each["algorithm"] for each in algorithms]
    for each in algorithms:
        if CODE in each and algorithms.count(each) > 1:
            raise InputError(
                f"two levels of algorithm are {each['algorithm']} with the same code: give them "
                "different names, or bind what differs with functools.partial"
            )
    return [
        each | {"algorithm": f"{each['algorithm']} {each[CODE][:6]}"}
        if CODE in each and names.count(each["algorithm"]) > 1
        else each
        for each in algorithms
    ]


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
    listed = levels if isinstance(levels, tuple | range) else ()
    if not listed or any(isinstance(level, dict) for level in listed):
        raise InputError(
            f"the factor {name} must be a list of levels, "
            "or a range for the designs random, sobol and race"
        )


def _seeds(given: object) -> list[int]:
    if not isinstance(given, list | tuple | range | np.ndarray):
        given = range(1, whole(given, "seeds", 1, MAX_RUNS) + 1)
    return list(dict.fromkeys(whole(seed, "a seed", 0) for seed in given))


def _cell(given: Record, steps: Steps) -> tuple[str, Record]:
    """A cell's key and its checked values."""
    algorithm = algorithm_in(given["algorithm"], steps)
    cell: Record = {"population": algorithm.population or DEFAULT_POPULATION}
    changed: Record = dict(cell)
    for name, value in given.items():
        if name == "algorithm":
            cell |= value
            changed |= value
        elif name in GENERAL:
            cell[name] = changed[name] = _general_value(name, value)
        elif name in OPTIONS:
            cell[name] = changed[name] = _option_value(name, value)
        elif name in algorithm.settings:  # the others are for another algorithm
            setting = algorithm.settings[name]
            cell[name] = setting.parse(name, value)
            if cell[name] != setting.default:
                changed[name] = cell[name]
    if sum(name in cell for name in BUDGETS) != 1:
        raise InputError("a study needs one budget: either generations, evaluations or time")
    return hashed(as_in_run_names(changed)), cell


def _option_value(name: str, value: object) -> object:
    checked = getattr(Options.of({name: value}), name)
    if name != "objectives":
        return checked
    if not all(isinstance(each, str) for each in checked):
        raise InputError(
            "the levels of objectives must be texts: give functions with the instances"
        )
    return ",".join(checked)


def _general_value(name: str, value: object) -> object:
    if name == "bound":
        return truth(value, name)
    if name == "time":
        return amount(value, "the time", positive=True)
    if name == "evaluations":
        return whole(value, name, 1, MAX_EVALUATIONS)
    return whole(value, name, 1 if name == "population" else 0, MAX_GENERATIONS)


def _sources(
    instances: Json, base: Path, earlier: EarlierStudy | None
) -> dict[str, Path | Problem]:
    """The problems, and the files that the patterns match by their names relative to the base."""
    if isinstance(instances, str | os.PathLike | Problem):
        instances = [instances]
    if not isinstance(instances, list | tuple) or not instances:
        raise InputError('give instances, such as instances = ["data/*.dat"]')
    sources: dict[str, Path | Problem] = {}
    for each in instances:
        if isinstance(each, Problem):
            sources[_name_of(each, earlier)] = each
        else:
            sources |= _matches(str(each).replace("\\", "/"), base)
    return sources


def _name_of(problem: Problem, earlier: EarlierStudy | None) -> str:
    """It holds a hash, which an earlier release may have had otherwise."""
    stem = Path(problem.name).stem or "problem"
    name = f"{stem}-{problem.hash[:6]}"
    if not earlier or name in earlier.instances:
        return name

    def earlier_name(own: Problem) -> str:
        return f"{stem}-{earlier_hash(own)[:6]}"

    found = earlier_problem(problem.origin, lambda own: earlier_name(own) in earlier.instances)
    return earlier_name(found) if found else name


def _matches(pattern: str, base: Path) -> dict[str, Path]:
    found = [pattern]
    if not (base / pattern).is_file():
        matches = glob.glob(pattern, root_dir=base, recursive=True)
        found = sorted(name for name in matches if (base / name).is_file())
    if not found:
        raise InputError(f"the pattern {pattern!r} matches no file in {base}")
    return {Path(os.path.normpath(name)).as_posix(): base / name for name in found}


def _suited(
    problems: dict[str, Problem], cells: list[Record], steps: Steps
) -> tuple[list[str], dict[str, str]]:
    """A plan's objectives and columns, once each algorithm is known to suit its problems."""
    columns = {}
    pairs = {
        repr([options_in(cell), cell["algorithm"], cell.get("decoder")]): cell for cell in cells
    }
    objectives: dict[str, list[str]] = {}
    for name, problem in problems.items():
        try:
            for pair, cell in pairs.items():
                options = options_in(cell)
                own = problem.with_options(**options) if options else problem
                if objectives.setdefault(pair, own.objective_names) != own.objective_names:
                    raise InputError(
                        "its objectives differ from the first instance's; give objectives"
                    )
                algorithm = algorithm_in(cell, steps)
                algorithm.ensure_suits(own, settings_in(cell, algorithm))
                if options and own.own.by_name:
                    columns[f"{name}, with {json.dumps(options)},"] = own.own.fingerprint
        except InputError as error:
            raise InputError(f"{name}: {error}") from error
    return list(dict.fromkeys(name for names in objectives.values() for name in names)), columns
