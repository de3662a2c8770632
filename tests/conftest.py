import gc
import os
import warnings
from pathlib import Path
from typing import NamedTuple

import pytest
import quick
from hypothesis import HealthCheck, Phase, settings

from gpusolve.backends.choice import choose
from gpusolve.cli import main
from gpusolve.support.errors import DeviceError, Notice

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.explicit, Phase.generate],
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="only what matters while editing")


def pytest_configure(config):
    if config.getoption("--quick"):
        settings.register_profile("quick", settings(), max_examples=quick.EXAMPLES)
        settings.load_profile("quick")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--quick"):
        items[:] = quick.chosen(items, by_change=config.args == ["tests"])


def pytest_collection_finish():
    gc.freeze()  # the tests and their libraries stay, so the collector need not walk them


@pytest.fixture(autouse=True)
def quiet_notices():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Notice)
        yield


@pytest.fixture(scope="session", params=["cpu", "emulator", "cuda"])
def backend(request):
    if request.param == "emulator":
        from emulator.device import Emulator

        return Emulator()
    try:
        return choose(request.param)
    except DeviceError as error:
        pytest.skip(f"needs a GPU: {error}")


@pytest.fixture(scope="session")
def public():
    folder = Path(
        os.environ.get("GPUSOLVE_DATA", Path(__file__).parents[2] / "shared" / "benchmarks")
    )
    if not folder.is_dir():
        pytest.skip("the public instances are absent; set GPUSOLVE_DATA to their folder")
    return folder


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    def refused(self, *words, status=2):
        """One message, which holds all the words."""
        lines = [line for line in self.err.splitlines() if line.startswith("gpusolve")]
        assert (self.status, len(lines)) == (status, 1), self
        assert all(str(word) in lines[0] for word in words), lines[0]


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as exit:
            status = exit.code
        return Ran(status, *capsys.readouterr())

    return run
