"""Opens the copy of its problem that a result holds. See model/result/as_solved.py."""

import base64
import hashlib
import json
import re
import zlib
from dataclasses import replace

import numpy as np

from gpusolve.io.inputs import MAX_BYTES, Files
from gpusolve.io.own.problem_file import read_problem_file
from gpusolve.io.reading import PATHS
from gpusolve.io.tables.places import MAX_STOPS_IN_DEGREES
from gpusolve.io.text import Source
from gpusolve.model.network.earth import great_circles
from gpusolve.model.problem.instance import Instance
from gpusolve.model.problem.options import Options
from gpusolve.model.problem.origin import Draft, Origin
from gpusolve.support.errors import InputError
from gpusolve.support.records import Record, typed

_OWN_FORMAT = re.compile(rb'\s*\{\s*"format"\s*:')
GZIP = 16 + zlib.MAX_WBITS  # tells zlib to expect gzip's header


def hash_of_files(files: Files, reading: Record) -> str | None:
    """Of the bytes of a problem's files, and of the options that they were read with.

    It is None for gpusolve's own file by itself, whose meaning never changes.
    """
    first, *others = files.values()
    if not others and _OWN_FORMAT.match(first):
        return None
    options = {name: value for name, value in reading.items() if name not in PATHS}
    digest = hashlib.sha256(json.dumps(options, sort_keys=True, default=str).encode())
    for content in files.values():
        digest.update(hashlib.sha256(content).digest())
    return digest.hexdigest()[:32]


def draft_in(copy: Record, path: str, origin: Origin) -> Draft:
    """The copy, as the problem of the file at `path`."""
    instance = instance_in(copy, path)
    return Draft(instance, Options.of({**instance.options, **origin.asked}), origin)


def instance_in(copy: Record, path: str = "its input") -> Instance:
    """What the file at `path` held when it was solved."""
    name = f"the result's copy of {path}"
    try:
        text = zlib.decompressobj(GZIP).decompress(base64.b64decode(copy["gzip"]), MAX_BYTES)
        facts = {
            "needs_speed": typed(copy["needs_speed"], bool),
            "length_unit": typed(copy["length_unit"], str),
        }
        source = Source(name, text)
        if not source.json.keys() & {"links", "matrix", "rounding"}:
            points = np.array(source.json["coordinates"][:MAX_STOPS_IN_DEGREES], float)
            source.json["matrix"] = great_circles(points).tolist()
    except (KeyError, TypeError, ValueError, AttributeError, zlib.error) as error:
        raise InputError(f"{name} is damaged") from error
    return replace(read_problem_file(source), name=path, **facts)
