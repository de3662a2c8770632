"""Drivers' breaks: how they are written, and whether a shift can hold them."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from gpusolve.support.errors import InputError
from gpusolve.support.times import (
    MINUTES_PER_DAY,
    checked_windows,
    clock_text,
    time_of,
    written_minutes,
)
from gpusolve.support.validation import Window

MAX_BREAKS = 7  # of one vehicle, as in kernels/route/labels.hpp
USUAL_SHIFT = 12 * 60  # minutes, where nothing says how long one lasts
_WRITTEN = re.compile(r"([^@]+)@([^@]+?)(?:(?:-|–|\bto\b)([^@]+))?")


class Break(NamedTuple):
    """A pause that must begin within one of its windows."""

    length: float
    windows: tuple[Window, ...]

    @property
    def opens(self) -> float:
        """The earliest that it may begin."""
        return self.windows[0][0]

    @property
    def closes(self) -> float:
        """The latest that it may begin."""
        return self.windows[-1][1]


def break_of(given: object) -> Break:
    """From a text such as `45min@11:00-13:00`, or from a length and a list of windows."""
    if isinstance(given, str):
        return _written(given)
    if isinstance(given, Mapping) and given.keys() == set(Break._fields):
        given = given["length"], given["windows"]
    if not isinstance(given, Sequence) or len(given) != len(Break._fields):
        raise InputError(f"a break is a text, or a length and a list of windows, not {given!r}")
    windows = checked_windows(given[1], "a break") or checked_windows([(0, math.inf)], "")
    return Break(time_of(given[0], "a break's length"), windows)


def _written(text: str) -> Break:
    where = f"the break {text!r}"
    if not (found := _WRITTEN.fullmatch(text)):
        raise InputError(f"{where}: give its length and when it may begin, as in 45min@11:00-13:00")
    length, first, last = (part.strip() for part in found.groups(found[2]))
    has_plain_moment = any(written_minutes(own) is None for own in (first, last))
    if has_plain_moment and (written_minutes(length) is not None or re.match("0[0-9]", first)):
        cause = "write when it may begin as clock times, as in 45min@11:00-13:00"
        raise InputError(f"{where}: {cause}, or all three in the problem's unit, as in 45@660-780")
    opens = time_of(first, "its earliest start", where)
    closes = time_of(last, "its latest start", where)
    is_past_midnight = ":" in last and opens - closes >= MINUTES_PER_DAY - USUAL_SHIFT
    if closes < opens and not is_past_midnight:
        raise InputError(f"{where}: its window closes at {last}, before it opens at {first}")
    window = opens, closes + MINUTES_PER_DAY * is_past_midnight
    return Break(time_of(length, "its length", where), (window,))


def checked_breaks(given: Iterable[object] | str, in_order: bool) -> tuple[Break, ...]:
    """Unless they are `in_order` already, they are taken in the order in which their windows end."""
    breaks = [break_of(each) for each in ([given] if isinstance(given, str) else given)]
    if len(breaks) > MAX_BREAKS:
        raise InputError(f"a vehicle may have at most {MAX_BREAKS} breaks, not {len(breaks)}")
    return tuple(breaks if in_order else sorted(breaks, key=lambda own: (own.closes, own.opens)))


def within_shift(text: str, hours: Window, longest: float | None) -> Break:
    """A time of day belongs to the day on which the shift meets it."""
    own = break_of(text)
    end = min(hours[1], hours[0] + (longest or USUAL_SHIFT))
    if ":" in text and own.closes < hours[0] and own.opens + MINUTES_PER_DAY <= end:
        return own._replace(windows=((own.opens + MINUTES_PER_DAY, own.closes + MINUTES_PER_DAY),))
    return own


def misfit(own: Break, hours: Window, longest: float | None) -> str | None:
    """Why a vehicle with these hours and this limit on its duration cannot take a break."""
    if own.closes < hours[0]:
        ends, leave = clock_text(own.closes), clock_text(hours[0])
        return f"its window ends before the vehicles leave: at {ends}, and they leave at {leave}"
    if max(own.opens, hours[0]) + own.length > hours[1]:
        return "it would end after the vehicles must be home"
    if longest is not None and own.length >= longest:
        return "it is as long as the whole shift"
    return None
