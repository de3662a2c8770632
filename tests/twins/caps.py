"""Twin of kernels/chain/caps.hpp."""

import math

from twins.numeric import geometric


class Staircase:
    """An archive as (weighted sum, capped value, place) of each row."""

    def __init__(self, sums, heights):
        self.rows = list(zip(sums, heights, range(len(sums)), strict=True))
        self.lowest = min(heights)

    def best_under(self, cap=math.inf):
        return min(
            (row for row in self.rows if row[1] <= cap), key=lambda row: row[0], default=None
        )

    def lowest_below(self, limit):
        return min(
            (row for row in self.rows if row[0] < limit), key=lambda row: row[1], default=None
        )

    def cap_at(self, share):
        least, most = self.best_under()[0], self.best_under(self.lowest)[0]
        aim = geometric(least, most, share) if least > 0 else share * most
        cheaper = self.lowest_below(aim)
        above = self.best_under(cheaper[1]) if cheaper else self.best_under()
        below = self.best_under(above[1] - 1)
        if not below:
            return above[1]
        return below[1] + int((below[0] - aim) / (below[0] - above[0]) * (above[1] - below[1]))
