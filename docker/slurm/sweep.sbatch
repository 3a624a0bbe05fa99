#!/usr/bin/env bash
# A sweep as a job array, whose indices must be evenly spaced. The arguments are those of
# `thalnest sweep`:
#   sbatch docker/slurm/sweep.sbatch overwiening2024/network --vary cortical_rate=1:30:1 --out rates
# Submit it again to resume. Once all tasks are done, run: thalnest merge rates
# Set THALNEST_IMAGE to a .sif file to run in Apptainer.
#SBATCH --job-name=thalnest-sweep
#SBATCH --array=0-9
#SBATCH --cpus-per-task=4
#SBATCH --mem-per-cpu=1G
#SBATCH --time=01:00:00
set -euo pipefail

shard=$(((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN) / SLURM_ARRAY_TASK_STEP))
exec ${THALNEST_IMAGE:+apptainer exec "$THALNEST_IMAGE"} thalnest sweep "$@" \
  --shard "$shard/$SLURM_ARRAY_TASK_COUNT" --workers "${SLURM_CPUS_PER_TASK:-1}"
