#!/bin/sh
# One experiment as a Slurm job array, with no server: sbatch examples/job_array.sh study.toml
# Each task runs its shard into a file of its own, and a task that is submitted again resumes. At the end:
#   mocolab merge part*.db --db all.db
#SBATCH --array=1-16
#SBATCH --cpus-per-task=4
#SBATCH --time=2:00:00
set -eu

# Compiled code is kept for each kind of processor, and tasks may share it. To spare each task its own
# compiling, first run the experiment with `-b 100 --runs 1 --db warm.db` on one of the nodes.
export MOCOLAB_CACHE="${MOCOLAB_CACHE:-$PWD/compiled}"

# When you submit only some tasks again, set SHARDS to the first array's length.
mocolab run "$1" --shard "$SLURM_ARRAY_TASK_ID/${SHARDS:-$SLURM_ARRAY_TASK_COUNT}" \
    --db "part$SLURM_ARRAY_TASK_ID.db" --jobs "${SLURM_CPUS_PER_TASK:-1}"
