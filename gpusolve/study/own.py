"""Users' own algorithms in a study. A cell names one by a label, and by its code's fingerprint."""

import importlib
import sys
from collections.abc import Hashable
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from types import ModuleType

from gpusolve.engine.algorithm import Algorithm
from gpusolve.engine.evolution import Step
from gpusolve.engine.settings import Settings
from gpusolve.solver.registry import algorithm_of
from gpusolve.stored.fingerprints import earlier_fingerprint
from gpusolve.stored.studies import EarlierStudy
from gpusolve.study.plan import GENERAL, OPTIONS
from gpusolve.support.callables import fingerprint_of, name_of
from gpusolve.support.errors import InputError, optional
from gpusolve.support.records import Record
from gpusolve.support.sources import users_file

CODE = "algorithm_code"  # the key of a cell that holds the fingerprint
NO_SETTINGS = {*GENERAL, *OPTIONS, CODE}  # of a cell

Steps = dict[str, Step]  # one study's own algorithms, by their fingerprints

_beside_studies: set[str] = set()  # the modules that were imported from a study's folder


def entries_for(
    given: object, base: Path, steps: Steps, earlier: EarlierStudy | None = None
) -> Record:
    """What a cell holds of an algorithm that is given as a name, `module:function` or a function.
    One of the user's own is added to `steps`."""
    step: Step
    if callable(given):
        step = given
        label = _label(step)
    elif ":" in str(given):
        step = _imported(str(given), base)
        label = str(given)
    else:
        return {"algorithm": algorithm_of(str(given)).name}
    code = fingerprint_of(step)
    if earlier:
        code = earlier.known_as(code, earlier_fingerprint(step))
    steps[code] = step if isinstance(step, Hashable) else partial(step)
    return {"algorithm": label, CODE: code}


def algorithm_in(cell: Record, steps: Steps) -> Algorithm:
    """The algorithm that a cell names."""
    if CODE in cell:
        return _own(cell["algorithm"], steps[cell[CODE]])
    return algorithm_of(cell["algorithm"])


def settings_in(cell: Record, algorithm: Algorithm) -> Settings:
    """Every setting of the cell's algorithm, with its default where the cell has none."""
    return algorithm.resolve({key: cell[key] for key in cell if key not in NO_SETTINGS})


@lru_cache(maxsize=256)
def _own(label: str, step: Step) -> Algorithm:
    return replace(algorithm_of(step), name=label)


def _label(step: object) -> str:
    if not isinstance(step, partial):
        return name_of(step)
    bound = ", ".join(f"{name}={value}" for name, value in step.keywords.items())
    return f"{name_of(step)}({bound})"


def _imported(reference: str, base: Path) -> Step:
    module_name, _, name = reference.partition(":")
    folder = str(base.resolve())
    for stale in _beside_studies & sys.modules.keys():  # edited since, or another study's
        del sys.modules[stale]
    if Path(folder, f"{module_name}.py").is_file():
        sys.modules.pop(module_name, None)
    before = set(sys.modules)
    sys.path.insert(0, folder)
    importlib.invalidate_caches()
    # Cached bytecode is told from its source by size and second, and so can miss a quick edit.
    had_no_cache, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        module = importlib.import_module(module_name)
    except Exception as error:  # whatever the user's module raises
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"the algorithm {reference} cannot be imported: {cause}") from error
    finally:
        sys.path.remove(folder)
        sys.dont_write_bytecode = had_no_cache
        beside = [x for x in sys.modules.keys() - before if _lies_in(sys.modules[x], folder)]
        _beside_studies.update(beside)
    step = getattr(module, name, None)
    if not callable(step):
        raise InputError(f"the module {module_name} has no function {name!r}")
    for each in beside:  # a worker could not import them
        packer = optional("cloudpickle", "a study of your own functions")
        packer.register_pickle_by_value(sys.modules[each])
    return step


def _lies_in(module: ModuleType, folder: str) -> bool:
    file = users_file(getattr(module, "__file__", None))
    return file is not None and file.is_relative_to(folder)
