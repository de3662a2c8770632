"""Multi-objective cuckoo search on random keys, as Rabbani and others (2016) set it."""

from gpusolve.algorithms.operators import evolving
from gpusolve.engine.evolution import Now
from gpusolve.engine.settings import Setting
from gpusolve.population.population import Population


def step(nests: Population, now: Now) -> Population:
    """New eggs by Lévy flights, rebuilt nests, and the best of all three survive."""
    eggs = nests.levy_flight(nests.tournament(), now.step, now.beta)
    rebuilt = nests.discover(now.discovery)
    return (eggs + rebuilt + nests).survivors(len(nests))


CUCKOO = evolving(
    "cuckoo",
    "Multi-objective cuckoo search, the rival in Rabbani and others (2016)",
    step,
    {
        "beta": Setting(1.5, "the exponent of the Lévy flights", 0.3, 1.99, per_run=True),
        "discovery": Setting(
            0.6, "share of a nest's keys that are found and moved", 0, 1, per_run=True
        ),
        "step": Setting(0.01, "the scale of a flight", 0, 1000, per_run=True),
    },
    population=100,
    generations=75,
    decoder="delimiters",
    keys=True,
)
