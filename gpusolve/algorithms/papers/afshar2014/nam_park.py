"""Nam and Park's annealing, as Afshar-Nadjafi and Razmi-Farooji (2014) use it. Each row is one chain."""

from gpusolve.algorithms.operators import evolving
from gpusolve.engine.now import Now
from gpusolve.engine.settings import Setting
from gpusolve.population.population import Population


def step(current: Population, now: Now) -> Population:
    """Each chain tries one mutation, at a temperature that falls geometrically."""
    # Rounded, since the last bit of a power differs between platforms.
    temperature = round(now.temperature * now.cooling**now.number, 6)
    return current.accept(current.mutate_keys(), temperature)


NAM_PARK = evolving(
    "mosa-nam-park",
    "Afshar-Nadjafi and Razmi-Farooji's (2014) annealing, after Nam and Park",
    step,
    {
        "temperature": Setting(1200.0, "at the start", per_run=True),
        "cooling": Setting(0.9, "the temperature's factor in each generation", 0, 1, per_run=True),
    },
    population=1,
    decoder="first-fit",
    keys=True,
)
