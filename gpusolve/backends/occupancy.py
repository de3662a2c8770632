"""How many warps a GPU's multiprocessor holds, and the shared memory that each may take."""

from typing import NamedTuple

from gpusolve.backends.declarations import declared

WARP = 32
WARPS_PER_BLOCK = 4
THREADS = WARP * WARPS_PER_BLOCK
RESIDENT_BLOCKS = 4  # that most kernels promise a multiprocessor
FEWEST_BLOCKS = 2  # that are worth having; shared memory does not make up for fewer warps
LARGE_BYTES = 164 * 1024  # of shared memory, as in kernels/team/kernel.hpp
RESERVED_BYTES = 1024  # of shared memory, that the system keeps for each block


class Multiprocessor(NamedTuple):
    """What one multiprocessor of a GPU has."""

    shared_bytes: int
    max_warps: int
    max_blocks: int

    def promised_blocks(self, kernel: str) -> int:
        """Those that a kernel's launch bounds leave registers for."""
        return declared(kernel).resident[self.shared_bytes >= LARGE_BYTES]

    def room_for(self, kernel: str) -> int:
        """The shared memory that a warp of a kernel may take at no loss of occupancy."""
        return self.room_with(self.promised_blocks(kernel))

    def promised_warps(self, kernel: str, fast_bytes: int) -> int:
        """The resident warps of a kernel whose teams take so much shared memory."""
        by_memory = self.shared_bytes // (fast_bytes * WARPS_PER_BLOCK + RESERVED_BYTES)
        return min(self.promised_blocks(kernel), by_memory) * WARPS_PER_BLOCK

    def room_with(self, blocks: int) -> int:
        """The shared memory that a warp may take if so many blocks are to be resident."""
        return (self.shared_bytes // blocks - RESERVED_BYTES) // WARPS_PER_BLOCK // 32 * 32

    def warps(self, registers: int, shared_bytes: int) -> int:
        """The resident warps that a block's needs allow. Registers come in 256s for a warp, from
        four files of 16,384."""
        by_registers = 16384 // (-(-max(registers, 1) * WARP // 256) * 256) * 4 // WARPS_PER_BLOCK
        by_memory = self.shared_bytes // (shared_bytes + RESERVED_BYTES)
        by_slots = min(self.max_warps // WARPS_PER_BLOCK, self.max_blocks)
        return min(by_registers, by_memory, by_slots) * WARPS_PER_BLOCK


# Shared memory, resident warps and resident blocks, as in CUDA's cuda_occupancy.h and programming guide.
MULTIPROCESSORS = {
    number: Multiprocessor(kilobytes * 1024, warps, blocks)
    for numbers, kilobytes, warps, blocks in [
        ((70, 72), 96, 64, 32),
        ((75,), 64, 32, 16),
        ((80,), 164, 64, 32),
        ((86,), 100, 48, 16),
        ((87,), 164, 48, 16),
        ((89, 120, 121), 100, 48, 24),
        ((90, 100, 103), 228, 64, 32),
    ]
    for number in numbers
}
