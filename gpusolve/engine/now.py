"""What a step is told besides its population, and how a checkpoint holds its memory."""

import io
import pickle
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Callable
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np

from gpusolve.backends.base import Backend
from gpusolve.backends.foreign import home_of
from gpusolve.engine.search import Stored
from gpusolve.population.batch import Batch
from gpusolve.population.each import agreed, uniform
from gpusolve.population.population import Population
from gpusolve.support.arrays import HostArray
from gpusolve.support.errors import InputError

Memory = dict[str, Any]

PICKLE_PROTOCOL = 4
# A checkpoint can name no other class, so opening one runs no code.
CLASSES = deque, Counter, OrderedDict, defaultdict, int, float, list, dict, set


class Now(SimpleNamespace):
    """A step's second argument: where the run stands, and each setting as an attribute.

    Attributes:
        number: Of the generation, from 0.
        progress: The share of the budget that is spent, from 0 to 1.
    """

    number: int
    progress: float
    _batch: Batch
    _memory: Memory
    _stream: int

    @cached_property
    def random(self) -> np.random.Generator:
        """A NumPy generator, which follows from the run's seed and the generation's number."""
        seed = uniform(self._batch.seed)
        return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[self._stream]))

    @cached_property
    def state(self) -> Memory:
        """A dictionary that lasts from one generation to the next, and that checkpoints keep.

        It may hold arrays, populations, numbers, texts, and Python's containers of those.
        """
        agreed(range(self._batch.runs))
        return self._memory


def packed(memory: Memory, stored: Callable[[Population], Stored]) -> HostArray:
    """One row of bytes."""
    numbers: dict[int, int] = {}
    seen = []  # so that no id is used again

    class Packer(pickle.Pickler):
        def persistent_id(self, value: object) -> object:
            if isinstance(value, Population):
                kind, content = "population", stored(value)
            elif hasattr(value, "dtype") and not isinstance(value, type):
                return array_id(value)
            else:
                return None
            return kind, number_of(value), content

        def reducer_override(self, value: object) -> Any:
            if type(value) not in CLASSES and value not in CLASSES:
                raise _unstorable(type(value).__name__)
            return NotImplemented

    def number_of(value: object) -> int:
        seen.append(value)
        return numbers.setdefault(id(value), len(numbers))

    def array_id(value: object) -> object:
        backend, array = home_of(value)
        if array.dtype.hasobject:
            raise _unstorable("array of objects")
        content = io.BytesIO()
        np.save(content, backend.download(array), allow_pickle=False)
        kind = "number" if isinstance(value, np.generic) else "device" if backend.wide else "host"
        return kind, number_of(value), content.getvalue()

    file = io.BytesIO()
    Packer(file, PICKLE_PROTOCOL).dump(memory)
    return np.frombuffer(file.getvalue(), np.uint8)[None]


def unpacked(row: HostArray, backend: Backend, restored: Callable[[Stored], Population]) -> Memory:
    """The inverse. Raises ValueError for anything else."""
    known: dict[int, object] = {}

    class Unpacker(pickle.Unpickler):
        def find_class(self, module: str, name: str) -> type:
            return {(each.__module__, each.__name__): each for each in CLASSES}[module, name]

        def persistent_load(self, found: Any) -> object:
            kind, number, content = found
            if number not in known:
                known[number] = restored(content) if kind == "population" else array(kind, content)
            return known[number]

    def array(kind: str, content: bytes) -> object:
        loaded = np.load(io.BytesIO(content), allow_pickle=False)
        if kind == "device":
            return backend.lend(backend.upload(loaded))
        return loaded[()] if kind == "number" else loaded

    try:
        return dict(Unpacker(io.BytesIO(row.tobytes())).load())
    except pickle.UnpicklingError as error:
        raise ValueError("the algorithm's state is malformed") from error


def _unstorable(what: str) -> InputError:
    return InputError(
        f"a checkpoint cannot keep the {what} in now.state. It keeps arrays, populations, numbers, "
        "texts, and lists, tuples, sets, dictionaries and deques of those"
    )
