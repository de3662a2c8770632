"""The days of a period, and the patterns of days on which a task may be served."""

import re
from collections.abc import Iterable
from functools import cache

from gpusolve.support.errors import fault
from gpusolve.support.validation import whole

MAX_DAYS = 31  # a pattern has a bit for each
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
SHORTEST_NAME = 2  # letters

Pattern = tuple[int, ...]  # days, from 0 and in order

_BETWEEN_PATTERNS = re.compile(r"\bor\b|\|")
_BETWEEN_DAYS = re.compile(r"\band\b|[+&]")
_IN_A_RANGE_OR_LIST = re.compile(r"(?:[-–,;/ ]|to)+")


def day_name(day: int, days: int) -> str:
    """A period of up to a week begins on a Monday."""
    return WEEKDAYS[day][:3].title() if days <= len(WEEKDAYS) else f"day {day}"


def checked_patterns(given: object, where: str) -> tuple[Pattern, ...]:
    """From a text such as `Mon+Thu or Tue+Fri`, or from lists of days."""
    if isinstance(given, str):
        texts = _BETWEEN_PATTERNS.split(given.lower()) if given.strip() else []
        given = [_BETWEEN_DAYS.split(text) for text in texts]
    if given is None:
        return ()
    if not isinstance(given, Iterable):
        raise fault(where, "days must be a text such as Mon+Thu or Tue+Fri, or lists of days")
    listed = list(given)
    if len(listed) > 1 and all(map(_is_one_day, listed)):
        cause = f"{listed!r} could mean all of these days or any one"
        raise fault(where, f"{cause}: write Mon+Thu or [[0, 3]] for all, and [[0], [3]] for one")
    patterns = sorted({_pattern(each, where) for each in listed})
    if len(set(map(len, patterns))) > 1:
        raise fault(where, "each pattern of days must have the same number of visits")
    return tuple(patterns)


def _is_one_day(given: object) -> bool:
    if isinstance(given, str):
        return not _BETWEEN_DAYS.search(given.lower())
    return not isinstance(given, Iterable)


def _pattern(given: object, where: str) -> Pattern:
    if isinstance(given, str):
        given = _BETWEEN_DAYS.split(given.lower())
    days = [_day(each, where) for each in (given if isinstance(given, Iterable) else [given])]
    if not days or len(set(days)) < len(days):
        raise fault(where, "a pattern must have at least one day, and none twice")
    return tuple(sorted(days))


def _day_in(word: str) -> int | None:
    word = word.removesuffix(".")
    if number := re.fullmatch(r"(?:day ?)?([0-9]{1,9})", word):
        return int(number[1])
    named = (day for day, name in enumerate(WEEKDAYS) if name.startswith(word))
    return next(named, None) if len(word) >= SHORTEST_NAME else None


def _day(given: object, where: str) -> int:
    if not isinstance(given, str):
        return whole(given, "a day", 0, where=where)
    word = given.strip().lower()
    if (day := _day_in(word)) is not None:
        return day
    parts = _IN_A_RANGE_OR_LIST.split(word)
    is_list = None not in map(_day_in, parts) and len({x.isdigit() for x in parts}) == 1
    if is_list or word.removesuffix("s") in ("weekday", "weekend"):
        cause = f"{given.strip()!r} could mean each of those days or any one"
        raise fault(where, f"{cause}: write Mon+Tue+Wed for each, and Mon or Tue or Wed for one")
    if word in ("daily", "every day"):
        raise fault(where, f"for {given.strip()!r}, give the number of days as the frequency")
    cause = f"{given.strip()!r} is no day: write patterns such as Mon+Thu or Tue+Fri, or 0+3 or 1+4"
    raise fault(where, cause)


def ensure_no_weekdays(given: object, where: str) -> None:
    """For a period of more than a week, in which `Mon` could be the first Monday, any or every one."""
    if isinstance(given, str):
        if any(word not in ("day", "or", "and") for word in re.findall("[a-z]+", given.lower())):
            cause = f"in a period of more than a week, {given!r} does not say which week"
            raise fault(where, f"{cause}: number the days from 0, as in 0+7 or 3+10")
    elif isinstance(given, Iterable):
        for each in given:
            ensure_no_weekdays(each, where)


@cache
def even_patterns(frequency: int, days: int) -> tuple[Pattern, ...]:
    """Those whose visits are spaced as evenly as they can be, in a period that repeats."""
    first = [visit * days // frequency for visit in range(frequency)]
    shifted = {tuple(sorted((day + shift) % days for day in first)) for shift in range(days)}
    return tuple(sorted(shifted))


def allowed_patterns(
    frequency: int, given: tuple[Pattern, ...], days: int | None, where: str
) -> tuple[Pattern, ...]:
    """A task's patterns in a period. A frequency of 1 says nothing beside given patterns."""
    if days is None:
        raise fault(where, "a frequency or a pattern of days needs a period: give --days")
    if frequency > days:
        raise fault(where, f"a frequency of {frequency} does not fit in {days} days (--days)")
    if not given:
        return even_patterns(frequency, days)
    if frequency not in (1, len(given[0])):
        raise fault(
            where, f"its frequency is {frequency}, but its patterns have {len(given[0])} days"
        )
    if (last := max(map(max, given))) >= days:
        name = WEEKDAYS[last].title() if last < len(WEEKDAYS) else "it"
        cause = f"day {last} is outside the period: {name} would need --days {last + 1}"
        raise fault(where, f"{cause}, as days count from 0")
    return given
