"""What a column's title says: the name that it goes by, and its unit."""

import re
from functools import lru_cache

from gpusolve.support.revisions import revised
from gpusolve.support.units import METRES, TONNES, Measure

TIME_UNIT = re.compile(
    r"(?:(?<=time)|(?<=duration)|(?<=open)|(?<=close))[ _](s|secs?|seconds|mins|minutes|h|hrs?|hours)$"
)
_UNIT = re.compile(r"[(\[].*[)\]]$|[ _](m|km|mi|miles|met(er|re)s|kg|t|min)$")
_MEASURED = re.compile(r"(length|distance|dist|demand|load|pickup|x|y)(?:[ _]in)?[ _]([a-z]+)")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+")
_LENGTH_WORD = re.compile(r"len|dist|met(er|re)|mile|km")
_ONLY_IN_BRACKETS = ("d", "in")  # as a title's last word, these are seldom units
_LITRES = ("l", "litres", "liters")
LONGEST_TITLE = 200  # characters that are looked at
REMEMBERED_KEYS = 1024  # seeking a header asks for the same few, for each row and each separator


@lru_cache(maxsize=REMEMBERED_KEYS)
def key_of(title: str) -> str:
    """A title without its case, spacing and unit."""
    return re.sub(r"[\W_]+", "", _UNIT.sub("", title[:LONGEST_TITLE].strip().lower()))


@revised
def column_key(title: str) -> str:
    """The same, also without a unit of time, or one such as in `distance in feet`."""
    found = _MEASURED.fullmatch(title.lower())
    if found and (METRES.symbol(found[2]) or TONNES.symbol(found[2])):
        return found[1]
    return key_of(TIME_UNIT.sub("", title[:LONGEST_TITLE].lower())) or key_of(title)


def bracketed(title: str) -> str:
    """What stands in brackets at a title's end, in lower case."""
    found = _BRACKETS.search(title[:LONGEST_TITLE])
    return found[1].strip().lower().removeprefix("in ") if found else ""


def _last_word(title: str) -> str:
    return (_WORD.findall(title[:LONGEST_TITLE]) or [""])[-1].lower()


@revised
def unit_in(title: str, measure: Measure) -> str:
    """The symbol of the unit in a title's brackets, or else of its last word; or an empty text."""
    if whole := bracketed(title):
        return measure.symbol(whole)
    symbol = measure.symbol(_last_word(title))
    if not symbol and measure is METRES:  # as in km_total
        words = (word for word in _WORD.findall(title[:LONGEST_TITLE]) if len(word) > 1)
        symbol = next((x for x in map(METRES.symbol, words) if x in ("km", "mi", "ft")), "")
    return "" if symbol in _ONLY_IN_BRACKETS else symbol


def is_length(title: str) -> bool:
    """Whether a title says that its column holds lengths, and so not times."""
    return bool(unit_in(title, METRES) or _LENGTH_WORD.search(title.lower()))


def is_load(title: str) -> bool:
    """Whether a title ends with a unit of mass or volume."""
    return bool(unit_in(title, TONNES)) or _last_word(title) in _LITRES
