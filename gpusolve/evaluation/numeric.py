"""Twins of kernels/numeric: the random streams, and the logarithm that every device shares."""

import math
from collections.abc import Sequence

MASK = 2**64 - 1


def log_two(x: float) -> float:
    mantissa, exponent = math.frexp(x)
    f = 2 * mantissa - 1
    return (exponent - 1) + (f + f * (1 - f) * (0.43807 + f * (-0.23669 + f * 0.08031)))


def power_of_two(x: float) -> float:
    whole = int(x + 1023) - 1023
    f = x - whole
    return math.ldexp(1 + f - f * (1 - f) * (0.30699 + f * (0.06544 + f * 0.01369)), whole)


def geometric(start: float, end: float, share: float) -> float:
    return start * power_of_two(share * log_two(end / start))


def mix(x: int) -> int:
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 & MASK
    x = (x ^ x >> 27) * 0x94D049BB133111EB & MASK
    return x ^ x >> 31


class Random:
    def __init__(self, counter: int) -> None:
        self.counter = counter

    @staticmethod
    def of(seed: int, draw: int, item: int) -> "Random":
        return Random(mix(seed & MASK)).fork(draw).fork(item)

    def fork(self, key: int) -> "Random":
        return Random(mix(self.counter + (key + 1) * 0xD1342543DE82EF95 & MASK))

    def bits(self) -> int:
        self.counter = self.counter + 0x9E3779B97F4A7C15 & MASK
        return mix(self.counter)

    def below(self, count: int) -> int:
        return (self.bits() >> 32) * count >> 32

    def unit(self) -> float:
        return ((self.bits() >> 11) + 1) * 2.0**-53

    def chance(self, probability: float) -> bool:
        return self.unit() <= probability

    def allowance(self) -> float:
        return -0.6931471805599453 * log_two(self.unit())


def covers(a: Sequence[float], b: Sequence[float]) -> bool:
    return all(x <= y for x, y in zip(a, b, strict=True))


def dominates(a: Sequence[float], b: Sequence[float]) -> bool:
    return covers(a, b) and not covers(b, a)
