"""Finds the reference front of each of a study's problems, among result files and tables."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gpusolve.io.reading import READING
from gpusolve.io.tables.front_table import read_front_table
from gpusolve.io.text import Source
from gpusolve.model.result.result import Result
from gpusolve.solver.today import EVALUATED
from gpusolve.study.indicators import Front, non_dominated
from gpusolve.study.plan import Plan, hashed, problem_of
from gpusolve.study.store import Store
from gpusolve.support.errors import InputError, fault, warn
from gpusolve.support.files import PathLike
from gpusolve.support.records import Record

TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx")
CAUSES_SHOWN = 3
DIGEST_LETTERS = 8


class Identity(NamedTuple):
    """What a result says of its problem. Fronts are comparable if all three agree."""

    instance_hash: str | None
    options: Record
    objectives: list[str]

    @staticmethod
    def of(result: Result) -> "Identity":
        """Where the way of reading changes the problem, it changes the instance's hash too."""
        given = result.settings.get("problem", {})
        options = {name: value for name, value in given.items() if name not in READING}
        if locked := result.settings.get("locked"):
            options["the locked rounds' digest"] = hashed(locked)[:DIGEST_LETTERS]
        written = " ".join([*result.objectives, *given.get("limits", ())])
        counts_changes = "changes" in re.findall(r"\w+", written)  # no column may have that name
        if counts_changes and (former := result.settings.get("former")):
            options["the former plan's digest"] = hashed(former)[:DIGEST_LETTERS]
        return Identity(result.settings.get("instance_hash"), options, result.objectives)


class Reference(NamedTuple):
    """The front that a problem's runs are measured against."""

    front: Front | None  # in the order of the problem's objectives; None if it has no reference
    origin: str  # the files that it comes from, or why there is none


References = dict[tuple[str, ...], Reference]  # by `problem_of`


class _Stored(NamedTuple):
    """A result file, without its routes."""

    name: str
    instance: str
    identity: Identity
    values: Front


def references_for(store: Store, path: PathLike) -> References:
    """For each problem that has a finished run. The path is a folder, or one file."""
    files = _files_at(Path(path))
    stored = list(_results_among(files))
    tables = [file for file in files if file.suffix.lower() in TABLE_ENDINGS]
    plan = store.plan()
    objectives = {problem_of(run): run.cell.get("objectives") for run in plan.runs()}
    references = {}
    for problem, identity in _identities(store, plan).items():
        found = _from_results(stored, problem[0], identity)
        if all(each.front is None for each in found):
            rivals = [
                x[0] for x in objectives if x != problem and objectives[x] == objectives[problem]
            ]
            found += _from_tables(tables, problem[0], identity.objectives, rivals)
        references[problem] = _chosen(found)
    _tell_what_is_lacking(references, str(path))
    return references


def _files_at(path: Path) -> list[Path]:
    if not path.exists():
        raise fault(str(path), "there is no such folder or file of references")
    if (path / "study.json").is_file():
        raise fault(str(path), "is a study's folder: pool its runs first, or name its folder runs")
    files = sorted(path.glob("[!.]*")) if path.is_dir() else [path]
    return [file for file in files if file.is_file()]


def _results_among(files: Sequence[Path]) -> Iterator[_Stored]:
    for file in files:
        if file.suffix.lower() != ".json":
            continue
        try:
            result = Result.load(file)
        except InputError as error:
            warn(f"{error}; it is not used as a reference")
            continue
        # Rounds that were only scored may break the problem's rules.
        if not result.front or result.settings.get("algorithm") == EVALUATED:
            warn(f"{file}: holds no solved front, so it is not used as a reference")
            continue
        instance = str(result.settings.get("instance", ""))
        yield _Stored(file.name, instance, Identity.of(result), result.values.astype(float))


def _identities(store: Store, plan: Plan) -> dict[tuple[str, ...], Identity]:
    """A study's folder does not hold its problems, so one run of each is asked."""
    problems = {}
    for run in plan.runs():
        if problem_of(run) not in problems and store.digest(plan, run):
            problems[problem_of(run)] = Identity.of(Result.load(store.path("runs", run.name)))
    return problems


def _from_results(stored: Sequence[_Stored], instance: str, wanted: Identity) -> list[Reference]:
    """The pooled front of the files that fit, or else what is wrong with those that come near."""
    fitting = {}
    misses = []
    for name, made_for, own, values in stored:
        if own.instance_hash != wanted.instance_hash:
            if _bare(made_for) == _bare(instance):
                misses.append(f"{name} is for an instance of this name with other content")
        elif sorted(own.objectives) != sorted(wanted.objectives):
            misses.append(f"{name} is for other objectives: {','.join(own.objectives)}")
        elif own.options != wanted.options:
            misses.append(f"{name} is for other options: {_differences(own, wanted)}")
        else:
            fitting[name] = values[:, [own.objectives.index(x) for x in wanted.objectives]]
    if fitting:
        return [Reference(non_dominated(np.vstack(list(fitting.values()))), ", ".join(fitting))]
    return [Reference(None, cause) for cause in misses]


def _differences(own: Identity, wanted: Identity) -> str:
    return ", ".join(
        f"{name} is {own.options.get(name, 'unset')} there "
        f"and {wanted.options.get(name, 'unset')} here"
        for name in sorted(own.options | wanted.options)
        if own.options.get(name) != wanted.options.get(name)
    )


def _from_tables(
    tables: Sequence[Path], instance: str, objectives: list[str], rivals: Sequence[str]
) -> list[Reference]:
    """A table holds only values, so its name must lead to one problem alone.

    The rivals are the instances of the study's other problems with these objectives.
    """
    fitting = {}
    misses = []
    for table in tables:
        length = _length_named(table, instance)
        if not length:
            continue
        lengths = [_length_named(table, rival) for rival in rivals]
        if length < max(lengths, default=0):  # egl-e1-A.csv is not for egl-e1
            continue
        if length in lengths:
            misses.append(f"{table.name} could be for several of this study's problems")
        elif (values := read_front_table(Source.open(table), objectives)) is None:
            misses.append(f"{table.name} lacks a column for one of {','.join(objectives)}")
        else:
            fitting[table.name] = values
    if fitting:
        origin = ", ".join(fitting) + " (matched by name alone)"
        return [Reference(non_dominated(np.vstack(list(fitting.values()))), origin)]
    return [Reference(None, cause) for cause in misses]


def _length_named(table: Path, instance: str) -> int:
    """The length of the instance's name if the table's holds it as whole words, and otherwise 0."""
    name = _bare(instance)
    as_words = rf"(?<![^\W_]){re.escape(name)}(?![^\W_])"
    return len(name) if re.search(as_words, table.stem, re.IGNORECASE) else 0


def _bare(instance: str) -> str:
    """Its name without the folder, and without a file's ending or a `Problem`'s hash."""
    return re.sub(r"(\.\w+(\.gz|\.bz2)?|-[0-9a-f]{6})$", "", Path(instance).name)


def _chosen(found: Sequence[Reference]) -> Reference:
    """The first that has a front."""
    for each in found:
        if each.front is not None:
            return each
    causes = "; ".join(each.origin for each in found[:CAUSES_SHOWN])
    return Reference(None, f"none: {causes or 'no file is for this instance'}")


def _tell_what_is_lacking(references: References, path: str) -> None:
    lacking = [
        f"{' '.join(problem)} has {each.origin}"
        for problem, each in references.items()
        if each.front is None
    ]
    causes = ". ".join(lacking[:CAUSES_SHOWN])
    if lacking and len(lacking) == len(references):
        raise fault(path, f"has no reference for any problem of this study. {causes}")
    if lacking:
        share = f"{len(lacking)} of the {len(references)} problems"
        warn(f"{path} has no reference for {share}, whose runs get no indicators. {causes}")
