"""Compiles the tests' own builds of the kernels, once for each state of their sources."""

import fcntl
import hashlib
import os
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

BUILDS = Path(__file__).parent.parent / "build"
STRICT = ["-std=c++20", "-Wall", "-Wextra", "-Werror", "-ffp-contract=off"]


def compile_with(*arguments):
    command = [os.environ.get("EMULATOR_CXX", "g++"), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"a test build of the kernels fails:\n{done.stderr[-4000:]}")


def compile_objects(jobs, folder):
    """Compiles each list of arguments to an object file, in parallel, and returns the files."""
    objects = [folder / f"{k}.o" for k in range(len(jobs))]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(lambda job, out: compile_with(*job, "-c", "-o", out), jobs, objects))
    return objects


def built(name, inputs, build):
    """The file that `build(target)` makes. It is made again only when `inputs` change."""
    folder = BUILDS / name
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / hashlib.sha256(repr(inputs).encode()).hexdigest()[:16] / name
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not target.exists():
            for stale in folder.glob("*/"):
                shutil.rmtree(stale)
            target.parent.mkdir()
            build(target)
    return target
