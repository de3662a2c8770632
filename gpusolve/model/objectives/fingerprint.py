"""A short code for the declarations, which tells whether the kernels were built from them."""

import hashlib

from gpusolve.model.objectives.dimensions import DIMENSIONS
from gpusolve.model.objectives.formulas import FORMULA_SLOTS
from gpusolve.model.objectives.limits import LIMITS
from gpusolve.model.objectives.measures import MEASURES
from gpusolve.model.objectives.objectives import MAX_OBJECTIVES
from gpusolve.model.objectives.quantities import CODES, QUANTITIES


def fingerprint() -> str:
    """It changes with all that kernels/route/declared.hpp is written from."""
    quantities = [(each.name, each.unit.name) for each in QUANTITIES.values()]
    limits = [(each.name, each.quantity, each.bound) for each in LIMITS.values()]
    measures = [(each.name, each.text) for each in MEASURES.values()]
    text = repr(
        (list(DIMENSIONS), quantities, limits, measures, MAX_OBJECTIVES, CODES, FORMULA_SLOTS)
    )
    return hashlib.sha256(text.encode()).hexdigest()[:16]
