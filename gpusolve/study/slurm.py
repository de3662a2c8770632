"""A SLURM job array that runs a study's shards."""

import re
import shlex
import sys
from pathlib import Path

from gpusolve.model.errors import InputError

WARNING_SECONDS = 60


def job_array(
    study: Path, out: Path, shards: int, options: dict[str, str | None], requeue: bool
) -> str:
    """`options` are sbatch's long options. #SBATCH lines have no safe quoting, so no path goes in one."""
    lines = [
        "#!/bin/bash",
        "#SBATCH --job-name=gpusolve",
        f"#SBATCH --array=0-{shards - 1}",
        "#SBATCH --nodes=1",
    ]
    for name, value in options.items():
        if value is not None and not re.fullmatch(r"[\w.,:@+-]+", value, re.ASCII):
            raise InputError(
                f"SLURM's --{name} takes letters, digits and . , : @ + - _ only, not {value!r}"
            )
        lines += [f"#SBATCH --{name}={value}"] if value else []
    lines += [
        "#SBATCH --requeue" if requeue else "#SBATCH --no-requeue",
        "#SBATCH --open-mode=append",
    ]
    lines += [f"#SBATCH --signal=B:USR1@{WARNING_SECONDS}"]
    device = "cuda" if options.get("gres") else "cpu"
    command = shlex.join(
        [
            sys.executable,
            "-m",
            "gpusolve",
            "study",
            "run",
            str(study),
            "--out",
            str(out),
            "--device",
            device,
        ]
    )
    workers = "" if device == "cuda" else ' --workers "${SLURM_CPUS_PER_TASK:-1}"'
    again = (
        'scontrol requeue "$SLURM_JOB_ID"'
        if requeue
        else 'echo "Out of time: submit this script again." >&2'
    )
    return (
        "\n".join(lines)
        + f"""

# Shortly before the time limit, the runs save their checkpoints and stop.
trap 'warned=1; kill -USR1 "$job"' USR1
trap 'kill -TERM "$job"' TERM
{command} \\
  --shard "$SLURM_ARRAY_TASK_ID/{shards}"{workers} &
job=$!
while wait "$job"; status=$?; kill -0 "$job" 2>/dev/null; do :; done
if [ -n "${{warned:-}}" ] && [ "$status" -gt 128 ]; then
  {again}
fi
exit "$status"
"""
    )
