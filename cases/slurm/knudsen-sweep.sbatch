#!/bin/bash
# A job array that solves one case at several Knudsen numbers, each into OUTPUT/kn<number>. A task
# that runs out of time queues itself again.
#
#   sbatch knudsen-sweep.sbatch CASE.toml OUTPUT [options of rarefy run]
#
# RAREFY names the program if it is not on PATH. Keep --array in step with the list.
#
#SBATCH --job-name=rarefy-sweep
#SBATCH --array=0-4
#SBATCH --ntasks=16
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
set -u
knudsen_numbers=(0.1 0.3 1 3 10)
knudsen=${knudsen_numbers[SLURM_ARRAY_TASK_ID]}

# SLURM signals the ranks that srun starts, so this script needs no trap.
srun --mpi=pmix "${RAREFY:-rarefy}" run "$1" --output "$2/kn$knudsen" --resume \
  --set "gas.knudsen=$knudsen" "${@:3}"
status=$?

if ((status == 75)); then scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"; fi
exit "$status"
