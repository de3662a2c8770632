"""Recognises a file's format from its content, and reads it into a Problem."""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from typing import Any

from gpusolve.io import nearp, valencia
from gpusolve.io.text import Source
from gpusolve.model.errors import InputError, fault, warn
from gpusolve.model.files import PathLike
from gpusolve.model.instance import Instance
from gpusolve.model.options import Options
from gpusolve.model.problem import Problem
from gpusolve.model.result import Result, parse_json

READING = (
    "round",
    "both_sides",
    "nodes",
    "columns",
    "decimal",
    "sheet",
    "serve",
    "drive",
    "encoding",
)
_VRPLIB = re.compile(r"^[ \t]*(dimension\s*:|(node_coord|edge_weight)_section)", re.I | re.M)
_SOLOMON = re.compile(r"^[ \t]*cust\s*no\.", re.I | re.M)
Reader = Callable[..., Instance]


def _reader(module: str) -> Reader:
    return getattr(import_module(f"gpusolve.io.{module}"), f"read_{module}")


def _format_of(source: Source) -> str:
    if source.data.startswith(b"PK\x03\x04"):
        return "edge_list"
    if source.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise fault(source.name, "is an old or encrypted Excel file: save it as .xlsx or CSV")
    if b"\x0a\x09OSMHeader" in source.data[:20]:
        return "osm"
    head = source.text.lstrip()[:20000]
    if not head:
        raise fault(source.name, "is empty")
    if head.startswith("<"):
        root = re.search(r"<(?:\w+:)?(graphml|osm)[\s>/]", head, re.I)
        if not root:
            raise fault(source.name, "is XML, but neither GraphML nor OpenStreetMap data")
        return root[1].lower()
    if head.startswith("{"):
        return "json"
    signatures = {
        "valencia": valencia.SIGNATURE,
        "nearp": nearp.SIGNATURE,
        "vrplib": _VRPLIB,
        "solomon": _SOLOMON,
    }
    return next((name for name, mark in signatures.items() if mark.search(head)), "edge_list")


def _number(text: str) -> float:
    """Some programs write every whole number with a point."""
    return int(float(text)) if float(text).is_integer() else float(text)


def _read_json(source: Source) -> tuple[Instance, dict[str, Any]]:
    data = parse_json(source.text, source.name, parse_float=_number)
    if "digraph" in data:
        return _reader("time_dependent")(data), {}
    if "front" in data:
        raise InputError("is a result, not a problem")
    return _reader("problem_file")(data), data.get("options", {})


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
    **options: Any,
) -> Problem:
    """Read a problem from a file of any format that gpusolve knows; see docs/formats.md.

    The named keywords steer the reading. The others are the Problem's options: `objectives`,
    `vehicles`, `use_all_vehicles`, `capacity`, `max_length`, `target`, `depot`, `end` and
    `skip_unreachable`.
    """
    Options.of(options, READING)
    values = round, both_sides, nodes and str(nodes), columns and dict(columns), decimal, sheet
    kinds = [
        each and (each.split(",") if isinstance(each, str) else list(each))
        for each in (serve, drive)
    ]
    reading = {
        name: value
        for name, value in zip(READING, (*values, *kinds, encoding), strict=True)
        if value
    }
    source, stored = Source.open(path, encoding), {}  # type: ignore[var-annotated]
    try:
        name, usable = _format_of(source), ["encoding"]
        if name == "json":
            instance, stored = _read_json(source)
        else:
            usable += inspect.signature(_reader(name)).parameters
            instance = _reader(name)(
                source, **{k: v for k, v in reading.items() if k in usable[1:]}
            )
        for option in [option for option in reading if option not in usable]:
            warn(f"{path}: --{option.replace('_', '-')} has no effect on a file of this format")
            del reading[option]
        given = {key: value for key, value in options.items() if value is not None}
        return Problem(replace(instance, name=str(path)), Options.of(stored | given), reading)
    except InputError as error:
        if not str(error).startswith((str(path), str(nodes))):
            error.args = (f"{path}: {error}",)
        raise


def read_with_result(
    path: PathLike, result_path: PathLike, **changes: Any
) -> tuple[Problem, Result]:
    """A stored result, and its problem as it was solved. Refuses a result of another file."""
    stored = Result.load(result_path)
    options = stored.settings.get("problem", {}) | changes
    if "path" in options:
        raise fault(str(result_path), "its settings are malformed")
    problem = read(path, **options | {"objectives": stored.objectives})
    return problem, Result.load(result_path, problem)
