#!/bin/bash
# Usage: sbatch cluster.slurm case.toml
#SBATCH --job-name=visco-rom
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=32
#SBATCH --time=12:00:00
# Five minutes before the limit, Slurm asks the ranks to write a checkpoint and stop.
#SBATCH --signal=USR1@300
set -euo pipefail

source "$HOME/visco-rom/.venv/bin/activate"
export OMP_NUM_THREADS=1

# --resume starts from the beginning if there is no checkpoint, so this can be submitted again.
# Open MPI joins the tasks through PMIx, which is not every site's default.
srun --mpi=pmix --kill-on-bad-exit visco-rom run "$1" -o results --resume

# A strong scaling study within the same allocation:
#   visco-rom scale "$1" -o scaling --ranks 8 16 32 64 --launcher "srun --mpi=pmix -n {ranks}"
