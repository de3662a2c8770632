"""What the runs of a user's function may share, as far as its code shows."""

import dis
from collections.abc import Iterator
from functools import partial
from types import CellType, CodeType, FunctionType, ModuleType

from gpusolve.engine.algorithm import Sharing
from gpusolve.engine.settings import is_plain
from gpusolve.population.population import Population

# What shows a step anything of one run.
LOOKS = {"chromosomes", "keys", "violations", "removed", "problem", "evaluate", "scores"}
LOOKS |= {"solution", "ranks", "crowding", "dominators", "random", "from_chromosomes"}
OPERATORS = {name for name in vars(Population) if not name.startswith("_")} - LOOKS
# With these alone, a step does the same whether it is called for each run or once for them all.
BLIND = OPERATORS | {"number", "progress", "math", "exp", "log", "sqrt", "ceil", "floor", "append"}
BLIND |= {"len", "round", "min", "max", "abs", "sum", "range", "int", "float"}
LIBRARIES = {"gpusolve", "numpy", "cupy", "scipy", "math", "itertools", "functools", "collections"}
OUTSIDE = "<outside>"  # among the names, for whatever may remember one call in the next


def names_used(step: object) -> set[str]:
    """The attributes and built-in names in a function, and in the functions that it uses."""
    return set(_names_in(step, set()))


def sharing_of(names: set[str]) -> Sharing:
    """Runs can take turns only if nothing outside `now.state` remembers them."""
    if names & {OUTSIDE, "seed"}:  # that is how NumPy's shared generator is seeded
        return Sharing.NOTHING
    return Sharing.LAUNCHES if names <= BLIND else Sharing.DEVICE


def _names_in(value: object, seen: set[int]) -> Iterator[str]:
    if is_plain(value) or id(value) in seen:
        return
    seen.add(id(value))
    home = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
    if isinstance(value, partial):
        for part in value.func, *value.args, *value.keywords.values():
            yield from _names_in(part, seen)
    elif hasattr(value, "__name__") and str(home).partition(".")[0] in LIBRARIES:
        yield value.__name__
    elif isinstance(value, FunctionType):
        cells = map(_content, value.__closure__ or ())
        for part in *cells, *(value.__defaults__ or ()), *(value.__kwdefaults__ or {}).values():
            yield from _names_in(part, seen)
        yield from _names_in_code(value, value.__code__, seen)
    else:
        yield OUTSIDE


def _content(cell: CellType) -> object:
    try:
        return cell.cell_contents
    except ValueError:  # a variable that is yet to be assigned
        return cell


def _names_in_code(function: FunctionType, code: CodeType, seen: set[int]) -> Iterator[str]:
    for each in dis.get_instructions(code):
        is_nonlocal = each.opname == "STORE_DEREF" and each.argval in function.__code__.co_freevars
        if is_nonlocal or each.opname in ("STORE_GLOBAL", "STORE_ATTR", "IMPORT_NAME"):
            yield OUTSIDE
        elif each.opname == "LOAD_GLOBAL" and each.argval in function.__globals__:
            yield from _names_in(function.__globals__[each.argval], seen)
        elif each.opcode in dis.hasname:
            yield each.argval
        elif isinstance(each.argval, CodeType):
            yield from _names_in_code(function, each.argval, seen)
