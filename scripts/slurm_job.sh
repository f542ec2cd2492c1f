#!/bin/bash
# sbatch slurm_job.sh CASE.nml OUTPUT [more options of subcurrent run]
# Two minutes before the time limit the job stops, queues itself again, and later carries on from its checkpoint.
#SBATCH --job-name=subcurrent
#SBATCH --ntasks=4
#SBATCH --cpus-per-task=4
#SBATCH --mem-per-cpu=1G
#SBATCH --time=01:00:00
#SBATCH --requeue
#SBATCH --signal=B:TERM@120
#SBATCH --open-mode=append
set -u
namelist=${1:?give the namelist}
output=${2:?give the output folder}
shift 2

requeue() {
    kill -TERM "$step" 2>/dev/null
    wait "$step"
    # scancel sends SIGTERM too, but the job is then no longer running.
    if [ "$(squeue --noheader --format=%T --jobs="$SLURM_JOB_ID")" = RUNNING ]; then
        scontrol requeue "$SLURM_JOB_ID"
    fi
    exit 143
}

srun --kill-on-bad-exit --cpus-per-task="$SLURM_CPUS_PER_TASK" \
    subcurrent run "$namelist" --output "$output" --resume "$@" &
step=$!
trap requeue TERM
wait "$step"
