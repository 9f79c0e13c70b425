#!/bin/bash
# A job on several nodes that writes a checkpoint before its time limit and queues itself again,
# until the case is finished.
#
#   sbatch requeue.sbatch CASE.toml OUTPUT [options of rarefy run]
#
# OUTPUT must be on a file system that all nodes share. RAREFY names the program if it is not on
# PATH, and LAUNCHER="srun --mpi=pmix" replaces mpirun.
#
#SBATCH --job-name=rarefy
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=32
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
set -u
read -ra launcher <<< "${LAUNCHER:-mpirun}"

# The signal goes to this script, which can pass it on only while the launcher is in the background.
"${launcher[@]}" "${RAREFY:-rarefy}" run "$1" --output "$2" --resume "${@:3}" &
pid=$!
trap 'kill -USR1 "$pid"' USR1
while kill -0 "$pid" 2> /dev/null; do wait "$pid"; done
wait "$pid"
status=$?

if ((status == 75)); then scontrol requeue "$SLURM_JOB_ID"; fi
exit "$status"
