"""Lists that are dear to make, and often not read."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TypeVar, overload

Item = TypeVar("Item")


class LazyList(Sequence[Item]):
    """A read-only list, whose items are all made when one is first asked for."""

    @abstractmethod
    def _make_items(self) -> list[Item]: ...

    @cached_property
    def _items(self) -> list[Item]:
        return self._make_items()

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[Item]:
        return iter(self._items)

    @overload
    def __getitem__(self, place: int) -> Item: ...
    @overload
    def __getitem__(self, place: slice) -> list[Item]: ...
    def __getitem__(self, place: int | slice) -> Item | list[Item]:
        return self._items[place]

    def __repr__(self) -> str:
        return repr(self._items)
