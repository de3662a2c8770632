"""Nam and Park's annealing, as Afshar-Nadjafi and Razmi-Farooji (2014) use it. Each row is one chain."""

from typing import Any

from gpusolve.algorithms.operators import evolving
from gpusolve.engine.algorithm import Setting
from gpusolve.population.population import Population


def step(current: Population, now: Any) -> Population:
    # Rounded, since the last bit of a power differs between platforms.
    temperatures = [
        float(f"{start * rate**now.number:.10g}")
        for start, rate in zip(now.temperature, now.cooling, strict=True)
    ]
    return current.accept(current.mutate_keys(), temperatures)


NAM_PARK = evolving(
    "mosa-nam-park",
    "Afshar-Nadjafi and Razmi-Farooji's (2014) annealing, after Nam and Park",
    step,
    {
        "temperature": Setting(1200.0, "at the start", per_run=True),
        "cooling": Setting(0.9, "the temperature's factor in each generation", 0, 1, per_run=True),
    },
    population=100,
    decoder="types",
    keys=True,
)
