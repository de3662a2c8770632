"""The CUDA back end: cubins launched through the driver API, on CuPy's arrays, context and stream.

This is the only Python that needs a GPU.
"""

import ctypes
from typing import Any, cast

from numpy.typing import DTypeLike

from gpusolve.backends import compiler
from gpusolve.backends.arrays import DeviceArray
from gpusolve.backends.grid import (
    RESIDENT_BLOCKS,
    THREADS,
    WARPS_PER_BLOCK,
    GridBackend,
    Multiprocessor,
    Shape,
)
from gpusolve.model.arrays import HostArray
from gpusolve.model.errors import DeviceError

# Loaded once for each device, and never unloaded.
_modules: dict[tuple[int, compiler.Unit], object] = {}


def _checked(result: tuple[Any, ...], doing: str) -> Any:
    """The value of a call to the driver, which returns a status first."""
    if int(result[0]):
        raise DeviceError(f"CUDA failed while {doing}: {result[0].name}")
    return result[1] if len(result) > 1 else None


def driver_version() -> int:
    """1000 × major + 10 × minor, of the newest CUDA that the driver supports."""
    try:
        from cuda.bindings import driver
    except ImportError as error:
        raise compiler.missing_extra("cuda-python") from error
    try:
        return _checked(driver.cuDriverGetVersion(), "asking for the driver's version")
    except (RuntimeError, OSError) as error:
        raise DeviceError("no NVIDIA driver was found, so there is no GPU to use") from error


def device_count() -> int:
    """The number of visible GPUs. Raises with the reason if none can be used."""
    found = driver_version() // 1000
    wanted = compiler.nvrtc_version()[0]
    if found < wanted:
        raise DeviceError(
            f"the NVIDIA driver supports CUDA {found}, but the installed libraries need {wanted}: "
            "update the driver" + (", or install the cuda12 extra instead" if found == 12 else "")
        )
    try:
        import cupy
    except ImportError as error:
        raise compiler.missing_extra("CuPy") from error
    try:
        return int(cupy.cuda.runtime.getDeviceCount())
    except cupy.cuda.runtime.CUDARuntimeError as error:
        raise DeviceError(f"no GPU is visible ({error})") from error


class Cuda(GridBackend):
    """One GPU."""

    name = "cuda"

    def __init__(self, index: int | None = None) -> None:
        count = device_count()
        import cupy
        from cuda.bindings import driver

        self._cupy = cupy
        self._driver = driver
        self.index = cupy.cuda.runtime.getDevice() if index is None else index
        if self.index >= count:
            raise DeviceError(f"there is no GPU {self.index}: {count} are visible, counted from 0")
        self._device = cupy.cuda.Device(self.index)
        about = cupy.cuda.runtime.getDeviceProperties(self.index)
        self.architecture = f"sm_{about['major']}{about['minor']}"
        self.description = f"cuda:{self.index}, {about['name'].decode()}, {self.architecture}"
        self.multiprocessor = Multiprocessor(
            about["sharedMemPerMultiprocessor"], about["maxThreadsPerMultiProcessor"] // 32, 16
        )
        self.teams = about["multiProcessorCount"] * RESIDENT_BLOCKS * WARPS_PER_BLOCK
        self._functions: dict[str, object] = {}

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> DeviceArray:
        with self._device:
            return self._cupy.empty(shape, dtype)

    def upload(self, array: HostArray) -> DeviceArray:
        with self._device:
            return self._cupy.asarray(array, order="C", blocking=True)

    def download(self, array: DeviceArray) -> HostArray:
        with self._device:
            return cast(Any, array).get()

    def converted(self, array: DeviceArray, dtype: DTypeLike) -> DeviceArray:
        with self._device:
            return super().converted(array, dtype)

    def address(self, array: DeviceArray) -> int:
        if not isinstance(array, self._cupy.ndarray) or not array.flags.c_contiguous:
            raise TypeError("a CUDA kernel takes contiguous CuPy arrays")
        if array.size and array.device.id != self.index:
            raise TypeError(f"an array is on GPU {array.device.id}, not GPU {self.index}")
        return int(array.data.ptr)

    def free_bytes(self) -> int:
        with self._device:
            pooled = self._cupy.get_default_memory_pool().free_bytes()
            return int(self._cupy.cuda.runtime.memGetInfo()[0] + pooled)

    def prepare(self, model: str, files: tuple[str, ...]) -> None:
        for kernel in compiler.device_kernels():
            unit = compiler.unit_of(kernel)
            if unit.file in files and (kernel.endswith(model) or not kernel.endswith(unit.model)):
                self._function(kernel)

    def _function(self, kernel: str) -> object:
        if kernel not in self._functions:
            key = self.index, compiler.unit_of(kernel)
            with self._device:
                self._cupy.cuda.runtime.free(0)  # makes the primary context current on this thread
                if key not in _modules:
                    cubin = compiler.cached_cubin(key[1], self.architecture)
                    _modules[key] = _checked(
                        self._driver.cuModuleLoadData(cubin), f"loading {kernel}"
                    )
                found = self._driver.cuModuleGetFunction(_modules[key], kernel.encode())
            self._functions[kernel] = _checked(found, f"looking up {kernel}")
        return self._functions[kernel]

    def run_grid(self, kernel: str, shape: Shape, packed: bytes) -> None:
        function = self._function(kernel)
        # The driver copies the parameters before the launch returns.
        buffers = [ctypes.create_string_buffer(part, len(part)) for part in (packed, shape.launch)]
        pointers = (ctypes.c_void_p * 2)(*map(ctypes.addressof, buffers))
        with self._device:
            self._cupy.cuda.runtime.setDevice(self.index)  # binds the context, also on a new thread
            stream = self._driver.CUstream(self._cupy.cuda.get_current_stream().ptr)
            result = self._driver.cuLaunchKernel(
                function,
                shape.blocks,
                1,
                1,
                THREADS,
                1,
                1,
                shape.shared_bytes,
                stream,
                ctypes.addressof(pointers),
                0,
            )
        _checked(result, f"launching {kernel}")
