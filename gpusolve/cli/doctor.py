"""gpusolve doctor"""

import platform
from argparse import Namespace
from importlib import metadata

from gpusolve.backends import cuda
from gpusolve.backends.base import Backend
from gpusolve.backends.compiler import cache_folder
from gpusolve.backends.cpu import Cpu
from gpusolve.backends.memory import in_words
from gpusolve.backends.resources import compile_all
from gpusolve.cli.display import table
from gpusolve.model.errors import DeviceError, install_command
from gpusolve.model.version import __version__
from gpusolve.solver.trials import Scale, compared

TRIALS = Scale("medium", population=2048, steps=50)
# By the extra that brings them. A | parts the names that one library may have.
LIBRARIES = {
    "": ("numpy", "scipy"),
    "cuda13": ("cupy-cuda13x|cupy-cuda12x|cupy", "cuda-bindings", "cuda-core"),
    "all": (
        "distributed",
        "defusedxml",
        "highspy",
        "matplotlib",
        "moocore",
        "networkx",
        "openpyxl",
        "osmium",
        "pandas",
        "plotly",
        "vrplib",
    ),
}


def _library(names: str, extra: str) -> list[str]:
    for name in names.split("|"):
        try:
            return [name, metadata.version(name)]
        except metadata.PackageNotFoundError:
            continue
    return [name, f"missing: {install_command(extra)}"]


def _compile(architecture: str) -> int:
    needs, warnings = compile_all(architecture)
    titles = ["kernel", "registers", "stack", "spills", "shared memory", "warps"]
    print(table(titles, needs, left=[0]))
    print(
        "\nSizes are in bytes. Shared memory is the most that a block of four warps is given; further\n"
        "scratch goes in global memory. Warps is the occupancy of a multiprocessor with that much."
    )
    for warning in warnings:
        print(warning)
    spilling = [each.kernel for each in needs if each.spills]
    print(f"spills in: {', '.join(spilling)}" if spilling else f"no spill on {architecture}")
    return int(bool(spilling or warnings))


def agrees(device: Backend, cpu: Backend, scale: Scale, repeats: int = 2) -> bool:
    """Whether every kernel gives the same bits on both back ends. It prints a line for each."""
    print(f"\n{device.description} against {cpu.description}")
    print(f"{'kernels':<40}{'results':<11}speed ratio")
    faults = 0
    for trial in compared(device, cpu, scale, repeats):
        verdict = "identical" if trial.agrees else "DIFFERENT"
        print(f"{trial.name:<40}{verdict:<11}{trial.speed_up:11.2f}", flush=True)
        faults += not trial.agrees
    if faults:
        print(f"{faults} differ: do not use this device, and please report it")
    else:
        print("all are identical")
    return not faults


def run(arguments: Namespace) -> int:
    """List the parts that are installed, and compare each GPU with the CPU."""
    if arguments.compile:
        return _compile(arguments.compile)
    cpu = Cpu()
    rows = [
        ["gpusolve", __version__],
        ["Python", platform.python_version()],
        ["CPU back end", cpu.description],
    ]
    rows += [_library(names, extra) for extra, listed in LIBRARIES.items() for names in listed]
    rows.append(["cubin cache", str(cache_folder())])
    gpus = []
    try:
        version = cuda.driver_version()
        rows.append(["driver", f"supports CUDA {version // 1000}.{version % 1000 // 10}"])
        gpus = [cuda.Cuda(index) for index in range(cuda.device_count())]
        rows += [["GPU", f"{gpu.description}, {in_words(gpu.free_bytes())} free"] for gpu in gpus]
    except DeviceError as error:
        rows.append(["GPU", f"none in use: {error}. --device auto runs on the CPU"])
    print(table(["part", "state"], rows, left=[0, 1]))
    verdicts = [agrees(gpu, cpu, TRIALS) for gpu in gpus]
    return int(not all(verdicts))
