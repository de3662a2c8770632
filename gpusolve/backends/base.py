"""What every back end offers."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gpusolve.backends import declarations

# An array on some device. Only kernels compute on one: the rest of gpusolve may read its shape and
# dtype, reshape it, and pass it to a back end.
Array = Any
WARP = 32


class Backend(ABC):
    name: str
    description: str
    wide: bool  # whether it runs very many teams at once, so that parallel algorithms win
    teams: int  # how many it runs at once

    @abstractmethod
    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> Array: ...

    @abstractmethod
    def upload(self, array: NDArray[Any]) -> Array:
        """The array on the device. It may share the host's memory, so give that up."""

    @abstractmethod
    def download(self, array: Array) -> NDArray[Any]: ...

    @abstractmethod
    def address(self, array: Array) -> int:
        """Refuses an array that is not this device's, or not contiguous."""

    @abstractmethod
    def free_bytes(self) -> int: ...

    @abstractmethod
    def run(self, kernel: str, teams: int, packed: bytes) -> None: ...

    def converted(self, array: Array, dtype: DTypeLike) -> Array:
        """A contiguous array of that type."""
        return array.astype(dtype, order="C", copy=False)

    def prepare(self, model: str, files: tuple[str, ...]) -> None:  # noqa: B027
        """Compile now what a route model will need from these kernel files."""

    def upload_records(self, records: NDArray[Any]) -> Array:
        return self.upload(np.ascontiguousarray(records).view(np.int64))

    def pack(self, struct: str, values: Any) -> bytes:
        return declarations.packer(struct).pack(values, self.address)

    def launch(self, kernel: str, teams: int, **arguments: Any) -> None:
        if teams:
            self.run(
                kernel, teams, declarations.kernel_packer(kernel).pack(arguments, self.address)
            )

    def launch_lanes(self, kernel: str, count: int, **arguments: Any) -> None:
        """Launch a kernel whose lanes take one of `count` items each."""
        if count:
            arguments["count"] = count
            packed = declarations.kernel_packer(kernel).pack(arguments, self.address)
            self.run(kernel, -(-count // WARP), packed)
