import numpy as np
import pytest
from emulator.device import Emulator, EmulatorError
from samples import fronts, random_problem

import gpusolve
from gpusolve.backends import variants
from gpusolve.backends.compiler import device_kernels
from gpusolve.backends.cpu import Cpu
from gpusolve.backends.recording import Shape
from gpusolve.cli.display import table
from gpusolve.cli.doctor import tried
from gpusolve.diagnostics.trials import Scale, kernels_for, trial_problems
from gpusolve.generate import generate
from gpusolve.population import archive, ranking
from gpusolve.population.batch import Batch

pytestmark = pytest.mark.slow
FAULTS = {
    "none": None,
    "missing sync": "race|nothing has written",
    "lost update": "race: a lane",
    "write past scratch": "AddressSanitizer",
    "write past an array": "AddressSanitizer",
    "read of unwritten scratch": "nothing has written",
    "divergence": "diverge",
    "early exit": "diverge",
    "two teams": "another team",
    "overflow": "signed integer overflow",
}


@pytest.mark.parametrize("shared", [True, False])
@pytest.mark.parametrize("fault", FAULTS)
def test_planted_faults_are_caught(fault, shared):
    device = Emulator()
    out = device.empty((64,), np.int32)
    slow = device.empty((4 * 20,), np.int64)
    launch = device.pack(
        "Launch", (2, 2, None, 1, None, *((192, 0, 192, None) if shared else (32, 160, 0, slow)))
    )
    packed = np.array([list(FAULTS).index(fault), device.address(out), 0, 0]).tobytes()
    if FAULTS[fault] is None:
        device.run_grid("planted", Shape(1, 768 if shared else 128, launch), packed)
        assert out.get().tolist() == [*range(1, 32), 0] * 2
    else:
        with pytest.raises(EmulatorError, match=FAULTS[fault]):
            device.run_grid("planted", Shape(1, 768 if shared else 128, launch), packed)


def test_device_arrays_are_strict():
    device = Emulator()
    array = device.upload(np.zeros((1, 3), np.int64))
    for misuse in (
        lambda: np.asarray(array),
        lambda: array + np.zeros(3),
        lambda: ranking.sort_order(device, np.zeros((1, 3), np.int64)),
    ):
        with pytest.raises(TypeError):
            misuse()
    with pytest.raises(TypeError, match="must hold int64"):
        ranking.sort_order(device, device.upload(np.zeros((1, 3))))


def test_doctor_covers_every_kernel_and_lanes_share_the_work(capsys):
    """Run with -s to see the table."""
    device = Emulator()
    assert all(each.agrees for each in tried(device, Cpu(2), Scale("medium", 33, 4, 10), repeats=1))
    assert "all are identical" in capsys.readouterr().out
    shares = device.shares()
    print(
        table(
            ["kernel", "share in parallel", "busy lanes"],
            [(k, round(s, 2), round(n, 1)) for k, (s, n) in shares.items()],
        )
    )
    assert sorted(shares) == sorted(device_kernels())
    compiled_first = kernels_for(trial_problems(Scale("medium", 33, 4, 10)).values())
    assert set(map(variants.general, compiled_first)) == set(shares)
    least = {"select_chains": 0.5, "search_general": 0.6}  # one lane walks a route's trips
    assert [kernel for kernel, (share, _) in shares.items() if share < least.get(kernel, 0.7)] == []


def test_doctor_notices_a_device_that_differs(capsys):
    class Faulty(Cpu):
        def run(self, kernel, teams, runs, packed):
            super().run(
                kernel,
                teams,
                runs,
                packed[:8] + bytes(8) + packed[16:] if kernel == "tournament" else packed,
            )

    trials = list(tried(Faulty(1), Cpu(1), Scale("small", 9, 2, 5), 1))
    assert not all(each.agrees for each in trials)
    differing = [line for line in capsys.readouterr().out.splitlines() if "DIFFERENT" in line]
    assert [line.split("  ")[0] for line in differing if "nsga2" not in line] == ["tournament"]


@pytest.mark.parametrize(
    ("tasks", "shared_bytes"), [(1, 65536), (31, 65536), (32, 8192), (33, 232448), (67, 8192)]
)
def test_whole_solves_are_identical_wherever_scratch_lies(tasks, shared_bytes):
    problem = random_problem(
        tasks,
        tasks,
        ["capacity", "depots", "speeds", "types"],
        ["cost", "longest", "imbalance", "duration"],
    )
    options = {"generations": 3, "steps": 20, "population": 11, "archive": 20}
    emulated = gpusolve.solve(problem, device=Emulator(shared_bytes, teams=1), **options)
    assert fronts(emulated) == fronts(gpusolve.solve(problem, device="cpu", **options))


@pytest.mark.parametrize(
    "algorithm", ["anneal", "mosa", "cuckoo", "nsga2", "mosa-nam-park", "memetic-nsga2"]
)
def test_a_generation_moves_nothing_but_progress(algorithm):
    problem = generate("mixed")
    counts = []
    for generations in 1, 3:
        device = Emulator()
        more = {"steps": 5} if algorithm == "anneal" else {}
        gpusolve.solve(
            problem,
            algorithm=algorithm,
            generations=generations,
            population=5,
            device=device,
            archive=8,
            **more,
        )
        counts.append(
            (
                [size for size in device.downloads if size != 32],
                [size for size in device.uploads if size > 200],
            )
        )
    assert counts[0] == counts[1]


def test_65536_chromosomes_take_many_teams_and_linear_memory():
    class Counting(Cpu):
        wide = True
        largest = 0

        def empty(self, shape, dtype):
            array = super().empty(shape, dtype)
            self.largest = max(self.largest, array.nbytes)
            return array

    size = 65536
    device = Counting()
    population = gpusolve.Population.random(generate("mixed", "tiny"), size, device=device)
    arrays = population._scored()
    batch = population._batch
    assert (population.ranks() == gpusolve.ranks(population.evaluate())).all()
    fronts_found = []
    for each in batch, Batch([batch.problem], Cpu(1), [1]):
        kept = archive.merged(
            each,
            archive.empty_archive(each, 64),
            archive.SolutionSet(arrays["values"], arrays["plans"], size),
        )
        fronts_found.append(archive.fronts(each, kept)[0][1].tolist())
    assert fronts_found[0] == fronts_found[1]
    assert (
        len(gpusolve.solve(batch.problem, population=size, generations=2, steps=1, device=device))
        > 0
    )
    assert device.largest < 1000 * size


def test_the_population_is_sized_to_free_memory():
    problem = generate("mixed")
    device = Emulator(teams=10**6, free=150_000)
    size = gpusolve.solve(problem, generations=0, device=device).settings["population"]
    assert 4 <= size < 100
    with pytest.raises(gpusolve.InputError, match=r"largest that fits is \d+") as refusal:
        gpusolve.solve(problem, generations=0, population=10**6, device=device)
    assert gpusolve.solve(
        problem, generations=0, population=int(str(refusal.value).split()[-1]), device=device
    )
