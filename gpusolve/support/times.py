"""Times as people write them. It does not import NumPy, so that --help is quick."""

import math
import re
from collections.abc import Iterable, Sequence, Sized
from typing import cast

from gpusolve.support.errors import fault
from gpusolve.support.units import MINUTES
from gpusolve.support.validation import LARGEST_NUMBER, Window, amount

MINUTES_PER_HOUR = 60
MINUTES_PER_DAY = 24 * MINUTES_PER_HOUR
SECONDS_PER_MINUTE = 60
METRES_PER_KILOMETRE = 1000

_CLOCK = re.compile(r"(?:(\d+) days?, )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", re.ASCII)
_TWELVE_HOURS = re.compile(r"(1[0-2]|0?[1-9])(?:[:.]([0-5]\d)(:[0-5]\d)?)?\s*([ap])\.?m\.?")


def clock_minutes(text: str) -> float | None:
    """The minutes in `08:30`, `8:30:15` or `2.30 pm`. Any other text gives None."""
    plain = text.strip().lower()
    if found := _TWELVE_HOURS.fullmatch(plain):
        hour = int(found[1]) % 12 + (12 if found[4] == "p" else 0)
        plain = f"{hour}:{found[2] or '00'}{found[3] or ''}"
    if not (found := _CLOCK.fullmatch(plain)):
        return None
    days, hours, minutes, seconds = map(float, found.groups("0"))
    whole_minutes = days * MINUTES_PER_DAY + hours * MINUTES_PER_HOUR + minutes
    return whole_minutes + seconds / SECONDS_PER_MINUTE


def written_minutes(text: str) -> float | None:
    """The minutes in a clock time, or in `8h`, `1h30`, `90min` or `45s`. Any other text gives None."""
    minutes = clock_minutes(text)
    return MINUTES.parse(text) if minutes is None else minutes


def time_of(value: object, what: str, where: str = "") -> float:
    """A plain number as it is, and a written time in minutes."""
    if isinstance(value, str):
        minutes = written_minutes(value)
        if minutes is None and re.search(r"[:a-df-z]", value, re.IGNORECASE):
            raise fault(
                where, f"{what} must be a time such as 90, 90min, 8h or 08:30, not {value!r}"
            )
        value = value if minutes is None else minutes
    return amount(value, what, where)


def with_its_colon(value: object) -> object:
    """Nobody writes 800 minutes as `0800`."""
    found = isinstance(value, str) and re.fullmatch(r"0[0-9][0-5][0-9]", value.strip())
    return f"{found[0][:2]}:{found[0][2:]}" if found else value


def metres_a_minute(kilometres_an_hour: float) -> float:
    """A speed in the units of a problem on a map."""
    return kilometres_an_hour * METRES_PER_KILOMETRE / MINUTES_PER_HOUR


def clock_text(minutes: float) -> str:
    """Such as 08:30. The hours go on past 24."""
    hours, rest = divmod(round(minutes), MINUTES_PER_HOUR)
    return f"{hours:02}:{rest:02}"


def checked_window(window: object, where: str) -> Window | None:
    """An opening and a closing time. A window that closes at infinity never does."""
    if window is None:
        return None
    if not isinstance(window, Sized) or len(window) != 2:
        raise fault(where, f"a time window must be an opening and a closing time, not {window!r}")
    times = cast(Sequence[object], window)
    opens = time_of(times[0], "a window's opening time", where)
    closes = time_of(LARGEST_NUMBER if times[1] == math.inf else times[1], "a closing time", where)
    if closes < opens:
        raise fault(where, f"a window closes at {closes:g}, before it opens at {opens:g}")
    return opens, closes


def checked_windows(windows: object, where: str) -> tuple[Window, ...]:
    """Some windows, in order. Those that overlap become one."""
    if isinstance(windows, str) or not isinstance(windows, Iterable):
        raise fault(where, f"windows must be a list of openings and closings, not {windows!r}")
    merged: list[Window] = []
    for opens, closes in sorted(filter(None, (checked_window(own, where) for own in windows))):
        if merged and opens <= merged[-1][1]:
            earlier = merged.pop()
            opens, closes = earlier[0], max(earlier[1], closes)
        merged.append((opens, closes))
    return tuple(merged)
