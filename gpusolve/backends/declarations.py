"""Reads the kernels' argument structs from their source, and packs arguments to match."""

import re
import sys
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpusolve.backends import _cpu  # type: ignore[attr-defined]

_NUMBERS = {"i64": "q", "double": "d"}
_SCALARS = {"i32": np.int32, "i64": np.int64, "double": np.float64}
_STRUCT = re.compile(r"^struct (\w+)(?: : Kernel)? \{\n((?:  .*\n)*)", re.MULTILINE)
_FIELD = re.compile(r"\s*(?:const )?(\w+)(\*?) (\w+)(?:\[(\d+)\])?;\s*(?://.*)?")
_ENTRY = re.compile(r"^(ROUTE_)?KERNEL\((\w+), (\w+)\)", re.MULTILINE)
MODELS = ("plain", "mixed", "ordered")


class Field(NamedTuple):
    type: str
    pointer: bool
    name: str
    length: int | None


class Declared(NamedTuple):
    struct: str
    file: str
    model: str | None


def shipped(folder: str) -> Path:
    """A folder that a wheel holds inside the package, and a checkout beside it."""
    package = Path(__file__).resolve().parent.parent
    return package / folder if (package / folder).is_dir() else package.parent / folder


@cache
def sources() -> dict[str, str]:
    root = shipped("kernels")
    files = sorted([*root.glob("*.cu"), *root.glob("*/*.hpp"), root / "host" / "serial.cpp"])
    return {file.relative_to(root).as_posix(): file.read_text("utf-8") for file in files}


@cache
def kernels() -> dict[str, Declared]:
    found = {}
    for file, text in sources().items():
        for routed, name, arguments in [] if file.endswith(".hpp") else _ENTRY.findall(text):
            for model in MODELS if routed else [None]:
                found[f"{name}_{model}" if model else name] = Declared(arguments, file, model)
    return found


@cache
def _bodies() -> dict[str, str]:
    return {name: body for text in sources().values() for name, body in _STRUCT.findall(text)}


@cache
def fields(name: str) -> list[Field]:
    found = []
    for line in _bodies()[name].splitlines():
        match = _FIELD.fullmatch(line)
        if not match:
            raise TypeError(f"{name}: cannot read the field {line.strip()!r}")
        found.append(Field(match[1], bool(match[2]), match[3], int(match[4]) if match[4] else None))
    return found


@cache
def dtype(name: str) -> np.dtype[Any]:
    """The NumPy type of a scalar or a struct. A pointer counts as a whole number."""
    if name in _SCALARS:
        return np.dtype(_SCALARS[name])
    members = [
        (f.name, np.uint64 if f.pointer else dtype(f.type), (f.length,) if f.length else ())
        for f in fields(name)
    ]
    return np.dtype(members, align=True)


@cache
def packer(name: str) -> Any:
    """Its `pack(values, address)` gives a struct's bytes; `address` turns an array into a pointer."""
    made = _cpu.Packer(name)
    for field in fields(name):
        if field.pointer:
            # Arrays of structs travel as eight-byte words, which every array library has.
            held = dtype(field.type if field.type in _SCALARS else "i64")
            kind, detail = "P", None if field.type == "void" else held
        elif field.type in _NUMBERS:
            kind, detail = _NUMBERS[field.type], None
        else:
            kind, detail = "S", packer(field.type)
        made.add(sys.intern(field.name), kind, field.length or 0, detail)
    return made


@cache
def kernel_packer(kernel: str) -> Any:
    return packer(kernels()[kernel].struct)
