"""What the benchmark formats share: headers of `key : value` lines, and rows of numbers."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

from gpusolve.io.fields import Fields
from gpusolve.support.errors import fault
from gpusolve.support.revisions import refuse
from gpusolve.support.validation import amount

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_ENTRY = re.compile(r"(#? ?[a-z][\w-]*(?: [\w-]+){0,2}) ?[:=] ?(.*)", re.IGNORECASE)
_NO_COLON = re.compile(rf"(#? ?[a-z][a-z_ -]*?) ({_NUMBER.pattern})", re.IGNORECASE)
# A word that is meant as a number. A format is known by these, so that its reader can name a bad one.
NUMERAL = r"[+-]?\.?\d[\w.+-]*"
MAX_REMARKS = 10_000
LIKENESS = 0.8  # from which a word may be a misspelt entry, by difflib's ratio


def number(word: str, what: str, where: str) -> float:
    """A word as a plain decimal number."""
    if not _NUMBER.fullmatch(word):
        raise fault(where, f"{what} must be a number, not {word!r}")
    return float(word)


def ends_a_list(word: str) -> bool:
    """Whether it is -1, however that is spelt."""
    return bool(_NUMBER.fullmatch(word)) and float(word) == -1


def row_of(
    fields: Fields, words: Sequence[str], where: str, signed: Sequence[str] = ()
) -> dict[str, float]:
    """The used numbers of a row, by their names. Only the `signed` ones may be negative."""
    names = fields.fates
    if len(words) != len(names):
        wanted = f"{len(names)} numbers ({', '.join(names)})"
        raise fault(where, f"expected {wanted}, but found {' '.join(words)[:60]!r}")
    row = {
        name: number(word, f"the {name}", where)
        for name, word in zip(names, words, strict=True)
        if fields.admits(name, where)
    }
    for name in row.keys() - signed:
        amount(row[name], f"the {name}", where)
    return row


def node_number(value: float, nodes: int, where: str, first: int = 1) -> int:
    """A node's id in a format that numbers them from `first`."""
    last = first + nodes - 1
    if not value.is_integer() or not first <= value <= last:
        raise fault(
            where,
            f"there is no node {value:g}: the header says that they run from {first} to {last}",
        )
    return int(value)


class Header:
    """The entries of a file that its reader uses, each with its text and its place."""

    def __init__(self, name: str, fields: Fields) -> None:
        self.name = name
        self.fields = fields
        self.entries: dict[str, tuple[str, str]] = {}
        self.has_begun = False
        self.remarks = 0
        self._keys = {_plain(key): key for key in fields.fates}

    def take(self, line: str, where: str) -> str | None:
        """If a line is one of the format's entries, note it and return its key."""
        written, colon, value = line.partition(":")
        key = self._keys.get(_plain(written)) if colon else None
        if key and self.fields.admits(key, where):
            known, _ = self.entries.setdefault(key, (value.strip(), where))
            if known.lower() != value.strip().lower():
                raise fault(where, f"{key!r} is given twice")
        self.has_begun |= bool(key)
        return key

    def pass_over(self, line: str, where: str, is_below_data: bool = False) -> None:
        """A title or a remark may stand above the data or below it, but no unknown entry may."""
        self.remarks += 1
        if self.remarks > MAX_REMARKS:
            refuse(where, f"more than the limit of {MAX_REMARKS:,} lines are not data")
        spaced = " ".join(line[:200].split())
        entry = _ENTRY.fullmatch(spaced)
        if not (found := entry or _NO_COLON.fullmatch(spaced)):
            return
        key = found[1]
        is_in_header = self.has_begun and not is_below_data
        looks_known = "_" in key or get_close_matches(_plain(key), self._keys, 1, LIKENESS)
        if _plain(key) in self._keys:
            refuse(where, f"write the entry {key} with a colon, as in '{key} : {found[2]}'")
        elif looks_known or is_in_header or (entry and _NUMBER.fullmatch(found[2])):
            self.fields.admits(key, where)

    def where(self, key: str) -> str:
        """The place of an entry."""
        return self.entries[key][1]

    def number(self, key: str, where: str = "") -> float:
        """An entry's number. `where` is blamed if the entry is missing."""
        if key not in self.entries:
            raise fault(where or self.name, f"the entry {key!r} is missing; is the file cut short?")
        return number(self.entries[key][0], repr(key), self.where(key))

    def amount(self, key: str, where: str = "") -> float:
        """An entry's number, which must not be negative."""
        return amount(self.number(key, where), repr(key), self.where(key))

    def count(self, key: str, where: str = "", least: int = 0) -> int:
        """An entry's whole number."""
        value = self.amount(key, where)
        if not value.is_integer() or value < least:
            raise fault(
                self.where(key), f"{key!r} must be a whole number from {least}, not {value:g}"
            )
        return int(value)

    def expect(self, key: str, found: int, what: str, where: str) -> None:
        """Refuse a file that holds another number of something than an entry says."""
        stated = self.count(key, where)
        if found != stated:
            hint = "; is the file cut short?" if found < stated else ""
            raise fault(
                where, f"the file holds {found} {what}, but its {key!r} says {stated}{hint}"
            )


def _plain(key: str) -> str:
    return "".join(key.lower().split())
