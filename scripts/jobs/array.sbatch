#!/bin/bash
# A study as a job array, one GPU a shard. The array must count from 0. Submitted again, it resumes.
# `gpusolve study sbatch` prints a script that also requeues itself.
#   sbatch array.sbatch STUDY.toml DIR
#SBATCH --job-name=gpusolve --array=0-15 --gres=gpu:1 --time=04:00:00 --requeue
#SBATCH --signal=B:USR1@60
exec gpusolve study run "$1" --out "$2" --device cuda --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT"
