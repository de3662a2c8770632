"""gpusolve doctor"""

import fnmatch
import platform
import time
from argparse import Namespace
from collections.abc import Iterator
from importlib import metadata

from gpusolve.backends import cubins, driver, variants
from gpusolve.backends.base import Backend
from gpusolve.backends.cache import cache_folder
from gpusolve.backends.compiler import ensure_known, usual_kernels
from gpusolve.backends.cpu import Cpu
from gpusolve.backends.cuda import Cuda
from gpusolve.backends.memory import in_words
from gpusolve.backends.resources import compile_all, needs_of, warnings_in
from gpusolve.cli.display import table
from gpusolve.cli.gpu_report import SIZES, GpuReport
from gpusolve.diagnostics.contests import contest_problems
from gpusolve.diagnostics.trials import Scale, Trial, compared, kernels_for, trial_problems
from gpusolve.support.errors import DeviceError, InputError, counted, install_command, unknown
from gpusolve.support.files import ensure_writable
from gpusolve.support.version import __version__

TRIALS = Scale("medium", population=2048, chains=2048, steps=50)
# By the extra that brings them. A | parts the names that one library may have.
LIBRARIES = {
    "": ("numpy", "scipy"),
    "cuda13": ("cupy-cuda13x|cupy-cuda12x|cupy", "cuda-bindings"),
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
    ),
}


def run(arguments: Namespace) -> int:
    """List the parts that are installed, and compare each GPU with the CPU."""
    if arguments.compile:
        return _compile(arguments.compile, arguments.kernels or ["*"])
    if arguments.fill_cache is not None:
        return _fill_cache(arguments.fill_cache)
    began = time.monotonic()
    if arguments.report:
        ensure_writable(arguments.report)
        driver.device_count()  # with no GPU, it refuses at once
    cpu = Cpu()
    gpus, found = _gpus()
    print(table(["part", "state"], _parts(cpu) + found, left=[0, 1]))
    report = None
    if arguments.report:
        if not gpus:
            raise DeviceError("there is no GPU that can be used, so nothing to report")
        report = GpuReport(arguments.report, gpus[0], cpu, _parts(cpu) + found, began)
    for gpu in gpus[:1] if report else gpus:
        problems = [*trial_problems(TRIALS).values(), *(contest_problems(SIZES) if report else ())]
        gpu.gpu.load(kernels_for(problems))  # all at once, on all cores
    if report:
        return int(not report.completed(tried(gpus[0], cpu, TRIALS)))
    trials = [trial for gpu in gpus for trial in tried(gpu, cpu, TRIALS)]
    return int(not all(trial.agrees for trial in trials))


def tried(device: Backend, cpu: Backend, scale: Scale, repeats: int = 2) -> Iterator[Trial]:
    """Whether each kernel gives the same bits on both back ends. It prints a line for each."""
    print(f"\n{device.description} against {cpu.description}")
    print(f"{'kernels':<40}{'results':<11}speed ratio")
    faults = 0
    for trial in compared(device, cpu, scale, repeats):
        verdict = "identical" if trial.agrees else "DIFFERENT"
        print(f"{trial.name:<40}{verdict:<11}{trial.speed_up:11.2f}", flush=True)
        faults += not trial.agrees
        yield trial
    print(
        f"{faults} differ: do not use this device, and please report it"
        if faults
        else "all are identical"
    )


def _library(names: str, extra: str) -> list[str]:
    for name in names.split("|"):
        try:
            return [name, metadata.version(name)]
        except metadata.PackageNotFoundError:
            continue
    return [name, f"missing: {install_command(extra)}"]


def _parts(cpu: Backend) -> list[list[str]]:
    rows = [
        ["gpusolve", __version__],
        ["Python", platform.python_version()],
        ["CPU back end", cpu.description],
    ]
    rows += [_library(names, extra) for extra, listed in LIBRARIES.items() for names in listed]
    return [*rows, ["cubin cache", str(cache_folder())]]


def _gpus() -> tuple[list[Cuda], list[list[str]]]:
    """Those that can be used, and a row for the driver and for each GPU."""
    gpus = []
    rows = []
    try:
        version = driver.driver_version()
        rows.append(["driver", f"supports CUDA {version // 1000}.{version % 1000 // 10}"])
        count = driver.device_count()
    except DeviceError as error:
        return [], [*rows, ["GPU", f"none in use: {error}. --device auto runs on the CPU"]]
    for index in range(count):
        try:
            gpu = Cuda(index)
            gpu.gpu.ensure_usable()
            rows.append(["GPU", f"{gpu.description}, {in_words(gpu.free_bytes())} free"])
            gpus.append(gpu)
        except DeviceError as error:
            rows.append(["GPU", f"not in use: {error}"])
    return gpus, rows


def _compile(architecture: str, patterns: list[str]) -> int:
    ensure_known(architecture)
    usual = {variants.general(kernel): kernel for kernel in usual_kernels()}
    for pattern in patterns:
        if not fnmatch.filter(usual, pattern):
            raise unknown("kernel", pattern, usual)
    kernels = {usual[name] for pattern in patterns for name in fnmatch.filter(usual, pattern)}
    compiled = sorted(compile_all(architecture, kernels).items())
    needs = [needs_of(kernel, each.log, architecture) for kernel, each in compiled]
    print(table(["kernel", "registers", "stack", "spills", "warps"], needs, left=[0]))
    print("\nSizes are in bytes. Warps is the most that a multiprocessor holds at once.")
    warnings = [line for _, each in compiled for line in warnings_in(each.log)]
    for warning in warnings:
        print(warning)
    spilling = [each.kernel for each in needs if each.spills]
    print(f"spills in: {', '.join(spilling)}" if spilling else f"no spill on {architecture}")
    return int(bool(spilling or warnings))


def _fill_cache(named: list[str]) -> int:
    """Asking a GPU for its architecture makes no context, so a busy one does as well."""
    kernels = usual_kernels()
    architectures = named or [driver.gpu_at(k).architecture for k in range(driver.device_count())]
    for architecture in dict.fromkeys(architectures):
        ensure_known(architecture)
        cubins.cubins_of(kernels, architecture)
        folder = cache_folder()
        if not all(cubins.cached(kernel, architecture) for kernel in kernels):
            raise InputError(f"{folder}: cannot be written; set GPUSOLVE_CACHE to another folder")
        print(f"{folder} holds all {counted(len(kernels), 'kernel')} for {architecture}")
    return 0
