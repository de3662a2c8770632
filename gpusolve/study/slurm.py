"""A SLURM job array that runs a study's shards."""

import re
import shlex
import sys
from pathlib import Path

from gpusolve.model.errors import InputError

WARNING_SECONDS = 60

_BODY = """

# Shortly before the time limit, the runs save their checkpoints and stop.
trap 'warned=1; kill -USR1 "$job"' USR1
trap 'kill -TERM "$job"' TERM
{command} \\
  --shard "$SLURM_ARRAY_TASK_ID/{shards}"{workers} &
job=$!
while wait "$job"; status=$?; kill -0 "$job" 2>/dev/null; do :; done
if [ -n "${{warned:-}}" ] && [ "$status" -gt 128 ]; then
  {when_out_of_time}
fi
exit "$status"
"""
_REQUEUE = 'scontrol requeue "$SLURM_JOB_ID"'
_ASK_AGAIN = 'echo "Out of time: submit this script again." >&2'


def job_array(
    study: Path, out: Path, shards: int, options: dict[str, str | None], requeue: bool
) -> str:
    """The script's text. `options` are sbatch's long options."""
    device = "cuda" if options.get("gres") else "cpu"
    arguments = ["study", "run", str(study), "--out", str(out), "--device", device]
    body = _BODY.format(
        command=shlex.join([sys.executable, "-m", "gpusolve", *arguments]),
        shards=shards,
        workers="" if device == "cuda" else ' --workers "${SLURM_CPUS_PER_TASK:-1}"',
        when_out_of_time=_REQUEUE if requeue else _ASK_AGAIN,
    )
    directives = [f"#SBATCH --{each}" for each in _directives(shards, options, requeue)]
    return "\n".join(["#!/bin/bash", *directives]) + body


def _directives(shards: int, options: dict[str, str | None], requeue: bool) -> list[str]:
    """#SBATCH lines have no safe quoting, so no path goes in one."""
    for name, value in options.items():
        if value is not None and not re.fullmatch(r"[\w.,:@+-]+", value, re.ASCII):
            raise InputError(
                f"SLURM's --{name} takes letters, digits and . , : @ + - _ only, not {value!r}"
            )
    return [
        "job-name=gpusolve",
        f"array=0-{shards - 1}",
        "nodes=1",
        *(f"{name}={value}" for name, value in options.items() if value),
        "requeue" if requeue else "no-requeue",
        "open-mode=append",
        f"signal=B:USR1@{WARNING_SECONDS}",
    ]
