import os
import subprocess
import sys

import pytest
from samples import ROOT

pytestmark = pytest.mark.slow

IDLE_KERNELS = """
from gpusolve.backends.compiler import device_kernels
from simulation.__main__ import Recorder, recorded_launches

launches = recorded_launches(Recorder())
print([name for name in device_kernels() if launches[name].before == launches[name].after])
"""


def test_the_simulator_is_given_a_launch_of_every_kernel_that_changes_memory():
    """A launch that writes nothing is identical anywhere. The recorder needs its own process."""
    environment = os.environ | {"PYTHONPATH": str(ROOT / "scripts")}
    command = [sys.executable, "-c", IDLE_KERNELS]
    assert subprocess.check_output(command, env=environment, text=True) == "[]\n"
