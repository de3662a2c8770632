"""A grid of streets, for trying the search at a city's size."""

import math

from gpusolve.generate.dice import Dice
from gpusolve.model.problem import Problem

BLOCK = 100  # metres between corners; a street is within a fifth of that


def city(dice: Dice, streets: int, vehicles: int) -> Problem:
    """Every street is required, and the depot is in the middle."""
    side = math.ceil(0.5 + math.sqrt(0.25 + streets / 2))
    corners = range(side * side)
    links = []
    for corner in corners:
        if (corner + 1) % side:
            links.append((corner, corner + 1, dice.between(80, 120)))
        if corner + side in corners:
            links.append((corner, corner + side, dice.between(80, 120)))
    points = {corner: (BLOCK * (corner % side), BLOCK * (corner // side)) for corner in corners}
    middle = side // 2 * (side + 1)
    return Problem.from_links(links[:streets], coordinates=points, vehicles=vehicles, depot=middle)
