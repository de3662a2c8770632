"""Builds the emulator once for each state of the sources."""

import fcntl
import hashlib
import os
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

from gpusolve.backends.declarations import shipped, sources

HERE = Path(__file__).parent
COMMON = ["-std=c++20", "-g1", "-Wall", "-Wextra", "-Werror", "-fno-omit-frame-pointer"]
SANITIZERS = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
WATCHED = [
    *("-O1", "-ffp-contract=off", "--param", "asan-instrumentation-with-call-threshold=0"),
    # These would copy a collective onto the two sides of a lane's branch, which looks like divergence.
    *("-fno-thread-jumps", "-fno-tree-dominator-opts", "-fno-reorder-blocks", "-fno-tree-ch"),
    # Lanes' own variables are checked by the other sanitizers; watching them would triple the time.
    *("--param", "asan-stack=0", "-fno-sanitize=null,alignment,pointer-overflow,object-size,vptr"),
    "-Wno-maybe-uninitialized",
]
WRAPPED = [f"-Wl,--wrap=__asan_{op}{size}" for op in ("load", "store") for size in (4, 8, 16, "N")]


def _compile(arguments):
    done = subprocess.run(
        [os.environ.get("EMULATOR_CXX", "g++"), *map(str, arguments)],
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise RuntimeError(f"the emulator does not build:\n{done.stderr[-4000:]}")


@cache
def program():
    own = [path.read_text() for path in sorted(HERE.glob("*.*")) if path.name != "device.py"]
    key = hashlib.sha256(repr((sources(), own)).encode()).hexdigest()[:16]
    folder = HERE.parents[1] / "build" / "emulator"
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / key / "emulator"
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not target.exists():
            for stale in folder.glob("*/"):
                shutil.rmtree(stale)
            target.parent.mkdir()
            jobs = [
                [
                    *COMMON,
                    *SANITIZERS,
                    *WATCHED,
                    f"-I{shipped('kernels')}",
                    f"-DMODELS={m}",
                    HERE / "kernels.cpp",
                ]
                for m in (4, 2, 1)
            ] + [[*COMMON, "-O2", HERE / "device.cpp"]]
            objects = [target.parent / f"{k}.o" for k in range(len(jobs))]
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                list(
                    pool.map(
                        _compile, ([*j, "-c", "-o", o] for j, o in zip(jobs, objects, strict=True))
                    )
                )
            _compile([*SANITIZERS, *objects, *WRAPPED, "-o", target])
    return target
