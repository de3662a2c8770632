"""Runs a scenario over the stand-in."""

import json
import os
import subprocess
import sys
from unittest import mock

from emulator.build import program

from gpusolve.backends import compiler, cubins
from standin.build import environment


def run_scenario(name, gpus, folder, compiled=False):
    """What it prints. Unless its kernels are to be `compiled`, the cache holds marks for them: the
    emulator runs its own build."""
    program()
    cache = {"GPUSOLVE_CACHE": str(folder / "cache")}
    with mock.patch.dict(os.environ, cache):
        for kernel in () if compiled else compiler.usual_kernels():
            cubins.keep(kernel, "sm_80", b"\x7fELF")
    ran = subprocess.run(
        [sys.executable, "-X", "faulthandler", "-W", "ignore", "-m", "standin.scenarios", name],
        env=environment() | cache | {"STANDIN_GPUS": json.dumps(gpus)},
        cwd=folder,
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0, ran.stderr
    return ran.stdout
