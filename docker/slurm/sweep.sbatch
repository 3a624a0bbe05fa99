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

# Slurm tells a task the array's ends and count, but takes its step only from a colon.
first=$SLURM_ARRAY_TASK_MIN count=$SLURM_ARRAY_TASK_COUNT step=${SLURM_ARRAY_TASK_STEP:-1}
span=$((SLURM_ARRAY_TASK_MAX - first)) offset=$((SLURM_ARRAY_TASK_ID - first))
if ((count > 1 && span / step != count - 1)); then
  step=$((span % (count - 1) ? 0 : span / (count - 1)))
fi
if ((step == 0 || offset % step)); then
  echo "The array's indices are not evenly spaced, so this task cannot tell its share of the" \
    "sweep; submit it with --array=0-$((count - 1)). Finished batches are kept." >&2
  exit 2
fi

exec ${THALNEST_IMAGE:+apptainer exec "$THALNEST_IMAGE"} thalnest sweep "$@" \
  --shard "$((offset / step))/$count" --workers "${SLURM_CPUS_PER_TASK:-1}"
