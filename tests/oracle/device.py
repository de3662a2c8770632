"""The checking build as a back end. The search runs in it, and the other kernels as usual."""

import ctypes
import json
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
from building import STRICT, built, compile_with
from twins.states import state_of

from gpusolve.backends import variants
from gpusolve.backends.cpu import Cpu
from gpusolve.backends.declarations import dtype, sources
from gpusolve.model.objectives.quantities import QUANTITIES
from oracle.checks import Oracle
from oracle.faults import FAULTS, with_faults
from oracle.snapshot import snapshot_of

OBSERVER = Path(__file__).with_name("observer.cpp")
Observer = ctypes.CFUNCTYPE(ctypes.c_bool, ctypes.c_char_p, ctypes.c_char_p, ctypes.c_void_p)


@cache
def _library():
    """It holds every planted fault, and each is off until `planted` has its number."""
    texts = with_faults(sources())

    def build(target):
        folder = target.with_name("kernels")
        for name, text in texts.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text)
        quantities = "".join(f"QUANTITY({name})" for name in QUANTITIES)
        defined = ["-DGPUSOLVE_COMPACT", f"-DEACH_QUANTITY={quantities}"]
        compile_with(*STRICT, *defined, "-shared", "-fPIC", f"-I{folder}", OBSERVER, "-o", target)

    library = ctypes.CDLL(built("oracle", (texts, OBSERVER.read_text()), build))
    library.launch.argtypes = ctypes.c_char_p, ctypes.c_char_p, ctypes.c_int64, Observer
    library.launch.restype = None
    return library


@lru_cache(maxsize=1)
def _state(raw):
    return state_of(np.frombuffer(raw, dtype("ChainState"))[0])


class CheckingCpu(Cpu):
    """Raises `Disagreement` from the first step of a search on the problem that is wrong."""

    def __init__(self, problem, fault=None):
        super().__init__(threads=1)
        self.oracle = Oracle(problem)
        self._fault = list(FAULTS).index(fault) + 1 if fault else 0

    def run(self, kernel, teams, runs, packed):
        if not kernel.startswith("search"):
            super().run(kernel, teams, runs, packed)
            return
        assert runs == 1
        errors = []

        def observe(event, chain, state):
            try:
                raw = ctypes.string_at(state, dtype("ChainState").itemsize)
                span = self.oracle.problem.numbering.span
                snapshot = snapshot_of(json.loads(chain), _state(raw), span)
                self.oracle.observe(event.decode(), snapshot)
            except BaseException as error:  # it cannot pass through C++
                errors.append(error)
            return not errors

        library = _library()
        ctypes.c_int.in_dll(library, "planted").value = self._fault
        library.launch(variants.general(kernel).encode(), packed, teams, Observer(observe))
        if errors:
            raise errors[0]
