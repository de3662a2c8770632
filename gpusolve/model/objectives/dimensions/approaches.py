"""Stops on junctions with turn rules, which have a mode for each approach. See problem/driving/modes.py."""

from gpusolve.model.objectives.dimensions.dimension import Dimension, always

DIMENSION = Dimension("approaches", applies=lambda problem: problem.has_approaches, is_eager=always)
