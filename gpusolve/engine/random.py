"""The kernels' counter-based random numbers, for the algorithms that run on the host.

Unlike NumPy's streams, they are the same in every version and on every platform.
"""

MASK = 2**64 - 1


def mix(x: int) -> int:
    """SplitMix64's mixer."""
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 & MASK
    x = (x ^ x >> 27) * 0x94D049BB133111EB & MASK
    return x ^ x >> 31


class Random:
    """A stream that depends on its keys alone."""

    def __init__(self, counter: int) -> None:
        self.counter = counter

    @staticmethod
    def of(seed: int, draw: int, item: int) -> "Random":
        """The stream of one item in one random operation of one run."""
        return Random(mix(seed & MASK)).fork(draw).fork(item)

    def fork(self, key: int) -> "Random":
        """An independent stream for each key. This one does not advance."""
        return Random(mix(self.counter + (key + 1) * 0xD1342543DE82EF95 & MASK))

    def bits(self) -> int:
        """The next 64 random bits."""
        self.counter = self.counter + 0x9E3779B97F4A7C15 & MASK
        return mix(self.counter)

    def below(self, count: int) -> int:
        """A whole number from 0 to `count` - 1."""
        return (self.bits() >> 32) * count >> 32

    def unit(self) -> float:
        """A number above 0 and at most 1."""
        return ((self.bits() >> 11) + 1) * 2.0**-53

    def chance(self, probability: float) -> bool:
        """True with the given probability."""
        return self.unit() <= probability
