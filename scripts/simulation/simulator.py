"""A built GPGPU-Sim, and one of its models of a GPU."""

import os
import pickle
import re
import shutil
import struct
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from gpusolve.backends import variants
from gpusolve.backends.cpu import scratch_bytes
from gpusolve.backends.declarations import is_heavy, packer
from gpusolve.backends.occupancy import MULTIPROCESSORS, WARPS_PER_BLOCK
from simulation import replay
from simulation.dialect import translated
from simulation.recorder import ALIGNMENT, HEAP, Recorded

MODEL = "SM86_RTX3070"
ARCHITECTURE = "sm_86"
LONGEST_SECONDS = 600
SHOWN_LINES = 4
# It reads memory that it never set, so the C library is told to clear what it hands out.
ZEROED_MEMORY = {"GLIBC_TUNABLES": "glibc.malloc.perturb=255:glibc.malloc.tcache_count=0"}
# One multiprocessor, with a share of the memory system, is enough to time a wave of warps.
SETTINGS = {
    "gpgpu_ptx_use_cuobjdump": 0,
    "gpgpu_kernel_launch_latency": 0,
    "gpgpu_shmem_per_block": 102400,
    "gpgpu_n_clusters": 1,
    "gpgpu_n_mem": 1,
    "gpgpu_memory_partition_indexing": 0,
    "gpgpu_deadlock_detect": 0,
    # The model leaves out the last of these, which is for shuffles. They are the simulator's defaults.
    "ptx_opcode_latency_int": "4,4,4,4,21,32",
    "ptx_opcode_initiation_int": "2,2,2,2,2,4",
}


class Simulated(NamedTuple):
    """How a launch ended."""

    memory: bytes
    cycles: int
    tickets: int  # that the warps drew


class SimulatorError(Exception):
    """It stopped, with these last words."""


class Simulator:
    """Made from the folder in which it was built."""

    def __init__(self, folder: Path) -> None:
        libraries = sorted(folder.resolve().glob("lib/*/*/release/libcudart.so"))
        self._model = folder / "configs" / "tested-cfgs" / MODEL
        if not libraries or not self._model.is_dir():
            raise SimulatorError(f"{folder} holds no built GPGPU-Sim with the model {MODEL}")
        self._library = libraries[-1]

    def run(self, launch: Recorded, ptx: str, blocks: int) -> Simulated:
        """Replay a launch on the timing model. The functional model shuffles in the wrong warp."""
        room = MULTIPROCESSORS[int(ARCHITECTURE.removeprefix("sm_"))].room_for(launch.kernel)
        fast, slow = scratch_bytes(launch.kernel, launch.packed, launch.runs, room)
        warps = blocks * WARPS_PER_BLOCK
        heavy = is_heavy(launch.kernel)
        # After the memory come the arguments, a counter at 0, and the scratch.
        memory = launch.before + launch.packed + bytes(-len(launch.packed) % ALIGNMENT)
        counter = len(memory)
        memory += bytes(ALIGNMENT)
        fields = {
            "count": launch.places,
            "teams": launch.teams,
            "run_teams": launch.run_teams,
            "grain": 1 if heavy else -(-launch.places // warps),
            "tickets": HEAP + counter if heavy and launch.places > warps else None,
            "fast_bytes": fast,
            "slow_bytes": slow,
            "room": room,
            "slow": HEAP + len(memory),
        }
        parameters = launch.packed, packer("Launch").pack(fields, id)
        all_bytes = len(memory) + warps * slow
        given = variants.general(launch.kernel), blocks, parameters, memory, HEAP, all_bytes
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            shutil.copytree(self._model, folder, dirs_exist_ok=True)
            with (folder / "gpgpusim.config").open("a") as file:
                file.writelines(f"\n-{key} {value}\n" for key, value in SETTINGS.items())
            text = translated(ptx, fast * WARPS_PER_BLOCK, HEAP + len(launch.before))
            (folder / "kernel.ptx").write_text(text)
            (folder / "replay").write_bytes(pickle.dumps(given))
            said = self._replay_in(folder)
            left = (folder / "memory").read_bytes()
        cycles = re.findall(r"gpu_tot_sim_cycle = (\d+)", said)
        (tickets,) = struct.unpack_from("i", left, counter)
        return Simulated(left[: len(launch.before)], int(cycles[-1]), tickets)

    def _replay_in(self, folder: Path) -> str:
        command = sys.executable, "-P", replay.__file__, self._library
        try:
            ran = subprocess.run(
                command,
                cwd=folder,
                env=os.environ | ZEROED_MEMORY,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
                errors="replace",
                timeout=LONGEST_SECONDS,
            )
        except subprocess.TimeoutExpired as error:
            raise SimulatorError(f"it had not ended after {LONGEST_SECONDS} s") from error
        if not (folder / "memory").exists():
            raise SimulatorError("\n".join(ran.stdout.splitlines()[-SHOWN_LINES:]))
        return ran.stdout
