#!/usr/bin/env bash
# One large network over all ranks. The arguments are those of `thalnest run`:
#   sbatch docker/slurm/network.sbatch overwiening2024/network --set size=100000 --out large
# With --checkpoint-minutes 30 it also saves five minutes before its time limit, and queues again.
# Set THALNEST_IMAGE to a .sif file to run in Apptainer.
#SBATCH --job-name=thalnest-network
#SBATCH --ntasks=4
#SBATCH --cpus-per-task=4
#SBATCH --mem-per-cpu=2G
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

has_checkpoints=false is_out_of_time=false
for argument; do
  [[ $argument != --checkpoint-minutes?(=*) ]] || has_checkpoints=true
done

# Slurm signals only this script, so that a run without checkpoints can use all of its time.
stop_the_ranks() {
  if $has_checkpoints; then
    is_out_of_time=true
    scancel --signal=TERM "$SLURM_JOB_ID" || true
  fi
}
trap stop_the_ranks USR1

threads=${SLURM_CPUS_PER_TASK:-1}
srun --kill-on-bad-exit --mpi="${SLURM_MPI_TYPE:-pmix}" --cpus-per-task="$threads" \
  ${THALNEST_IMAGE:+apptainer exec "$THALNEST_IMAGE"} thalnest run "$@" --threads "$threads" &
ranks=$!
while kill -0 "$ranks" 2> /dev/null; do wait "$ranks" || true; done  # a signal ends a wait early
wait "$ranks" && exit
status=$?

# The limit stops a job that never gets as far as a checkpoint.
if $is_out_of_time && ((${SLURM_RESTART_COUNT:-0} < ${THALNEST_MOST_REQUEUES:-50})); then
  scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
