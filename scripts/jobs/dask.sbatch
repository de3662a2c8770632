#!/bin/bash
# A study on Dask over several nodes, with one worker for each GPU.
# Dask has no authentication by default: use it on a network that you trust, or set up its TLS.
#   sbatch dask.sbatch STUDY.toml DIR
#SBATCH --job-name=gpusolve --nodes=4 --ntasks-per-node=4 --gpus-per-task=1 --time=04:00:00
set -euo pipefail
port=$((20000 + SLURM_JOB_ID % 10000))
address="tcp://$(hostname):$port"
trap 'kill $(jobs -p)' EXIT
dask scheduler --port "$port" --no-dashboard &
srun dask worker "$address" --nthreads 1 --no-dashboard --memory-limit 0 &
gpusolve study run "$1" --out "$2" --scheduler "$address" --device cuda
