#!/bin/bash
# A study as a job array, one GPU a shard. Submitted again, whole or in part, it resumes.
# `gpusolve study sbatch` prints a script that also requeues itself.
#   sbatch array.sbatch STUDY.toml DIR [SHARDS]    with SHARDS, also give --array=0-(SHARDS - 1)
#SBATCH --job-name=gpusolve --array=0-15 --gres=gpu:1 --time=04:00:00 --requeue
#SBATCH --signal=B:USR1@60
exec gpusolve study run "$1" --out "$2" --device cuda --shard "$SLURM_ARRAY_TASK_ID/${3:-16}"
