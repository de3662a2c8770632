"""Pools a study's runs into one reference front for each problem."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from gpusolve.evaluation.check import check
from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.result import Result
from gpusolve.solver.results import problem_record, skipped_visits, uncovered
from gpusolve.study.parcel import Parcel
from gpusolve.study.plan import Run, options_in, problem_of, stem_of
from gpusolve.study.references import Identity
from gpusolve.study.store import Store
from gpusolve.study.work import with_options
from gpusolve.support.errors import InputError, fault
from gpusolve.support.files import PathLike

POOLED = "pooled"  # in place of an algorithm's name


class Pooled(NamedTuple):
    """What became of one problem's reference."""

    problem: str
    path: Path | None = None
    points: int = 0
    new_points: int = 0
    cause: str = ""  # why it was left as it was, if something is at fault


def pool(store: Store, parcels: Mapping[str, Parcel], folder: PathLike) -> Iterator[Pooled]:
    """A fault in one problem's files does not stop the others."""
    plan = store.plan()
    finished: dict[tuple[str, ...], list[Run]] = defaultdict(list)
    for run in plan.runs():
        if run.instance in parcels and store.digest(plan, run):
            finished[problem_of(run)].append(run)
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise fault(str(folder), f"cannot be written: {error.strerror}") from error
    for key, runs in finished.items():
        parcel, _ = with_options(parcels[runs[0].instance], options_in(runs[0].cell))
        files = [Path(store.path("runs", run.name)) for run in runs]
        try:
            yield _improved(" ".join(key), parcel.problem, files, Path(folder))
        except InputError as error:
            yield Pooled(" ".join(key), cause=str(error))


def _improved(label: str, problem: Problem, files: Sequence[Path], folder: Path) -> Pooled:
    settings = {"algorithm": POOLED, **problem_record(problem)}
    pooled = Result(problem.objective_names, settings, [], skipped=skipped_visits(problem))
    for file in files:
        result = _checked(file, problem)
        pooled.front = uncovered(pooled.front + result.front)
        if "locked" in result.settings:  # which is the same for all runs of a problem
            settings["locked"] = result.settings["locked"]
    # Other options or objectives give another name, so no reference takes the place of another.
    path = folder / f"{stem_of(Path(problem.name).name, Identity.of(pooled))}.json"
    earlier = _checked(path, problem).front if path.exists() else []
    pooled.front = uncovered(earlier + pooled.front)
    new = {each.values for each in pooled} - {each.values for each in earlier}
    if new:
        pooled.save(path)
    return Pooled(label, path, len(pooled), len(new))


def _checked(path: Path, problem: Problem) -> Result:
    result = Result.load(path, problem)
    if result.objectives != problem.objective_names:
        raise fault(str(path), f"is for other objectives: {','.join(result.objectives)}")
    for cause in check(problem, result)[:1]:
        raise fault(str(path), f"fails the check: {cause}")
    return result
