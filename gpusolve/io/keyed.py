"""What the benchmark formats share: headers of `key : value` lines, and rows of numbers."""

import re
from collections.abc import Sequence

from gpusolve.model.errors import fault
from gpusolve.model.network import amount

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def number(word: str, what: str, where: str) -> float:
    if not _NUMBER.fullmatch(word):
        raise fault(where, f"{what} must be a number, not {word!r}")
    return float(word)


def amounts(words: Sequence[str], names: Sequence[str], where: str) -> list[float]:
    """One number of at least zero for each name."""
    if len(words) != len(names):
        raise fault(
            where, f"expected {len(names)} numbers ({', '.join(names)}), but found {len(words)}"
        )
    return [
        amount(number(w, f"the {n}", where), f"the {n}", where)
        for w, n in zip(words, names, strict=True)
    ]


def node_number(value: float, nodes: int, where: str) -> int:
    if not value.is_integer() or not 1 <= value <= nodes:
        raise fault(
            where, f"there is no node {value:g}: the header says that they run from 1 to {nodes}"
        )
    return int(value)


class Header:
    def __init__(self, name: str) -> None:
        self.name = name
        self.entries: dict[str, tuple[str, str]] = {}

    def add(self, key: str, value: str, where: str) -> None:
        if key in self.entries and self.entries[key][0] != value.strip():
            raise fault(where, f"{key!r} is given twice")
        self.entries[key] = value.strip(), where

    def where(self, key: str) -> str:
        return self.entries[key][1]

    def number(self, key: str, where: str = "") -> float:
        if key not in self.entries:
            raise fault(where or self.name, f"the entry {key!r} is missing; is the file cut short?")
        return number(self.entries[key][0], repr(key), self.where(key))

    def amount(self, key: str, where: str = "") -> float:
        return amount(self.number(key, where), repr(key), self.where(key))

    def count(self, key: str, where: str = "", least: int = 0) -> int:
        value = self.amount(key, where)
        if not value.is_integer() or value < least:
            raise fault(
                self.where(key), f"{key!r} must be a whole number from {least}, not {value:g}"
            )
        return int(value)

    def expect(self, key: str, found: int, what: str, where: str) -> None:
        stated = self.count(key, where)
        if found != stated:
            hint = "; is the file cut short?" if found < stated else ""
            raise fault(
                where, f"the file holds {found} {what}, but its {key!r} says {stated}{hint}"
            )
