"""Twin of kernels/numeric/arithmetic.hpp: the logarithm and the power that every device shares."""

import math


def log_two(x):
    mantissa, exponent = math.frexp(x)
    f = 2 * mantissa - 1
    return (exponent - 1) + (f + f * (1 - f) * (0.43807 + f * (-0.23669 + f * 0.08031)))


def power_of_two(x):
    whole = int(x + 1023) - 1023
    f = x - whole
    return math.ldexp(1 + f - f * (1 - f) * (0.30699 + f * (0.06544 + f * 0.01369)), whole)


def geometric(start, end, share):
    return start * power_of_two(share * log_two(end / start))


def threshold(random):
    """How much worse a step may be at temperature 1: an exponential random number."""
    return -math.log(2) * log_two(random.unit())
