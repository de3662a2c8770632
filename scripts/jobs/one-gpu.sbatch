#!/bin/bash
# One long solve on one GPU. Submitted again, it resumes.
#   sbatch one-gpu.sbatch FILE RESULT.json [options of gpusolve solve]
#SBATCH --job-name=gpusolve --gres=gpu:1 --time=04:00:00 --requeue
#SBATCH --signal=B:USR1@60
exec gpusolve solve "$1" --out "$2" --checkpoint "$2.checkpoint" --device cuda "${@:3}"
