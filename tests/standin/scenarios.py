"""What tests/backends/test_cuda.py runs over the stand-in, each in a process of its own."""

import contextlib
import gc
import io
import re
import sys
import time
from pathlib import Path

import cupy
import numpy as np
import pytest
from samples import INSTANCES, fronts

import gpusolve
from gpusolve.backends.choice import choose
from gpusolve.backends.driver import gpu_at
from gpusolve.cli import main
from gpusolve.engine.algorithm import Sharing
from gpusolve.generate import generate
from gpusolve.solver.registry import ALGORITHMS
from gpusolve.study.workers import local_workers
from standin.driver import ATTRIBUTES, MULTIPROCESSORS, machine

PROBLEM = generate("mixed", "tiny")
SHORT = {"generations": 2, "steps": 10, "archive": 8}
WARM = 10  # generations


def command(*arguments):
    """Its status, and what it said."""
    with contextlib.redirect_stderr(io.StringIO()) as said, contextlib.redirect_stdout(said):
        return main(list(map(str, arguments))), said.getvalue()


def own_algorithm(population, now):
    children = population.tournament().mutate("swap", rate=1 - now.progress / 2)
    return (population[1:] + children).survivors(len(population))


def calls_in_each_generation(algorithm, generations, **settings):
    """Every call to the driver or the runtime, from one report of progress to the next."""
    totals = {}
    gc.collect()  # or freeing an earlier run's graphs would count against this one

    def note(now):
        totals.setdefault(now.generation, machine.calls.total())

    options = {"algorithm": algorithm, "generations": generations, "population": 4, "archive": 4}
    result = gpusolve.solve(PROBLEM, device="cuda", progress=note, **options, **settings)
    assert fronts(result) == fronts(gpusolve.solve(PROBLEM, device="cpu", **options, **settings))
    return np.diff([totals[generation] for generation in range(generations)]).tolist()


def warm_calls():
    """The most in a generation, for each algorithm that runs on the device."""
    cases = {
        name: (name, {})
        for name, each in ALGORITHMS.items()
        if each.search and each.sharing is Sharing.LAUNCHES  # the others select on the host
    }
    cases["anneal"] = "anneal", {"steps": 2}
    cases["anneal in stretches"] = "anneal", {"steps": 4, "parts": 2, "tries": 2, "stretch": 3}
    cases["a user's own"] = own_algorithm, {}
    return {
        name: max(calls_in_each_generation(algorithm, WARM + 5, **settings)[WARM:])
        for name, (algorithm, settings) in cases.items()
    }


def the_second_gpu_leaves_the_first_alone():
    result = gpusolve.solve(PROBLEM, device="cuda:1", **SHORT)
    assert (result.settings["device"], result.settings["population"]) == ("cuda", 16)
    assert fronts(result) == fronts(gpusolve.solve(PROBLEM, device="cpu", population=16, **SHORT))

    population = gpusolve.Population.random(PROBLEM, 9, device="cuda:1")
    values = population.evaluate()
    on_cpu = gpusolve.Population.random(PROBLEM, 9, device="cpu")
    for array in values, OnlyDlpack(values), OnlyInterface(values):
        ranks = gpusolve.ranks(array)
        assert (type(ranks), ranks.device.id) == (cupy.ndarray, 1)
        assert (choose("cuda:1").download(ranks) == gpusolve.ranks(on_cpu.evaluate())).all()
    assert population.solution(ranks[0]) == on_cpu.solution(
        int(gpusolve.ranks(on_cpu.evaluate())[0])
    )
    assert [gpu.ever_used for gpu in machine.gpus] == [False, True]
    assert cupy.cuda.runtime.getDevice() == 0

    with pytest.raises(gpusolve.DeviceError, match="no GPU 2"):
        choose("cuda:2")
    with pytest.raises(TypeError, match="on GPU 1, not GPU 0"):
        choose("cuda").address(values)


class OnlyDlpack:
    def __init__(self, array):
        self._array = array

    def __dlpack__(self, **keywords):
        return self._array.__dlpack__(**keywords)

    def __dlpack_device__(self):
        return self._array.__dlpack_device__()


class OnlyInterface:
    def __init__(self, array):
        self.array = array
        self.__cuda_array_interface__ = array.__cuda_array_interface__


def numbers_may_be_on_the_gpu():
    def worked(device, put):
        three, half = put(np.array(3)), put(np.array(0.5))
        first = gpusolve.Population.random(PROBLEM, put(np.array(6)), three, device, keys=True)
        second = first.accept(first.mutate("swap", half), half).tournament(three)
        third = first.levy_flight(first.discover(half), half, put(np.array(1.5)))
        pool = second + third[three:] + third[[three, three]] + third[OnlyDlpack(put(np.arange(2)))]
        kept = pool.survivors(put(np.array(5))).local_search(three, three)
        return kept.chromosomes.tolist(), kept.solution(three)

    assert worked("cuda", choose("cuda").upload) == worked("cpu", np.asarray)


def a_users_own_writes_keep_their_place_among_the_launches():
    def step(population, now):
        mutants = population.mutate("inversion")
        genes = mutants.chromosomes
        rows = np.array(genes.tolist(), np.int32)
        before = mutants.mutate("swap")  # it must read the genes as they are now
        turned = np.ascontiguousarray(rows[:, ::-1])
        if isinstance(genes, cupy.ndarray):
            genes.set(turned)
        else:
            genes[...] = turned
        mutants.evaluate()
        return (population + before + mutants).survivors(len(population))

    options = {"algorithm": step, "generations": 8, "population": 4, "archive": 4}
    found = gpusolve.solve(PROBLEM, device="cuda", **options)
    assert fronts(found) == fronts(gpusolve.solve(PROBLEM, device="cpu", **options))


def only_what_is_launched_is_compiled():
    points = cupy.asarray(np.array([[1, 2], [2, 1], [3, 3]]))
    with contextlib.redirect_stderr(io.StringIO()) as said, choose("cuda").recording():
        assert gpusolve.ranks(points).tolist() == [0, 0, 1]
    assert said.getvalue().startswith("compiling 3 kernels for sm_80")
    assert machine.calls["cuModuleLoadData"] == 3


def starting_and_compiling_cost_no_budget():
    real = time.perf_counter
    skipped = []
    slow = "cuInit", "cuDevicePrimaryCtxRetain", "cuModuleLoadData"
    time.perf_counter = lambda: real() + sum(skipped)
    options = {"algorithm": "mosa", "population": 2, "archive": 4}

    def stop_after_two(now):
        if now.generation == 2 and now.share < 1:
            raise KeyboardInterrupt

    machine.on_call = lambda name: skipped.append(1000 if name in slow else 0.01)
    result = gpusolve.solve(PROBLEM, device="cuda", time=900, progress=stop_after_two, **options)
    assert result.settings["generations"] >= 2 and result.seconds < 900

    launched = len(machine.gpus[0].emulator.launches)
    assert gpusolve.solve(PROBLEM, algorithm="exact", generations=50, device="cuda").proven
    assert len(machine.gpus[0].emulator.launches) == launched


def auto_takes_the_gpu_that_it_can_use():
    assert choose("auto").description.startswith("cuda:3, Stand-in, sm_80")
    assert local_workers("auto", 2)[:2] == (["cuda:3"], ["cpu"])
    assert choose("auto", needs=lambda: 10**12).name == "cpu"
    for index, cause in enumerate(["is busy", "memory is full", "memory is full: 1 MB is free"]):
        status, said = command("solve", "--device", f"cuda:{index}")
        assert (status, len(said.splitlines())) == (2, 1) and cause in said, said
    assert [gpu.users for gpu in machine.gpus[:3]] == [0, 0, 0]


def a_v100_is_told_which_extra_serves_it():
    status, said = command("solve", "--generations", 0)
    assert status == 0 and "device: cpu" in said and 'pip install ".[cuda12]"' in said, said
    assert command("solve", "--device", "cuda")[0] == 2
    assert ".[cuda12]" in command("doctor")[1]


def with_no_gpu_auto_says_so():
    assert "because no GPU is visible" in command("solve", "--generations", 0)[1]
    machine.version = 11080
    status, said = command("solve", "--device", "cuda")
    assert status == 2 and "supports CUDA 11" in said and "update the driver" in said


def each_failure_of_the_driver_is_one_line():
    PROBLEM.save("tiny.json")
    solve = "solve", "tiny.json", "--device", "cuda", "--algorithm", "mosa-nam-park"
    for name, status, words in [
        ("cuModuleLoadData", 209, "NO_BINARY_FOR_GPU"),
        ("cudaMalloc", 2, "out of memory"),
        ("cudaMalloc", 214, "CUDA failed while allocating"),
        ("cuLaunchKernel", 701, "LAUNCH_OUT_OF_RESOURCES"),
        ("cuStreamSynchronize", 700, "ILLEGAL_ADDRESS"),
        ("cuMemcpyHtoDAsync", 999, "UNKNOWN"),
        ("cuGraphInstantiateWithFlags", 2, "memory is full"),
        ("cuGraphLaunch", 719, "LAUNCH_FAILED"),
    ]:
        machine.drop_work()
        gc.collect()
        cupy.get_default_memory_pool().free_all_blocks()
        machine.failing = {name: status}
        ended, said = command(*solve, "--population", 2, "--generations", 12, "--set", "archive=2")
        assert ended == 2 and words in said.splitlines()[-1], (name, said)


def _study(**entries):
    return gpusolve.Study(instances=INSTANCES / "windy.json", generations=2, seeds=2, **entries)


def _fronts_in(folder):
    return {path.name: fronts(gpusolve.Result.load(path)) for path in Path(folder).glob("runs/*")}


def batches_of_different_shapes_overlap():
    study = _study(algorithm="mosa", settings={"archive": 4}, factors={"population": [2, 3, 4]})
    assert (
        study.run("gpu", device="cuda", workers=1)
        == study.run("cpu", device="cpu", workers=1)
        == {}
    )
    assert _fronts_in("gpu") == _fronts_in("cpu") != {}
    assert len(machine.streams_used - {0}) == 3


def each_gpu_gets_a_process_and_the_host_keeps_its_own():
    factors = {"algorithm": ["mosa-nam-park", "postman-exchange"], "population": [150, 151]}
    instance = generate("balanced", "tiny")
    instance.save("tiny.json")
    study = gpusolve.Study(instances="tiny.json", generations=1, seeds=2, factors=factors)
    assert study.run("both", device="cuda", workers=3) == {}
    results = map(gpusolve.Result.load, Path("both").glob("runs/*"))
    devices = {(each.settings["algorithm"], each.settings["device"]) for each in results}
    assert devices == {("mosa-nam-park", "cuda"), ("postman-exchange", "cpu")}
    assert [gpu.users for gpu in machine.gpus] == [0, 0], "the parent leaves the GPUs free"


def the_driver_says_how_many_chains_fill_the_gpu():
    machine.resident_blocks = {"search_shared_plain": 2}
    assert gpusolve.solve(PROBLEM, device="cuda", **SHORT).settings["population"] == 8
    gpusolve.solve(PROBLEM, device="cuda", population=9, **SHORT)
    assert ("search_shared_plain", 2, 9) in machine.gpus[0].emulator.launches


def auto_takes_the_device_that_would_finish_first():
    status, said = command("solve", "--generations", 1, "--threads", 1)
    assert status == 0 and "device: cpu" in said and "the Stand-in would take an estimated" in said
    assert not machine.gpus[0].ever_used
    ATTRIBUTES[MULTIPROCESSORS] = 108
    gpu_at.cache_clear()
    for seconds, device in (0.5, "cpu"), (60, "cuda:0"):
        assert (
            f"device: {device}"
            in command("solve", "--dry-run", "--time", seconds, "--threads", 8)[1]
        )


def a_finished_run_gives_its_memory_back_at_once():
    gc.disable()
    gpusolve.solve(PROBLEM, device="cuda", population=2, **SHORT)
    assert cupy.get_default_memory_pool().used_bytes() == 0


def a_study_makes_the_launches_that_its_dry_run_prints():
    for seed in range(3):
        generate("mixed", "tiny", seed=seed).save(f"plain-{seed}.json")
    generate("mixed", "tiny").with_options(depot=[1, 2]).save("two-depots.json")
    Path("s.toml").write_text(
        "instances = '*.json'\ngenerations = 1\nseeds = 2\npopulation = 4\n[settings]\nsteps = 2\narchive = 2"
    )
    run = "study", "run", "s.toml", "--out", "out", "--device", "cuda", "--workers", 1
    rows = re.findall(r"(search\w+) +\d+ +(\d+) +(\d+)", command(*run, "--dry-run")[1])
    planned = [
        (kernel, min(int(teams), int(at_once)) // 4, int(teams)) for kernel, teams, at_once in rows
    ]
    assert len(planned) == 3 and command(*run)[0] == 0
    received = [
        each for each in machine.gpus[0].emulator.launches if each[0].startswith("search_shared")
    ]
    assert sorted(received) == sorted(planned * 2), (
        received,
        planned,
    )  # the start, and a generation


if __name__ == "__main__":
    print(globals()[sys.argv[1]]())
