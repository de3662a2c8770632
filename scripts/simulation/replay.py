"""Runs one launch on the simulator. It is a process of its own, as that loads only one PTX file.

Its folder holds `gpgpusim.config`, `kernel.ptx` and the pickled Replay, and gets the file `memory`.
"""

import ctypes
import os
import pickle
import sys
from pathlib import Path
from typing import NamedTuple

TO_DEVICE = 1
TO_HOST = 2
PTX_INPUT = 1
THREADS = 128


class Dim3(ctypes.Structure):
    """CUDA's dim3."""

    _fields_ = ("x", ctypes.c_uint), ("y", ctypes.c_uint), ("z", ctypes.c_uint)


class Replay(NamedTuple):
    """What the process is given."""

    kernel: str
    blocks: int
    parameters: tuple[bytes, bytes]
    memory: bytes
    address: int
    all_bytes: int  # with the scratch that follows the memory


def main(library: str) -> None:
    """Launch the kernel, and write what the memory then holds."""
    replay = Replay(*pickle.loads(Path("replay").read_bytes()))
    cuda = ctypes.CDLL(library)
    heap = ctypes.c_void_p()
    cuda.cudaMalloc(ctypes.byref(heap), ctypes.c_size_t(replay.all_bytes))
    if heap.value != replay.address:
        sys.exit(f"the simulator's heap begins at {heap.value:#x}")
    size = ctypes.c_size_t(len(replay.memory))
    cuda.cudaMemcpy(heap, replay.memory, size, TO_DEVICE)

    # The simulator appends the file's name to this variable where it lies, so it needs room.
    variable = ctypes.create_string_buffer(b"PTX_JIT_PATH=.", 256)
    ctypes.CDLL(None).putenv(variable)
    cuda.cuLinkAddFile_v2(None, PTX_INPUT, b"kernel.ptx", 0, None, None)
    name = ctypes.create_string_buffer(replay.kernel.encode())
    cuda["__cudaRegisterFunction"](ctypes.c_void_p(1), name, name, name, -1, *[None] * 4)
    cuda.cudaConfigureCall(Dim3(replay.blocks, 1, 1), Dim3(THREADS, 1, 1), ctypes.c_size_t(0), None)
    offset = 0
    for parameter in replay.parameters:
        cuda.cudaSetupArgument(parameter, ctypes.c_size_t(len(parameter)), ctypes.c_size_t(offset))
        offset += len(parameter)
    cuda.cudaLaunch(name)
    cuda.cudaDeviceSynchronize()

    memory = ctypes.create_string_buffer(size.value)
    cuda.cudaMemcpy(memory, heap, size, TO_HOST)
    Path("memory").write_bytes(memory.raw)
    ctypes.CDLL(None).fflush(None)
    os._exit(0)  # the simulator's own thread never ends


if __name__ == "__main__":
    main(sys.argv[1])
