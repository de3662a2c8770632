"""The emulator as a back end, with arrays that are at least as strict as CuPy's."""

import math
import os
import struct
import subprocess
import tempfile
import threading
import weakref
from collections import defaultdict

import numpy as np

from emulator.build import program
from gpusolve.backends import variants
from gpusolve.backends.grid import GridBackend, Scope
from gpusolve.backends.occupancy import Multiprocessor

ALLOCATE, RELEASE, UPLOAD, DOWNLOAD, LAUNCH = range(5)


class EmulatorError(AssertionError):
    pass


class Block:
    def __init__(self, address):
        self.address = address


class DeviceArray:
    """Its data lives in another process, so nothing but a counted transfer can reach it."""

    __array_ufunc__ = None

    def __init__(self, backend, block, shape, dtype):
        self.backend = backend
        self.block = block
        self.dtype = np.dtype(dtype)
        self.shape = tuple(shape)
        self.ndim = len(shape)
        self.size = math.prod(shape)
        self.nbytes = self.size * self.dtype.itemsize
        if self.dtype.kind not in "if":
            raise TypeError(f"the device has no arrays of {self.dtype}")

    def __array__(self, *_, **__):
        raise TypeError("implicit conversion to a NumPy array is not allowed")

    def __bool__(self):
        raise TypeError("a device array has no truth value")

    def reshape(self, *shape):
        shape = np.broadcast_to(0, self.shape).reshape(*shape).shape
        return DeviceArray(self.backend, self.block, shape, self.dtype)

    def view(self, dtype):
        assert np.dtype(dtype).itemsize == self.dtype.itemsize
        return DeviceArray(self.backend, self.block, self.shape, dtype)

    def astype(self, dtype, order, copy):
        assert (np.dtype(dtype), order, copy) == (self.dtype, "C", False)
        return self

    def get(self):
        return self.backend.download(self)


def _close(process, log):
    process.kill()
    process.communicate()
    log.close()


class Emulator(GridBackend):
    name = description = "emulator"

    def __init__(self, shared_bytes=164 * 1024, teams=2, free=1 << 30):
        self.multiprocessor = Multiprocessor(shared_bytes, 64, 32)
        self.teams = teams
        self._free = free
        self.uploads, self.downloads = [], []  # the bytes of each transfer
        self.work = defaultdict(lambda: np.zeros(4, np.int64))
        self.launches = []  # each one's kernel, blocks and places in the queue
        self.calls = 0  # that a GPU's driver would have had, to launch or to copy
        self.scope = Scope()
        self._lock = threading.Lock()
        self._released = []
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        options = {"ASAN_OPTIONS": "detect_leaks=0:detect_stack_use_after_return=0"}
        self._process = subprocess.Popen(
            [program()],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=os.environ | options,
        )
        weakref.finalize(self, _close, self._process, self._log)

    def _ask(self, *request, data=b"", reply=0):
        with self._lock:
            return self._answer(request, data, reply)

    def _answer(self, request, data, reply):
        pending = [(RELEASE, *self._released.pop()) for _ in range(len(self._released))]
        for each in [*pending, request]:
            self._process.stdin.write(struct.pack("5q", *each, *[0] * (5 - len(each))))
        self._process.stdin.write(data)
        self._process.stdin.flush()
        answer = self._process.stdout.read(reply)
        if len(answer) != reply:
            self._process.wait()
            self._log.seek(0)
            raise EmulatorError(f"in {self.launches[-1:]}: {self._log.read().decode()[:3000]}")
        return answer

    def allocate(self, shape, dtype):
        size = math.prod(shape) * np.dtype(dtype).itemsize
        block = Block(*struct.unpack("q", self._ask(ALLOCATE, 0, size, reply=8)))
        weakref.finalize(block, self._released.append, (block.address, size))
        return DeviceArray(self, block, shape, dtype)

    def upload(self, array):
        if not isinstance(array, np.ndarray):
            raise TypeError("only a NumPy array can be uploaded")
        return super().upload(array)

    def copy_in(self, address, array):
        self._ask(UPLOAD, address, array.nbytes, data=array.tobytes())
        self.uploads.append(array.nbytes)
        self.calls += 1

    def copy_out(self, address, array):
        data = self._ask(DOWNLOAD, address, array.nbytes, reply=array.nbytes)
        array[...] = np.frombuffer(data, array.dtype).reshape(array.shape)
        self.downloads.append(array.nbytes)
        self.calls += 1

    def wrap(self, array):
        return DeviceArray(self, array.lease, array.shape, array.dtype)

    def graph_of(self, launches):
        return list(launches)

    def issue(self, launches, address, staged, graph):
        if staged:
            self.copy_in(address, np.frombuffer(staged, np.uint8))
        self.calls += 1 if graph else len(launches)
        for launch in graph or launches:
            self.run_grid(*launch)

    def locate(self, array):
        if not isinstance(array, DeviceArray) or array.backend is not self:
            raise TypeError(
                f"a kernel cannot take a {type(array).__name__}: it is not on this device"
            )
        return array.block.address

    def free_bytes(self):
        return self._free

    def run_grid(self, kernel, shape, packed):
        assert not variants.has_users_code(kernel)
        kernel = variants.general(kernel)
        self.launches.append((kernel, shape.blocks, *struct.unpack_from("q", shape.launch)))
        request = LAUNCH, len(kernel), len(packed), shape.blocks, shape.shared_bytes
        reply = self._ask(*request, data=kernel.encode() + packed + shape.launch, reply=32)
        self.work[kernel] += struct.unpack("4q", reply)

    def shares(self):
        """For each kernel: the share of its memory accesses that lanes share out, and how many
        lanes are busy on average while they do."""
        return {
            kernel: (shared / (shared + unshared), shared / max(steps, 1))
            for kernel, (shared, steps, unshared, _) in sorted(self.work.items())
        }
