"""CUDA's driver: which GPUs there are, and the context and the loaded kernels of each.

Nothing here makes a context on a GPU unless that GPU is to be used.
"""

import atexit
import os
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from types import ModuleType
from typing import Any

from gpusolve.backends import clock, compiler, cubins, variants
from gpusolve.backends.facts import Facts
from gpusolve.backends.grid import Scope
from gpusolve.backends.memory import in_words
from gpusolve.backends.occupancy import THREADS, Multiprocessor
from gpusolve.support.errors import DeviceError

LEAST_FREE_BYTES = 64 << 20  # a GPU with less counts as full
MOST_QUEUES = 32  # that the driver allows
NAME_BYTES = 256

# What the driver's commonest refusals mean to a user.
_CAUSES = {
    "NO_DEVICE": "no GPU is visible",
    "DEVICE_UNAVAILABLE": "the GPU is busy, and admits one process at a time",
    "OUT_OF_MEMORY": "the GPU's memory is full",
    "SYSTEM_DRIVER_MISMATCH": "the driver's library and its kernel module differ: restart",
    "STUB_LIBRARY": "a stub of the driver's library is on LD_LIBRARY_PATH",
    "NOT_INITIALIZED": "CUDA does not survive a fork: start processes with 'spawn'",
}


def bindings() -> ModuleType:
    """cuda-bindings' driver API."""
    try:
        from cuda.bindings import driver
    except ImportError as error:
        raise compiler.unusable("cuda-bindings", error) from error
    return driver


def checked(result: tuple[Any, ...], doing: str) -> Any:
    """The value of a call to the driver, which returns a status first."""
    status = result[0]
    if int(status):
        cause = _CAUSES.get(status.name.removeprefix("CUDA_ERROR_"), f"CUDA failed while {doing}")
        raise DeviceError(f"{cause} ({status.name})")
    return result[1] if len(result) == 2 else result[1:]


def driver_version() -> int:
    """1000 × major + 10 × minor, of the newest CUDA that the driver supports."""
    cuda = bindings()
    try:
        answer = cuda.cuDriverGetVersion()
    except (RuntimeError, OSError) as error:
        raise DeviceError("no NVIDIA driver was found, so there is no GPU to use") from error
    return checked(answer, "asking for the driver's version")


def device_count() -> int:
    """The number of visible GPUs. Raises with the reason if none can be used."""
    with clock.paused():
        found = driver_version() // 1000
        wanted = compiler.nvrtc_version()[0]
        if found < wanted:
            instead = ", or install the cuda12 extra instead" if found == 12 else ""
            raise DeviceError(
                f"the NVIDIA driver supports CUDA {found}, but the installed libraries need "
                f"{wanted}: update the driver{instead}"
            )
        # Streams that share one of the default 8 queues wait for each other.
        os.environ.setdefault("CUDA_DEVICE_MAX_CONNECTIONS", str(MOST_QUEUES))
        checked(bindings().cuInit(0), "starting")
        count = checked(bindings().cuDeviceGetCount(), "counting the GPUs")
    if not count:
        raise DeviceError(_CAUSES["NO_DEVICE"])
    return count


def gpu_holding(address: int) -> int:
    """The index of the GPU that an address is on."""
    device_count()
    cuda = bindings()
    ordinal = cuda.CUpointer_attribute.CU_POINTER_ATTRIBUTE_DEVICE_ORDINAL
    return int(checked(cuda.cuPointerGetAttribute(ordinal, address), "looking at an array"))


class Gpu:
    """One GPU, as this process knows it. `gpu_at` makes each only once."""

    def __init__(self, index: int) -> None:
        self._cuda = cuda = bindings()
        self.index = index
        self._handle = checked(cuda.cuDeviceGet(index), "asking for a GPU")
        name = checked(cuda.cuDeviceGetName(NAME_BYTES, self._handle), "asking for a GPU's name")
        self.name = name.partition(b"\0")[0].decode()
        major = self._attribute("COMPUTE_CAPABILITY_MAJOR")
        self.architecture = f"sm_{major}{self._attribute('COMPUTE_CAPABILITY_MINOR')}"
        self.multiprocessors = self._attribute("MULTIPROCESSOR_COUNT")
        self.multiprocessor = Multiprocessor(
            self._attribute("MAX_SHARED_MEMORY_PER_MULTIPROCESSOR"),
            self._attribute("MAX_THREADS_PER_MULTIPROCESSOR") // 32,
            self._attribute("MAX_BLOCKS_PER_MULTIPROCESSOR"),
        )
        self.scope = Scope()
        self.functions: dict[str, object] = {}  # loaded once, and never unloaded
        self._resident: dict[tuple[str, int], int] = {}
        self._context: Any = None
        self._lock = threading.RLock()

    def ensure_usable(self, keep: bool = True) -> int:
        """Its free bytes. Raises if it is too old or too new, busy or full. Unless `keep`, it is let go again."""
        with self._lock:
            was_open = self._context is not None
            try:
                compiler.ensure_known(self.architecture)
                if (free := self.free_bytes()) < LEAST_FREE_BYTES and not was_open:
                    raise DeviceError(f"{_CAUSES['OUT_OF_MEMORY']}: {in_words(free)} is free")
                return free
            except DeviceError as error:
                keep = False
                raise DeviceError(f"cuda:{self.index}, {self.name}: {error}") from error
            finally:
                if not keep and not was_open:
                    self._close()

    @contextmanager
    def current(self) -> Iterator[None]:
        """Makes this the thread's GPU, for CuPy too. CuPy's own `with device:` would end by making
        a context on the GPU that was current before, which is GPU 0 by default."""
        cuda = self._cuda
        context = self._context or self._open()
        if int(checked(cuda.cuCtxGetCurrent(), "asking for the context")) == int(context):
            yield
            return
        checked(cuda.cuCtxPushCurrent(context), "entering the context")
        try:
            yield
        finally:
            cuda.cuCtxPopCurrent()

    def free_bytes(self) -> int:
        """What no process has taken."""
        with self.current():
            return int(checked(self._cuda.cuMemGetInfo(), "asking for the free memory")[0])

    def facts(self) -> Facts:
        """As if all its memory were free. Asking makes no context."""
        memory = checked(self._cuda.cuDeviceTotalMem(self._handle), "asking for a GPU's memory")
        return Facts.of_gpu(self.name, self.multiprocessors, self.multiprocessor, int(memory))

    def resident_blocks(self, kernel: str, shared_bytes: int) -> int:
        """How many blocks of a kernel a multiprocessor holds, by the driver's own account."""
        if (kernel, shared_bytes) not in self._resident:
            self.load([kernel])
            occupancy = self._cuda.cuOccupancyMaxActiveBlocksPerMultiprocessor
            with self.current():
                answer = occupancy(self.functions[kernel], THREADS, shared_bytes)
            self._resident[kernel, shared_bytes] = checked(answer, f"asking about {kernel}")
        return self._resident[kernel, shared_bytes]

    def load(self, kernels: Iterable[str]) -> None:
        """Add kernels to `functions`. Those that are in no cache are compiled, side by side."""
        cuda = self._cuda
        most_shared = cuda.CUfunction_attribute.CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES
        with clock.paused(), self._lock, self.current():
            missing = sorted(set(kernels) - self.functions.keys())
            for kernel, cubin in cubins.cubins_of(
                missing, self.architecture, driver_version() // 1000
            ).items():
                doing = f"loading {kernel}"
                module = checked(cuda.cuModuleLoadData(cubin), doing)
                name = variants.general(kernel).encode()
                function = checked(cuda.cuModuleGetFunction(module, name), doing)
                allowed = self._attribute("MAX_SHARED_MEMORY_PER_BLOCK_OPTIN")
                checked(cuda.cuFuncSetAttribute(function, most_shared, allowed), doing)
                self.functions[kernel] = function

    def _attribute(self, name: str) -> int:
        key = getattr(self._cuda.CUdevice_attribute, f"CU_DEVICE_ATTRIBUTE_{name}")
        return checked(self._cuda.cuDeviceGetAttribute(key, self._handle), "asking about a GPU")

    def _open(self) -> Any:
        with clock.paused(), self._lock:
            if self._context is None:
                self._sleep_while_waiting()
                retained = self._cuda.cuDevicePrimaryCtxRetain(self._handle)
                self._context = checked(retained, "making a context")
                atexit.register(self._stay_current)
        return self._context

    def _sleep_while_waiting(self) -> None:
        """By default a thread that waits for the GPU spins, and takes a core from a study. A context
        that another library has opened keeps its flags."""
        cuda = self._cuda
        status, _, is_open = cuda.cuDevicePrimaryCtxGetState(self._handle)
        checked((status,), "asking for the context")
        if not is_open:
            flags = cuda.CUctx_flags.CU_CTX_SCHED_BLOCKING_SYNC
            checked(cuda.cuDevicePrimaryCtxSetFlags(self._handle, flags), "making a context")

    def _close(self) -> None:
        if self._context is not None:
            self._context = None
            atexit.unregister(self._stay_current)
            self._cuda.cuDevicePrimaryCtxRelease(self._handle)

    def _stay_current(self) -> None:
        """CuPy frees its memory at exit, which with no current context would make one on GPU 0."""
        self._cuda.cuCtxSetCurrent(self._context)


@cache
def gpu_at(index: int) -> Gpu:
    """By its place among the visible GPUs."""
    count = device_count()
    if index >= count:
        raise DeviceError(f"there is no GPU {index}: {count} are visible, counted from 0")
    return Gpu(index)
