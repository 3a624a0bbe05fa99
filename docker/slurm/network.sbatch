#!/usr/bin/env bash
# One large network over all ranks. The arguments are those of `thalnest run`:
#   sbatch docker/slurm/network.sbatch overwiening2024/network --set size=100000 --out large
# Set THALNEST_IMAGE to a .sif file to run in Apptainer.
#SBATCH --job-name=thalnest-network
#SBATCH --ntasks=4
#SBATCH --cpus-per-task=4
#SBATCH --mem-per-cpu=2G
#SBATCH --time=01:00:00
set -euo pipefail

threads=${SLURM_CPUS_PER_TASK:-1}
srun --kill-on-bad-exit --mpi="${SLURM_MPI_TYPE:-pmix}" --cpus-per-task="$threads" \
  ${THALNEST_IMAGE:+apptainer exec "$THALNEST_IMAGE"} thalnest run "$@" --threads "$threads"
