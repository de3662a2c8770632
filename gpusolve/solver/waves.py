"""Runs waves one after another: the batches of each at the same time, on their own streams."""

import traceback
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait

from gpusolve.backends import clock
from gpusolve.engine.algorithm import Finding, Progress
from gpusolve.engine.loop import Engine
from gpusolve.engine.planner import Wave, parted
from gpusolve.engine.preparing import Prepared
from gpusolve.engine.signals import Stopped, signal_of, stopping_on_signals
from gpusolve.population.each import Diverged
from gpusolve.support.errors import DeviceError, InputError, NoSolutionError

Report = Callable[[Progress], None]
End = Finding | Exception
Attempt = Sequence[End] | Diverged
# What one run can bring on all that share its launches.
ONE_RUNS_FAULTS = (InputError, NoSolutionError, MemoryError)


class Halt:
    """Only the main thread gets signals. This passes one on to the runs of other threads."""

    signal: int | None = None

    def before(self, report: Report | None) -> Report:
        """A function for a run's progress, which first stops the run if that was asked for."""

        def reporting(now: Progress) -> None:
            if self.signal and now.share < 1:
                raise Stopped(self.signal)
            if report:
                report(now)

        return reporting


def batch_findings(runs: Sequence[Prepared], spent: float = 0.0) -> list[Finding]:
    """One for each run of a batch, of whose time so many seconds are spent already."""
    began = clock.now() - spent
    for run in runs:
        run.job.began = began
    job = runs[0].job
    if not job.problem.tasks:
        zeros = [0] * len(job.problem.objectives)
        findings = [Finding([zeros], [[]], job.settings, proven=True, bound=zeros)]
    elif job.algorithm.procedure:
        findings = [job.algorithm.procedure(job)]
    else:
        findings = Engine(runs).run()
    for finding in findings:
        finding.seconds = clock.now() - began
    return findings


def ends_of(
    runs: Sequence[Prepared],
    waves: Sequence[Wave],
    ready: Callable[[Wave], float],
    halt: Halt | None = None,
) -> Iterator[dict[int, End]]:
    """Each wave's ends, by the runs' places. A batch that one run may have failed is tried again in
    halves, until that run is alone. Any other error is the end of all the batch's runs. Runs whose
    algorithm takes different paths begin again, in batches that agree.

    `ready` is called before each wave, and says how much of its time is spent already. A caller that
    is not on the main thread gives the `halt` through which it hears of signals.
    """
    waiting = deque(waves)
    while waiting:
        wave = waiting.popleft()
        spent = ready(wave)
        batches = [[runs[place] for place in batch.runs] for batch in wave.batches.values()]
        if len(batches) == 1 and not halt:
            attempts = [_attempted(batches[0], spent)]
        else:
            attempts = _side_by_side(batches, spent, halt or Halt())
        ends: dict[int, End] = {}
        for batch, own in zip(wave.batches.values(), attempts, strict=True):
            if isinstance(own, Diverged):
                device = runs[batch.runs[0]].job.backend.facts()
                waiting.extendleft(reversed(parted(batch, own.answers, device)))
            elif len(own) > 1 and isinstance(own[0], ONE_RUNS_FAULTS):
                waiting.extendleft(reversed(batch.halves()))
            else:
                ends.update(zip(batch.runs, own, strict=True))
        yield ends


def _attempted(runs: Sequence[Prepared], spent: float) -> Attempt:
    try:
        return batch_findings(runs, spent)
    except Diverged as diverged:
        return Diverged(diverged.answers)  # without the frames, which hold the batch's arrays
    except Exception as error:  # the other batches go on
        traceback.clear_frames(error.__traceback__)  # which frees the batch's arrays
        return [error] * len(runs)


def _side_by_side(batches: list[list[Prepared]], spent: float, halt: Halt) -> list[Attempt]:
    def on_its_own_stream(runs: list[Prepared]) -> Attempt:
        job = runs[0].job
        job.report = halt.before(job.report)
        try:
            with job.backend.own_stream(len(batches)):
                return _attempted(runs, spent)
        except DeviceError as error:
            return [error] * len(runs)

    futures: list[Future[Attempt]] = []
    saves = any(runs[0].file for runs in batches)
    with ThreadPoolExecutor(len(batches)) as pool, stopping_on_signals(saves):
        futures += [pool.submit(on_its_own_stream, runs) for runs in batches]
        try:
            wait(futures)
        except KeyboardInterrupt as interrupt:
            halt.signal = signal_of(interrupt)
        return [future.result() for future in futures]
