"""Builds the emulator."""

from functools import cache
from pathlib import Path

from building import STRICT, built, compile_objects, compile_with

from gpusolve.backends.declarations import shipped, sources

HERE = Path(__file__).parent
COMMON = [*STRICT, "-g1", "-fno-omit-frame-pointer"]
SANITIZERS = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
WATCHED = [
    *("-O1", "--param", "asan-instrumentation-with-call-threshold=0"),
    # These would copy a collective onto the two sides of a lane's branch, which looks like divergence.
    *("-fno-thread-jumps", "-fno-tree-dominator-opts", "-fno-reorder-blocks", "-fno-tree-ch"),
    # Lanes' own variables are checked by the other sanitizers; watching them would triple the time.
    *("--param", "asan-stack=0", "-fno-sanitize=null,alignment,pointer-overflow,object-size,vptr"),
    "-Wno-maybe-uninitialized",
]
WRAPPED = [f"-Wl,--wrap=__asan_{op}{size}" for op in ("load", "store") for size in (4, 8, 16, "N")]


def _build(target):
    kernels = [*COMMON, *SANITIZERS, *WATCHED, f"-I{shipped('kernels')}", HERE / "kernels.cpp"]
    jobs = [[*kernels, f"-DMODELS={models}"] for models in (4, 2, 1, 8, 16)]
    jobs.append([*COMMON, "-O2", HERE / "device.cpp"])
    compile_with(*SANITIZERS, *compile_objects(jobs, target.parent), *WRAPPED, "-o", target)


@cache
def program():
    own = [path.read_text() for path in sorted(HERE.glob("*.*")) if path.name != "device.py"]
    return built("emulator", (sources(), own), _build)
