"""Reads a problem: by today's rules, or by those that a stored result was made with."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from gpusolve.io.inputs import Files, files_at
from gpusolve.io.reading import PATHS, READING, read_draft, stated_options
from gpusolve.model.problem.options import Options
from gpusolve.model.problem.origin import RULES, Draft, Origin, read_more_strictly, rules_of
from gpusolve.model.problem.problem import Problem, made_from
from gpusolve.model.result.as_solved import SHAPING_OPTIONS
from gpusolve.model.result.result import Result
from gpusolve.stored.copies import draft_in, hash_of_files
from gpusolve.stored.readings import earlier_readers, warn_if_stricter
from gpusolve.support.errors import InputError, Notice, fault, warn
from gpusolve.support.files import PathLike
from gpusolve.support.option_forms import is_a_count
from gpusolve.support.records import Record
from gpusolve.support.revisions import substituting


def read(
    path: PathLike,
    *,
    round: str | None = None,
    both_sides: bool = False,
    nodes: PathLike | None = None,
    columns: Mapping[str, str] | None = None,
    ignore_column: str | Sequence[str] | None = None,
    far_stops: bool = False,
    decimal: str | None = None,
    sheet: str | None = None,
    serve: str | Sequence[str] | None = None,
    drive: str | Sequence[str] | None = None,
    classes: PathLike | None = None,
    encoding: str | None = None,
    as_: str | None = None,
    turns: PathLike | None = None,
    durations: PathLike | None = None,
    stops: PathLike | None = None,
    bins: PathLike | None = None,
    scenario_table: PathLike | None = None,
    driving_side: str | None = None,
    area: PathLike | None = None,
    tolerance: float | None = None,
    crs: str | None = None,
    vehicle: str | None = None,
    weight: float | None = None,
    height: float | None = None,
    width: float | None = None,
    vehicle_length: float | None = None,
    axle_load: float | None = None,
    **options: object,
) -> Problem:
    """Read a problem from a file of any format that gpusolve knows.

    Args:
        path: The file. Its content decides the format, and it may be compressed.
        round: How distances between coordinates are rounded: `none`, `nearest`, `dimacs`, `exact`.
        both_sides: Whether two-way streets are served once in each direction.
        nodes: A table of the nodes' coordinates, for an edge list.
        columns: The title of a table's column, where it is unusual: `{"cost": "metres"}`.
        ignore_column: The title of a column that looks like work but is none, or several.
        far_stops: Whether to accept a stop that lies far from all the others.
        decimal: A table's decimal mark, `point` or `comma`, where its numbers do not show it.
        sheet: The sheet of a workbook, or the layer of a GIS file.
        serve: The kinds of highway to serve, on a map.
        drive: The kinds of highway that may be driven.
        classes: A table with the rules for each kind of highway.
        encoding: The text's encoding, where it is neither UTF nor Windows-1252.
        as_: What a table holds: `streets`, `matrix` or `stops`. The key `as` works too.
        turns: A table of turns, with `from`, `via`, `to` and `cost`.
        durations: A matrix of times, beside the distances.
        stops: A table of stops. Each is a task where it meets the road, or on a matrix by its name.
        bins: A table of points. Each adds its demand to the nearest street, which is served whole.
        scenario_table: A table with a column for each draw of the demands. `scenarios` takes it too.
        driving_side: `left` or `right`, for `bins` with `both_sides`.
        area: A polygon. Only what lies inside it is served.
        tolerance: The metres within which the ends of lines are joined.
        crs: The coordinate system of a file that names none, such as `EPSG:27700`.
        vehicle: Whose rules apply on OpenStreetMap: `car`, `truck`, `bicycle` or `foot`.
        weight: The vehicle's weight in tonnes, for a map's limits.
        height: Its height in metres.
        width: Its width in metres.
        vehicle_length: Its length in metres.
        axle_load: The tonnes on its heaviest axle.
        **options: The problem options, such as `objectives`, `vehicles` and `capacity`.

    Raises:
        InputError: The file or an option is at fault. The message names the place and the cause.
    """
    named = dict(locals())
    return made_from(origin_of(path, {name: named[name] for name in READING} | options))


def origin_of(path: PathLike, keywords: Record) -> Origin:
    """With the content of all the files. The keywords are those of `read`."""
    keywords = dict(keywords)
    keywords["as_"] = keywords.pop("as", None) or keywords.get("as_")
    if not is_a_count(keywords.get("scenarios")):
        keywords["scenario_table"] = keywords.pop("scenarios")
    options = {name: value for name, value in keywords.items() if name not in READING}
    Options.of(options, READING)
    reading = stated_options({name: keywords[name] for name in READING if name in keywords})
    files = files_at([path, *(reading[name] for name in sorted(PATHS) if name in reading)])
    return Origin(
        partial(_draft, str(path), files, reading),
        options,
        paths=tuple(files),
        reading=reading,
        files_hash=hash_of_files(files, reading),
    )


def _draft(path: str, files: Files, reading: Record, origin: Origin) -> Draft:
    if origin.copy:
        return draft_in(origin.copy, path, replace(origin, depends_on=frozenset()))
    if origin.rules == RULES:
        draft = read_draft(path, files, reading, origin)
        if draft.origin.reading == reading:
            return draft
        # A result records only the options that were heeded.
        heeded_hash = hash_of_files(files, draft.origin.reading)
        return draft._replace(origin=replace(draft.origin, files_hash=heeded_hash))
    with (
        warnings.catch_warnings(action="ignore", category=Notice),
        substituting(earlier_readers(origin.rules)),
    ):
        draft = read_draft(path, files, reading, origin)
    return draft._replace(origin=replace(draft.origin, depends_on=frozenset()))


def read_with_result(
    path: PathLike, result_path: PathLike, **changes: object
) -> tuple[Problem, Result]:
    """A stored result, and its problem as it was solved. Refuses a result of another file."""
    stored = Result.load(result_path)
    keywords = stored.settings.get("problem", {}) | changes | {"objectives": stored.objectives}
    if "path" in keywords:
        raise fault(str(result_path), "its settings are malformed")
    origin = origin_of(path, keywords)
    is_same_job = not changes.keys() & set(SHAPING_OPTIONS)
    if stored._copy and stored._copy.get("files_hash") == origin.files_hash and is_same_job:
        problem = _todays_or_copied(origin, stored)
    else:
        problem = made_from(replace(origin, rules=rules_of(stored.settings)))
        if problem.rules != RULES:
            warn_if_stricter(problem)
    result = Result.load(result_path, problem)
    return result._as_solved(problem), result


def _todays_or_copied(origin: Origin, stored: Result) -> Problem:
    """The files are those that were solved, so the result opens even if they are now refused."""
    with suppress(InputError):
        problem = made_from(origin)
        if problem.instance.hash == stored.settings.get("instance_hash"):
            return problem
    problem = made_from(replace(origin, copy=stored._copy))
    warn(read_more_strictly(problem.name))
    return problem
