"""From a device's name, or an array, to its back end."""

import re
from typing import cast

import numpy as np

from gpusolve.backends.arrays import DeviceArray
from gpusolve.backends.base import Backend
from gpusolve.backends.cpu import Cpu
from gpusolve.model.errors import DeviceError, unknown
from gpusolve.model.validation import whole


def choose(device: str | Backend = "auto", threads: int | None = None) -> Backend:
    """`cuda` never falls back. `auto` does, and the back end's description then says why."""
    if isinstance(device, Backend):
        return device
    if threads is not None:
        threads = whole(threads, "threads", 1, 4096)
    named = re.fullmatch(r"auto|cpu|cuda(?::(\d+))?", str(device))
    if not named:
        raise unknown("device", device, ["auto", "cpu", "cuda", "cuda:N"])
    if device == "cpu":
        return Cpu(threads)
    from gpusolve.backends.cuda import Cuda

    try:
        gpu = Cuda(int(named[1]) if named[1] else None)
    except DeviceError as error:
        if device != "auto":
            raise
        cpu = Cpu(threads)
        cpu.description += f" (because {error})"
        return cpu
    gpu.description += " (because a GPU is there)" if device == "auto" else ""
    return gpu


def home_of(array: object) -> tuple[Backend, DeviceArray]:
    """The back end that holds an array. Lists and the like become NumPy arrays."""
    if isinstance(backend := getattr(array, "backend", None), Backend):
        return backend, cast(DeviceArray, array)
    if hasattr(array, "__cuda_array_interface__"):
        import cupy

        on_gpu = cupy.asarray(array)
        return choose(f"cuda:{on_gpu.device.id}"), on_gpu
    return Cpu(1), np.asarray(array)
