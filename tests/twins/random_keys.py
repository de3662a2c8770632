"""Twin of kernels/keys.cu."""

from collections.abc import Sequence

from gpusolve.engine.random import Random
from twins.numeric import log_two, power_of_two
from twins.variation import cuts

Gene = tuple[float, int]  # a key and a vehicle type


def normal(random: Random) -> float:
    draws = [random.bits() for _ in range(3)]
    return (
        6 + sum(bits >> shift & 65535 for bits in draws for shift in (0, 16, 32, 48))
    ) / 65536 - 6


def reflected(key: float) -> float:
    key = min(abs(key), 1e9) % 2
    return max(2 - key if key > 1 else key, 2.0**-60)


def varied(
    operator: str,
    rows: Sequence[Sequence[Gene]],
    row: int,
    other: Sequence[Gene],
    numbers: Sequence[float],
    types: tuple[int, int],
    random: Random,
) -> list[Gene]:
    """One row's next genes. `types` is their number, and the one that shrinking gives."""
    begin, end = cuts(len(rows[row]), random)
    a = rows[random.below(len(rows))]
    b = rows[random.below(len(rows))]
    stride = random.unit()
    genes = []
    for k, (key, kind) in enumerate(rows[row]):
        own = random.fork(k)
        at_cut = k in (begin, end - 1)
        drawn = own.below(types[0])
        if operator == "draw" or (operator == "redraw" and at_cut):
            key = own.unit()
            kind = drawn
        elif operator == "two-point" and begin <= k < end:
            key, kind = other[k]
        elif operator == "shrink" and at_cut:
            key = key * own.unit()
            kind = types[1]
        elif operator == "levy":
            step, beta, sigma = numbers
            flight = levy(own, beta, sigma)
            key = reflected(key + step * flight * (key - other[k][0]) * normal(own))
        elif operator == "discover" and own.chance(numbers[0]):
            key = reflected(key + stride * (a[k][0] - b[k][0]))
        genes.append((key, kind))
    return genes


def levy(random: Random, beta: float, sigma: float) -> float:
    return normal(random) * sigma * power_of_two(-log_two(max(abs(normal(random)), 1e-9)) / beta)


def flown(genes: list[int], step: float, beta: float, sigma: float, random: Random) -> list[int]:
    egg = list(genes)
    reach = step * len(egg) * abs(levy(random, beta, sigma))
    for _ in range(1 + int(min(reach, len(egg)))):
        low, high = sorted([random.below(len(egg)), random.below(len(egg))])
        if random.below(2):
            egg[low : high + 1] = egg[low : high + 1][::-1]
        else:
            egg[low], egg[high] = egg[high], egg[low]
    return egg
