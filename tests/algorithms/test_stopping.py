import signal
import subprocess

import pytest
from samples import COMMAND, INSTANCES, fronts, wait_for

import gpusolve
from gpusolve import InputError, Result, solve
from gpusolve.engine.loop import Engine
from gpusolve.generate import generate


@pytest.mark.parametrize(
    "algorithm", ["anneal", "mosa", "cuckoo", "nsga2", "mosa-nam-park", "xnsga2", "memetic-nsga2"]
)
def test_a_resumed_run_equals_one_left_alone(algorithm, backend, tmp_path, monkeypatch):
    problem = generate("time-dependent")
    advance = Engine._advance
    options = {"algorithm": algorithm, "generations": 4, "population": 5, "archive": 9} | (
        {"steps": 5} if algorithm == "anneal" else {}
    )

    def interrupted(engine, outcome):
        if engine.state.generations == 2:
            raise KeyboardInterrupt
        advance(engine, outcome)

    with monkeypatch.context() as patch:
        patch.setattr(Engine, "_advance", interrupted)
        partial = solve(problem, checkpoint=tmp_path / "saved", device=backend, **options)
    assert partial.settings["generations"] == 2
    assert fronts(solve(problem, replay=partial, device="cpu")) == fronts(partial)
    resumed = solve(problem, checkpoint=tmp_path / "saved", device="cpu", **options)
    assert fronts(resumed) == fronts(solve(problem, device="cpu", **options))
    assert resumed.history[0] == partial.history[0]


def test_a_foreign_or_damaged_checkpoint_is_refused_and_kept(tmp_path):
    path = tmp_path / "saved"
    solve(generate("mixed"), generations=1, checkpoint=path)
    content = path.read_bytes()
    for problem, seed, word in (
        (generate("mixed", seed=2), 1, "problem"),
        (generate("mixed"), 2, "seed"),
    ):
        with pytest.raises(InputError, match=f"its {word} differs"):
            solve(problem, generations=1, seed=seed, checkpoint=path)
    assert path.read_bytes() == content
    path.write_bytes(content[:200])
    with pytest.raises(InputError, match="damaged"):
        solve(generate("mixed"), generations=1, checkpoint=path)


@pytest.mark.parametrize(
    ("number", "status"),
    [(signal.SIGINT, 0), (signal.SIGTERM, 143), (signal.SIGUSR1, 128 + signal.SIGUSR1)],
)
def test_a_signal_keeps_the_front_so_far(tmp_path, number, status):
    flags = [
        "--generations",
        "1000000",
        "--checkpoint",
        tmp_path / "saved",
        "--out",
        tmp_path / "front.json",
    ]
    process = subprocess.Popen(
        [*COMMAND, "solve", INSTANCES / "mixed.json", *flags],
        stdout=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        wait_for((tmp_path / "saved").exists)
        process.send_signal(number)
        assert process.wait(60) == status
    finally:
        process.kill()
    assert (
        gpusolve.check(
            gpusolve.read(INSTANCES / "mixed.json"), Result.load(tmp_path / "front.json")
        )
        == []
    )


@pytest.mark.parametrize("algorithm", ["postman-exchange", "exact"])
def test_a_host_algorithm_names_the_signal_that_stopped_it(algorithm, cli):
    assert cli("generate", "balanced", "--size", "medium", "--out", "problem.json").status == 0
    # Until the run listens, the signal is lost, so it comes again and again.
    before = signal.signal(signal.SIGUSR1, lambda *_: None)
    alarm = signal.signal(signal.SIGALRM, lambda *_: signal.raise_signal(signal.SIGUSR1))
    signal.setitimer(signal.ITIMER_REAL, 1, 1)
    try:
        ran = cli(
            "solve", "problem.json", "--algorithm", algorithm, "--time", 60, "--out", "a.json"
        )
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, alarm)
        signal.signal(signal.SIGUSR1, before)
    assert ran.status == 128 + signal.SIGUSR1
