"""Names and fingerprints for users' own functions, which tell one version of them from another."""

import dis
import hashlib
import sys
from collections.abc import Iterator, Mapping, Set
from functools import partial
from types import CodeType, FunctionType, MethodType

import numpy as np

from gpusolve.support.revisions import revised
from gpusolve.support.sources import rested_on

PROMPT = "__main__"  # the module of what a notebook defines
_PLAIN = (type(None), bool, int, float, complex, str, bytes, np.generic)
_BY_VALUE = (*_PLAIN, tuple, FunctionType, partial)


def name_of(function: object) -> str:
    """What results call it."""
    if isinstance(function, partial):
        return name_of(function.func)
    return getattr(function, "__name__", type(function).__name__)


def fingerprint_of(function: object) -> str:
    """It changes with the code, the defaults and the bound arguments, and with the functions and
    constants that the code names. Comments and line numbers do not count.

    Runs may change the lists and objects that it names, so those count by the source that defines
    them. So do classes, and the user's other modules. A notebook has no such source, and its cells
    may run in any order, so there they count by what they hold now.
    """
    return hashlib.sha256(repr(list(_parts(function, set()))).encode()).hexdigest()[:16]


def _parts(value: object, seen: set[int]) -> Iterator[object]:
    if isinstance(value, _PLAIN):
        yield repr(value)
    elif isinstance(value, np.ndarray):
        yield value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    elif isinstance(value, Set):
        yield sorted(repr(list(_parts(each, seen))) for each in value)
    elif id(value) not in seen:
        yield type(value).__name__
        for each in _members(value):
            yield from _parts(each, seen | {id(value)})


def _members(value: object) -> list[object]:
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, partial):
        return [value.func, value.args, sorted(value.keywords.items())]
    if isinstance(value, MethodType):
        return [value.__func__, _settled(value.__self__), *class_source(value.__self__)]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if isinstance(value, FunctionType):
        own = [value.__code__, value.__defaults__, value.__kwdefaults__, _named_by(value)]
        return [*own, *source_behind(value)]
    if callable(value) and isinstance(type(value).__call__, FunctionType):
        return [type(value).__call__, _settled(value), *class_source(value)]
    return [getattr(value, "__name__", None)]


def _settled(holder: object) -> list[tuple[str, object]]:
    """An object's public attributes that are plain values."""
    attributes = getattr(holder, "__dict__", {}).items()
    return [(name, own) for name, own in attributes if isinstance(own, _PLAIN) and name[0] != "_"]


@revised
def class_source(holder: object) -> list[object]:
    """One method may call the others. A class with only one needs no more than its code."""
    kind = type(holder)
    methods = [
        x for own in kind.__mro__ for x, y in vars(own).items() if isinstance(y, FunctionType)
    ]
    if kind.__module__ not in sys.modules:
        return []
    namespace = vars(sys.modules[kind.__module__])
    if _is_a_notebook(namespace):
        return list(_held([holder]))
    if len(set(methods) - {"__init__"}) < 2:
        return []
    return [*rested_on(namespace, {kind.__name__}, set())]


def _named_by(function: FunctionType) -> list[object]:
    named = [function.__globals__.get(name) for name in _names_in(function.__code__)]
    named = [each for each in named if not callable(each) or _beside(each, function)]
    for cell in function.__closure__ or ():
        try:
            named.append(cell.cell_contents)
        except ValueError:  # the variable has no value yet
            continue
    return [each for each in named if isinstance(each, _BY_VALUE)]


@revised
def source_behind(function: FunctionType) -> list[object]:
    """That of all which it names and `_named_by` leaves out."""

    def counts_by_value(value: object) -> bool:
        return isinstance(value, _BY_VALUE) and (not callable(value) or _beside(value, function))

    namespace = function.__globals__
    loaded = _operands(function.__code__, "LOAD_GLOBAL")
    names = {name for name in loaded if not counts_by_value(namespace.get(name))}
    source = rested_on(namespace, names, _operands(function.__code__, "IMPORT_NAME"))
    if not _is_a_notebook(namespace):
        return [*source]
    return [*source, *_held([namespace.get(name) for name in sorted(names)])]


def _is_a_notebook(namespace: Mapping[str, object]) -> bool:
    """Or any other prompt."""
    return namespace.get("__name__") == PROMPT and "__file__" not in namespace


def _held(waiting: list[object]) -> Iterator[object]:
    """All that a notebook's values hold. Each is looked into once, however they refer to each other."""
    seen = {}
    while waiting:
        value = waiting.pop()
        if (inner := _inside(value)) is None:
            yield name_of(value) if callable(value) else value
        elif id(value) not in seen:
            seen[id(value)] = value  # which keeps its id from being used again
            yield len(inner)
            waiting += inner


def _inside(value: object) -> list[object] | None:
    """None unless it is a container, or a function, a class or an object of the notebook's own."""
    match value:
        case Mapping():
            return [*value.keys(), *value.values()]
        case list() | tuple():
            return list(value)
        case partial():
            return [value.func, value.args, value.keywords]
        case MethodType():
            return [value.__func__, value.__self__]
        case staticmethod() | classmethod():
            return [value.__func__]
        case property():
            return [value.fget]
        case FunctionType() if value.__module__ == PROMPT:
            code = value.__code__
            names = _operands(code, "LOAD_GLOBAL")
            named = [value.__globals__.get(name) for name in sorted(names)]
            helpers = rested_on(value.__globals__, names, _operands(code, "IMPORT_NAME"))
            return [
                code,
                value.__defaults__,
                value.__kwdefaults__,
                *_named_by(value),
                *named,
                *helpers,
            ]
        case type() if value.__module__ == PROMPT:
            # Pickling adds special names to a class, so of those only the methods count.
            own = {x: y for x, y in vars(value).items() if callable(y) or not x.startswith("__")}
            return [*value.__bases__, own]
        case _ if type(value).__module__ == PROMPT:
            return [type(value), getattr(value, "__dict__", None)]
    return None


def _operands(code: CodeType, operation: str) -> set[str]:
    own = {each.argval for each in dis.get_instructions(code) if each.opname == operation}
    return own.union(*(_operands(x, operation) for x in code.co_consts if isinstance(x, CodeType)))


def _beside(other: object, function: FunctionType) -> bool:
    return isinstance(other, partial) or getattr(other, "__module__", None) == function.__module__


def _names_in(code: CodeType) -> list[str]:
    inner = [each for each in code.co_consts if isinstance(each, CodeType)]
    return [*code.co_names, *(name for each in inner for name in _names_in(each))]
