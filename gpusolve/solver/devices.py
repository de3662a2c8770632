"""`auto` takes the device that the planner expects to finish first."""

from collections.abc import Sequence

from gpusolve.backends.base import Backend
from gpusolve.backends.choice import choose, visible_gpu
from gpusolve.backends.facts import Facts
from gpusolve.engine.algorithm import Job
from gpusolve.engine.planner import GPU_START_SECONDS, Demand, planned, seconds_of
from gpusolve.engine.preparing import Prepared, Preparer
from gpusolve.support.errors import DeviceError


def backend_for(jobs: Sequence[Job], device: str | Backend, threads: int | None) -> Backend:
    """Where `auto` has chosen, the back end's description says why."""
    if device != "auto":
        return choose(device, threads)
    cpu = choose("cpu", threads)
    algorithm = jobs[0].algorithm
    try:
        if algorithm.procedure:
            raise DeviceError(f"{algorithm.name} runs on the host")
        return _gpu_if_sooner(jobs, cpu, threads)
    except DeviceError as error:
        cpu.description += f" (because {error})"
        return cpu


def verdict(gpu: Facts, gpu_seconds: float, cpu_seconds: float) -> tuple[bool, str]:
    """Whether a GPU that must first start would finish before the CPU, and that in words."""
    gpu_seconds += GPU_START_SECONDS
    ratio = max(gpu_seconds, cpu_seconds) / max(min(gpu_seconds, cpu_seconds), 1e-3)
    slower = "the CPU" if gpu_seconds < cpu_seconds else f"the {gpu.name}"
    return gpu_seconds < cpu_seconds, f"{slower} would take an estimated {ratio:,.1f} times as long"


def _gpu_if_sooner(jobs: Sequence[Job], cpu: Backend, threads: int | None) -> Backend:
    gpu = visible_gpu()
    cores = cpu.facts()
    on_the_cpu = _demands(jobs, cores)
    on_the_gpu = _demands(jobs, gpu)
    if len(on_the_gpu) < len(on_the_cpu) or not on_the_gpu:
        raise DeviceError(f"the {gpu.name} cannot take these runs")
    cpu_seconds = seconds_of(planned(on_the_cpu, cores))
    gpu_seconds = seconds_of(planned(on_the_gpu, gpu))
    if seconds := jobs[0].budget.seconds:  # then the GPU is timed on what the CPU would get done
        gpu_rate = _work(on_the_gpu) / gpu_seconds
        cpu_rate = _work(on_the_cpu) / cpu_seconds
        cpu_seconds, gpu_seconds = seconds, seconds * cpu_rate / gpu_rate
    is_sooner, cause = verdict(gpu, gpu_seconds, cpu_seconds)
    if not is_sooner:
        raise DeviceError(cause)
    needed = max(demand.bytes + demand.table_bytes for demand in on_the_gpu)
    return choose("auto", threads, lambda: needed, cause)


def _demands(jobs: Sequence[Job], device: Facts) -> list[Demand]:
    """Of the jobs that can run there. Those that cannot are refused later."""
    runs = Preparer(device, len(jobs)).each(jobs)
    return [run.demand for run in runs if isinstance(run, Prepared)]


def _work(demands: Sequence[Demand]) -> float:
    return sum(demand.work for demand in demands)
