import json
import os
import subprocess
import sys

import pytest
from samples import ROOT

from gpusolve.backends import variants
from gpusolve.backends.compiler import device_kernels
from gpusolve.backends.occupancy import WARPS_PER_BLOCK

pytestmark = pytest.mark.slow

LAUNCHES = """
import json
from simulation.__main__ import Recorder, recorded_launches

launches = recorded_launches(Recorder())
print(json.dumps([(x.kernel, x.runs, x.places, x.before != x.after) for x in launches]))
"""


def test_the_simulator_is_given_every_kernel_and_shared_launches_and_all_change_memory():
    """A launch that writes nothing is identical anywhere. The recorder needs its own process."""
    environment = os.environ | {"PYTHONPATH": str(ROOT / "scripts")}
    command = [sys.executable, "-c", LAUNCHES]
    launches = json.loads(subprocess.check_output(command, env=environment))
    assert [kernel for kernel, _, _, changes in launches if not changes] == []
    assert {variants.general(kernel) for kernel, *_ in launches} >= set(device_kernels())
    beyond_one_block = {
        kernel for kernel, runs, places, _ in launches if runs > 1 and places > WARPS_PER_BLOCK
    }
    assert beyond_one_block >= {"search_plain", "search_shared_plain", "take", "screen"}
