"""How an option is declared: as a field of a dataclass, with the form of its values and its help.

The Python keyword, the command's flag, the key of a study file and the manual's table all follow
from that field.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import field, fields
from enum import Enum, auto
from functools import cache
from os import PathLike
from typing import NamedTuple, TypeVar, cast

from gpusolve.support.errors import InputError, unknown
from gpusolve.support.times import time_of, with_its_colon
from gpusolve.support.validation import amount, as_ids, truth, whole

Default = TypeVar("Default")


class Form(Enum):
    """The values that an option takes."""

    SWITCH = auto()
    COUNT = auto()  # a whole number from 1
    DRAWS = auto()  # such a number, or for `read` the table that holds so many columns
    AMOUNT = auto()  # a number from 0
    AMOUNTS = auto()  # one such number, or several: a list, or one text with commas
    SPEED = auto()  # a number above 0
    TIME = auto()  # a number, or a text such as 08:30, 8h or 90min, which gives minutes
    RATES = auto()  # a number for each of some names: a dictionary, or a text such as a=1,b=2
    TEXT = auto()
    PATH = auto()
    WORDS = auto()  # a list, or one text with commas
    TEXTS = auto()  # one text or a list; the flag is repeatable
    NODES = auto()  # one id or several; the flag is repeatable
    PAIRS = auto()  # a dictionary; the flag takes KEY=VALUE, and is repeatable


class Option(NamedTuple):
    """All that is declared of an option, apart from its name and default."""

    form: Form
    help: str
    metavar: str | None
    choices: Sequence[str]
    flag: str | None  # if it is not the name with hyphens


def option(
    default: Default,
    form: Form,
    help: str,
    metavar: str | None = None,
    *,
    choices: Sequence[str] = (),
    flag: str | None = None,
) -> Default:
    """Declare a field of a dataclass as an option."""
    return field(default=default, metadata={"option": Option(form, help, metavar, choices, flag)})


@cache
def declared_options(holder: type) -> Mapping[str, Option]:
    """The options of a dataclass, by name."""
    return {each.name: each.metadata["option"] for each in fields(holder) if each.metadata}


def flag_of(name: str, declared: Option) -> str:
    """The option's flag on the command line."""
    return declared.flag or "--" + name.replace("_", "-")


def _nodes(value: object, name: str) -> object:
    """A pair of floats is one place, by its latitude and longitude."""
    if isinstance(value, tuple) and [type(number) for number in value] == [float, float]:
        return [f"{value[0]},{value[1]}"]
    return list(as_ids(value))


def split_at_commas(text: str) -> list[str]:
    """The parts between those commas that no bracket encloses."""
    parts = [""]
    depth = 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if character == "," and depth <= 0:
            parts.append("")
        else:
            parts[-1] += character
    return parts


def _words(value: object, name: str) -> object:
    if isinstance(value, str):
        return split_at_commas(value)
    return list(value) if isinstance(value, Iterable) else [value]


def _texts(value: object, name: str) -> object:
    listed = isinstance(value, Iterable) and not isinstance(value, str)
    texts = list(cast(Iterable[object], value)) if listed else [value]
    if not all(isinstance(text, str) for text in texts):
        raise InputError(f"{name} must be a text, or a list of texts")
    return texts or None


def _amounts(value: object, name: str) -> object:
    if isinstance(value, str) and re.fullmatch(r"\s*\d{1,3}(,0\d\d)+\s*", value):
        raise InputError(f"write the {name} {value} without a separator of thousands")
    amounts = [amount(each, name) for each in cast(list[object], _words(value, name))]
    if not amounts:
        raise InputError(f"{name} must be a number, or several")
    return amounts if amounts[1:] else amounts[0]


def _rates(value: object, name: str) -> object:
    if not isinstance(value, Mapping):
        value = dict(part.partition("=")[::2] for part in str(value).split(","))
    what = name.replace("_", " ")
    return {
        str(key).strip().lower(): amount(own, f"the {what} {key!r}, as in left=30,")
        for key, own in value.items()
    }


def is_a_count(value: object) -> bool:
    """Whether a value of the form DRAWS is meant as a number, and not as a file."""
    return not isinstance(value, str | PathLike) or bool(re.fullmatch(r"[-+\d. ]*", str(value)))


def _draws(value: object, name: str) -> object:
    if not is_a_count(value):
        raise InputError(f"{name} must be a number here; only gpusolve.read takes a table of them")
    is_digits = isinstance(value, str) and re.fullmatch(r"\s*[0-9]{1,18}\s*", value)
    return whole(int(str(value)) if is_digits else value, name, 1)


_CHECKS: dict[Form, Callable[[object, str], object]] = {
    Form.SWITCH: truth,
    Form.COUNT: lambda value, name: whole(value, name, 1),
    Form.DRAWS: _draws,
    Form.AMOUNT: lambda value, name: amount(value, name.replace("_", " ")),
    Form.AMOUNTS: _amounts,
    Form.SPEED: lambda value, name: amount(value, name.replace("_", " "), positive=True),
    Form.TIME: lambda value, name: time_of(with_its_colon(value), name.replace("_", " ")),
    Form.RATES: _rates,
    Form.TEXT: lambda value, name: value,
    Form.PATH: lambda value, name: str(value),
    Form.WORDS: _words,
    Form.TEXTS: _texts,
    Form.NODES: _nodes,
    Form.PAIRS: lambda value, name: dict(cast(Mapping[str, str], value)),
}


def _checked(given: object, name: str, declared: Option) -> object:
    value = _CHECKS[declared.form](given, name)
    if declared.choices and value not in declared.choices:
        raise unknown(f"choice for {flag_of(name, declared)}", value, declared.choices)
    return value


def checked_values(holder: type, given: Mapping[str, object]) -> dict[str, object]:
    """Those of the given values that are options of a dataclass, checked and in their plain form."""
    return {
        name: _checked(given[name], name, declared)
        for name, declared in declared_options(holder).items()
        if given.get(name) is not None
    }
