"""Runs NVRTC's PTX of each kernel on GPGPU-Sim, and compares the bytes with the CPU's."""

import argparse
import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import gpusolve
from gpusolve.backends import variants
from gpusolve.backends.compiler import compile_kernel, device_kernels, side_by_side
from gpusolve.backends.occupancy import WARPS_PER_BLOCK
from gpusolve.diagnostics.trials import Scale, workloads
from gpusolve.generate import generate
from gpusolve.support.errors import Notice
from simulation.recorder import HEAP, Recorded, Recorder
from simulation.simulator import ARCHITECTURE, MODEL, Simulator, SimulatorError

SCALE = Scale("small", population=6, chains=6, steps=10)
TIMED_STEPS = 5, 25
MOST_BLOCKS = 4  # so that the warps of a larger launch take several teams each
BUILDING = """To build GPGPU-Sim 4.2 (commit 667834cf, with g++ 12), in a clone of it:
  1. Install Debian's bison, flex, xutils-dev, zlib1g-dev and libgl-dev.
  2. Copy the headers of the wheels nvidia-cuda-runtime-cu11 and nvidia-cuda-nvcc-cu11 (11.8.89)
     to cuda/include. They lack cudaProfiler.h, for which `typedef int CUoutput_mode;` will do.
  3. Make cuda/bin/nvcc a script that prints `Cuda compilation tools, release 11.0, V11.0`.
     The build asks it only for its version, and refuses most later ones.
  4. export CUDA_INSTALL_PATH=$PWD/cuda; source setup_environment
     make lib/$GPGPUSIM_CONFIG/libcudart.so
With -O1 for -O3 and no -g in its Makefiles, that takes about two minutes of one core."""


def recorded_launches(recorder: Recorder) -> list[Recorded]:
    """A launch of each kernel for one run, and another if a batch launches it for several. Each is
    the one, of those that end a workload, that changes most bytes."""
    found: dict[tuple[str, int], Recorded] = {}
    for work in workloads(recorder, SCALE).values():
        recorder.last.clear()
        work()
        for key, launch in recorder.last.items():
            found[key] = max(found.get(key, launch), launch, key=_changed_bytes)
    launches = list(found.values())
    return launches + [_in_shared(each) for each in launches if each.kernel.startswith("search")]


def searches_of(recorder: Recorder, paths: list[Path]) -> list[Recorded]:
    """A launch of the search for each problem. A GPU compiles that anew for each set of rules."""
    launches = []
    for path in paths:
        recorder.last.clear()
        options = {"generations": 2, "population": SCALE.chains, "steps": SCALE.steps}
        gpusolve.solve_many(gpusolve.read(path), device=recorder, **options)  # type: ignore[arg-type]
        launches += [_in_shared(x) for x in recorder.last.values() if x.kernel.startswith("search")]
    return launches


def replayed(simulator: Simulator, launches: list[Recorded], kernel: str) -> bool:
    """Print whether the simulator leaves the bytes that the CPU left, for a kernel's launches."""
    own = [each for each in launches if variants.general(each.kernel) == kernel]
    ptx = {name: compile_kernel(name, ARCHITECTURE).ptx for name in {each.kernel for each in own}}
    verdicts = [_agrees(simulator, each, ptx[each.kernel]) for each in own]
    return bool(verdicts) and all(verdicts)


def _agrees(simulator: Simulator, launch: Recorded, ptx: str) -> bool:
    """Runs that share a launch also share one block, so that a warp goes from one run to another."""
    blocks = 1 if launch.runs > 1 else min(_blocks_for(launch), MOST_BLOCKS)
    changed = _changed_bytes(launch)
    row = f"{launch.kernel:<30}{launch.runs:>5}{launch.places:>7}{changed:>15}"
    try:
        simulated = simulator.run(launch, ptx, blocks)
    except SimulatorError as error:
        print(f"{row}  THE SIMULATOR STOPPED:\n{error}", flush=True)
        return False
    verdict = "identical"
    if differing := _differing(simulated.memory, launch.after):
        verdict = f"{len(differing)} DIFFER, from {HEAP + differing[0]:#x} on"
    print(f"{row}{simulated.tickets:>9}  {verdict}", flush=True)
    return not differing and changed > 0


def step_cycles(simulator: Simulator, recorder: Recorder, chains: int, shared: bool) -> bool:
    """Print the cycles that a multiprocessor takes for one more step of each of its chains."""
    problem = generate("mixed", "large").with_options(objectives="cost")
    start = gpusolve.solve(problem, generations=2, population=1, device="cpu")
    cycles = []
    for steps in TIMED_STEPS:
        options = {"generations": 1, "population": chains, "steps": steps, "tries": 1, "parts": 1}
        gpusolve.solve(problem, device=recorder, start=start, **options)  # type: ignore[arg-type]
        launch = recorder.last["search_plain", 1]
        launch = _in_shared(launch) if shared else launch
        ptx = compile_kernel(launch.kernel, ARCHITECTURE).ptx
        simulated = simulator.run(launch, ptx, _blocks_for(launch))
        if simulated.memory != launch.after:
            print(f"{launch.kernel} DIFFERS")
            return False
        cycles.append(simulated.cycles)
    each = (cycles[1] - cycles[0]) / (TIMED_STEPS[1] - TIMED_STEPS[0])
    print(f"{launch.kernel:<24}{chains:>6}{each:>17,.0f}{each / chains:>16,.0f}", flush=True)
    return True


def _in_shared(launch: Recorded) -> Recorded:
    """The search's other build, which must leave the same bytes."""
    return launch._replace(kernel=launch.kernel.replace("search", "search_shared"))


def _blocks_for(launch: Recorded) -> int:
    """Those that give each team a warp of its own."""
    return -(-launch.places // WARPS_PER_BLOCK)


def _changed_bytes(launch: Recorded) -> int:
    return len(_differing(launch.before, launch.after))


def _differing(one: bytes, other: bytes) -> list[int]:
    return np.flatnonzero(np.frombuffer(one, np.uint8) != np.frombuffer(other, np.uint8)).tolist()


def main() -> int:
    """Returns 1 if anything differs."""
    parser = argparse.ArgumentParser(
        prog="scripts/simulate",
        description=__doc__,
        epilog=BUILDING,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("simulator", type=Path, help="the folder in which GPGPU-Sim was built")
    parser.add_argument("kernels", nargs="*", metavar="KERNEL", help="default: all")
    purpose = "time the search instead, with so many chains on a multiprocessor"
    parser.add_argument("--cycles", type=int, metavar="CHAINS", help=purpose)
    purpose = "replay only the search of these problem files"
    parser.add_argument("--problems", type=Path, nargs="+", metavar="FILE", help=purpose)
    arguments = parser.parse_args()
    if set(arguments.kernels) - set(device_kernels()):
        parser.error(f"the kernels are {', '.join(device_kernels())}")
    try:
        simulator = Simulator(arguments.simulator)
    except SimulatorError as error:
        parser.error(str(error))
    warnings.simplefilter("ignore", Notice)
    recorder = Recorder()
    if arguments.cycles:
        print(f"Simulated, on one multiprocessor of the model {MODEL}. No GPU has run this.")
        print(f"{'kernel':<24}chains  cycles for a step  for each chain")
        timed = partial(step_cycles, simulator, recorder, arguments.cycles)
        return int(not all([timed(shared=True), timed(shared=False)]))
    print(f"{'kernel':<30} runs  teams  bytes changed  tickets  on the simulator")
    if arguments.problems:
        launches = searches_of(recorder, arguments.problems)
        kernels = sorted({variants.general(each.kernel) for each in launches})
    else:
        launches = recorded_launches(recorder)
        kernels = arguments.kernels or device_kernels()
    return int(not all(side_by_side(partial(replayed, simulator, launches), kernels).values()))


if __name__ == "__main__":
    sys.exit(main())
