"""Recognises a file's format from its content, and reads it into a Problem."""

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import replace

from gpusolve.io.format import Format
from gpusolve.io.reading_options import ReadingOptions
from gpusolve.io.registry import formats
from gpusolve.io.text import Source
from gpusolve.model.errors import InputError, fault, warn
from gpusolve.model.files import PathLike
from gpusolve.model.option_forms import checked_values, declared_options
from gpusolve.model.options import Options
from gpusolve.model.problem import Problem
from gpusolve.model.result import Result
from gpusolve.model.stored import Record

READING = tuple(declared_options(ReadingOptions))


def read(
    path: PathLike,
    *,
    round: str | None = None,
    both_sides: bool = False,
    nodes: PathLike | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    serve: str | Sequence[str] | None = None,
    drive: str | Sequence[str] | None = None,
    encoding: str | None = None,
    **options: object,
) -> Problem:
    """Read a problem from a file of any format that gpusolve knows.

    Args:
        path: The file. Its content decides the format, and it may be compressed.
        round: How distances between coordinates are rounded: `none`, `nearest`, `dimacs`, `exact`.
        both_sides: Whether two-way streets are served once in each direction.
        nodes: A table of the nodes' coordinates, for an edge list.
        columns: The title of a table's column, where it is unusual: `{"cost": "metres"}`.
        decimal: A table's decimal mark, `point` or `comma`, where its numbers do not show it.
        sheet: The sheet of a workbook.
        serve: The kinds of highway to serve, on a map.
        drive: The kinds of highway that may be driven.
        encoding: The text's encoding, where it is neither UTF nor Windows-1252.
        **options: The problem options, such as `objectives`, `vehicles` and `capacity`.

    Raises:
        InputError: The file or an option is at fault. The message names the place and the cause.
    """
    named = dict(locals())
    Options.of(options, READING)
    reading = checked_values(ReadingOptions, {name: named[name] or None for name in READING})
    source = Source.open(path, encoding)
    try:
        return _problem(source, reading, options)
    except InputError as error:
        if not str(error).startswith((str(path), str(nodes))):
            error.args = (f"{path}: {error}",)
        raise


def _format_of(source: Source) -> Format:
    if source.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise fault(source.name, "is an old or encrypted Excel file: save it as .xlsx or CSV")
    for candidate in formats():
        if candidate.recognises(source):
            return candidate
    cause = "is XML, but neither GraphML nor OpenStreetMap data" if source.head else "is empty"
    raise fault(source.name, cause)


def _problem(source: Source, reading: Record, options: Mapping[str, object]) -> Problem:
    reader = _format_of(source).read
    heeded = inspect.signature(reader).parameters
    instance = reader(source, **{name: reading[name] for name in reading if name in heeded})
    for name in [name for name in reading if name not in (*heeded, "encoding")]:
        warn(f"{source.name}: --{name.replace('_', '-')} has no effect on a file of this format")
        del reading[name]
    given = {name: value for name, value in options.items() if value is not None}
    chosen = Options.of({**instance.options, **given})
    return Problem(replace(instance, name=source.name), chosen, reading)


def read_with_result(
    path: PathLike, result_path: PathLike, **changes: object
) -> tuple[Problem, Result]:
    """A stored result, and its problem as it was solved. Refuses a result of another file."""
    stored = Result.load(result_path)
    options = stored.settings.get("problem", {}) | changes
    if "path" in options:
        raise fault(str(result_path), "its settings are malformed")
    problem = read(path, **options | {"objectives": stored.objectives})
    return problem, Result.load(result_path, problem)
