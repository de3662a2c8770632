"""What can be counted of the GPU's path with no GPU. tests/counts does the counting."""

import json
import subprocess
from pathlib import Path

from benchmarks.harness import Bench

SCRIPTS = Path(__file__).parent.parent
IN_THE_TESTS_ENVIRONMENT = """
source ./setup
set_up_for_tests
set_up_the_stand_in
PYTHONPATH="$root/tests" python -W ignore -m counts
"""


def counts(bench: Bench) -> None:
    """the GPU's driver calls, launches, machine code and memory accesses; it needs no GPU"""
    command = "bash", "-c", IN_THE_TESTS_ENVIRONMENT
    with subprocess.Popen(command, cwd=SCRIPTS, stdout=subprocess.PIPE) as process:
        for count in map(json.loads, process.stdout or ()):
            bench.target(count["what"], count["value"], count["low"], count["aim"] or count["high"])
    bench.missed += process.returncode != 0
