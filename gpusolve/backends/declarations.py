"""The kernels and their argument structs, as the compiler reported them in the CPU build."""

import sys
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gpusolve.backends import _cpu, variants
from gpusolve.model.objectives.fingerprint import fingerprint
from gpusolve.support.errors import DeviceError

_VARYING = {"Varying": _cpu.Form.INTEGER, "VaryingReal": _cpu.Form.REAL}  # packed as their values
_NUMBERS = {"i64": _cpu.Form.INTEGER, "double": _cpu.Form.REAL, **_VARYING}
_SCALARS: dict[str, type[np.generic]] = {
    "i32": np.int32,
    "i64": np.int64,
    "float": np.float32,
    "double": np.float64,
}

if _cpu.fingerprint != fingerprint():
    raise DeviceError(
        "the kernels were built from other declarations than those in gpusolve/model/: "
        "run scripts/generate, and then build again with scripts/test"
    )


class Declared(NamedTuple):
    """Where a kernel comes from."""

    struct: str
    file: str
    model: str  # the C++ type of its route model, or void
    resident: dict[bool, int]  # the blocks that it promises a large multiprocessor, and any other


def shipped(folder: str) -> Path:
    """A folder that a wheel holds inside the package, and a checkout beside it."""
    package = Path(__file__).resolve().parent.parent
    return package / folder if (package / folder).is_dir() else package.parent / folder


@cache
def sources() -> dict[str, str]:
    """The text of each kernel file and header, by its path within kernels/."""
    root = shipped("kernels")
    files = sorted([*root.glob("*.cu"), *root.glob("*/*.hpp")])
    return {file.relative_to(root).as_posix(): file.read_text("utf-8") for file in files}


@cache
def kernels() -> dict[str, Declared]:
    """Every kernel, by the name that launches it."""
    return {
        name: Declared(own.arguments, own.file, own.model, own.resident)
        for name, own in _cpu.kernels.items()
    }


def declared(kernel: str) -> Declared:
    """The same for one kernel, or for a variant of it."""
    return kernels()[variants.general(kernel)]


@cache
def dtype(name: str) -> np.dtype[np.generic]:
    """The NumPy type of a scalar or a struct. A pointer counts as a whole number."""
    if name in _SCALARS:
        return np.dtype(_SCALARS[name])
    layout = _cpu.structs[name]
    return np.dtype(
        {
            "names": [field.name for field in layout.fields],
            "formats": [_field_dtype(field) for field in layout.fields],
            "offsets": [field.offset for field in layout.fields],
            "itemsize": layout.size,
        }
    )


def _field_dtype(field: _cpu.FieldLayout) -> np.dtype[np.generic]:
    item = np.dtype(np.uint64) if field.pointer else dtype(field.type)
    return np.dtype((item, (field.length,))) if field.length else item


@cache
def packer(name: str) -> _cpu.Packer:
    """Its `pack(values, address)` gives a struct's bytes; `address` turns an array into a pointer."""
    layout = _cpu.structs[name]
    made = _cpu.Packer(name, layout.size)
    for field in layout.fields:
        form, detail = _form_of(field)
        made.add(sys.intern(field.name), form, field.offset, field.length, detail)
    return made


def _form_of(
    field: _cpu.FieldLayout,
) -> tuple[_cpu.Form, np.dtype[np.generic] | _cpu.Packer | None]:
    if field.pointer:
        held = dtype(field.type if field.type in _SCALARS else "i64")  # see upload_records
        return _cpu.Form.POINTER, None if field.type == "void" else held
    if field.type in _NUMBERS:
        return _NUMBERS[field.type], None
    if field.type in _SCALARS:
        raise TypeError(f"the argument {field.name} must be eight bytes wide")
    return _cpu.Form.STRUCT, packer(field.type)


@cache
def kernel_packer(kernel: str) -> _cpu.Packer:
    """The packer of a kernel's arguments."""
    return packer(declared(kernel).struct)


@cache
def is_heavy(kernel: str) -> bool:
    """Whether each team works for long, so that teams are best handed out one at a time."""
    return declared(kernel).struct in ("Search", "Improve", "Educate")


@cache
def varying_offsets(kernel: str) -> list[int]:
    """Where a kernel's arguments hold numbers that change from one generation to the next."""

    def within(struct: str, base: int) -> Iterator[int]:
        for field in _cpu.structs[struct].fields:
            if field.type in _VARYING:
                yield base + field.offset
            elif field.type in _cpu.structs and not field.pointer:
                yield from within(field.type, base + field.offset)

    return list(within(declared(kernel).struct, 0))


def layout_assertions(structs: Iterable[str]) -> str:
    """C++ that compiles only if these structs, and those they lead to, lie as they do on the CPU."""
    names = list(dict.fromkeys(structs))
    tests = []
    for name in names:  # the list grows meanwhile
        layout = _cpu.structs[name]
        tests.append(f"sizeof({name}) == {layout.size}")
        for field in layout.fields:
            tests.append(f"OFFSET_OF({name}, {field.name}) == {field.offset}")
            if field.type in _cpu.structs and field.type not in names:
                names.append(field.type)
    advice = "the CPU build is older than the kernels: install gpusolve again"
    return "".join(f'static_assert({test}, "{advice}");\n' for test in tests)
