"""Short searches, under the oracle or for comparing devices."""

from samples import fronts

from gpusolve import check, solve_many
from gpusolve.engine.checkpoint import load_checkpoint
from oracle.device import CheckingCpu

SHORT = {"generations": 3, "steps": 30, "population": 2, "first": "insertion", "places": 5}
SHORT |= {"removed": 4, "relink": 0.4}


def searched(problem, device, seed=1, **settings):
    (result,) = solve_many(problem, [seed], device=device, **SHORT | settings)
    return result


def assert_sound(problem, seed=1, **settings):
    """Every step passes the oracle, and the checking build does what the real one does."""
    device = CheckingCpu(problem)
    result = searched(problem, device, seed, **settings)
    assert fronts(result) == fronts(searched(problem, "cpu", seed, **settings))
    assert not result.front or check(problem, result) == []
    return result, device.oracle


def all_that_is_stored(problem, device, path, **settings):
    """A checkpoint holds every chain's plan and state, and the archive."""
    searched(problem, device, checkpoint=path, **settings)
    return {name: array.tobytes() for name, array in load_checkpoint(path, {}).arrays.items()}
