"""The weights and the temperature that kernels/aim.cu gives a row. What it settles, the reference code
scores again."""

from types import SimpleNamespace

from gpusolve.engine.random import Random
from twins.numeric import geometric
from twins.selection import Selection


def aimed(problem, usual, lead, share_of_rows, row, weights, temperature):
    """Each measure's weight, and the temperature."""
    rates = dict(
        zip(
            usual.weights,
            Selection._sensitivities(SimpleNamespace(problem=problem), usual),
            strict=True,
        )
    )
    rows = problem.units.coefficients
    units = [sum(abs(factor) * rates[name] for name, factor in own.items()) for own in rows]
    scales = [10**places for places in problem.units.scales]
    if weights is None:
        share = (share_of_rows - 0.2) / 0.8
        drawn = [(j != lead) * Random.of(0, j, row).unit() ** 3 for j in range(len(rows))]
        others = geometric(0.1, 30, share) / (sum(drawn) or 1) if share >= 0 else 0
        preferences = [
            (1 if j == lead else others * drawn[j] * units[lead] / units[j]) / scales[lead]
            for j in range(len(rows))
        ]
    else:
        preferences = [weight / scale for weight, scale in zip(weights, scales, strict=True)]
    whole = sum(own * unit for own, unit in zip(preferences, units, strict=True))
    found = {
        name: sum(own * each.get(name, 0) for own, each in zip(preferences, rows, strict=True))
        / whole
        for name in usual.weights
    }
    return found | {"cost": max(found["cost"], 0.01)}, temperature / whole
