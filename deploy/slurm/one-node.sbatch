#!/bin/bash
# A run on one node, which is requeued until it ends. Arguments go to `suphx up`:
#   sbatch --gpus-per-node=8 --cpus-per-task=64 one-node.sbatch --run-dir runs/big --games 1000000
#SBATCH --job-name=suphx
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=1
#SBATCH --gpus-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --mem=64G
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@180
#SBATCH --requeue
#SBATCH --open-mode=append
set -u
result=$(mktemp) || exit 1
trap 'rm -f "$result"' EXIT

suphx up --json "$@" > "$result" &
run=$!
# USR1 warns of the time limit. TERM is scancel or preemption, after which Slurm decides.
warned=
trap 'warned=1; kill -USR1 $run' USR1
trap 'kill -TERM $run' TERM
while kill -0 $run 2> /dev/null; do wait $run; done # a trap ends a wait early
wait $run
status=$?
cat "$result"

# Above 128, the warning came before training began, or during the closing match.
if [ "$warned" ] && { [ $status -gt 128 ] || grep -q '"ended": "signal"' "$result"; }; then
    scontrol requeue "$SLURM_JOB_ID"
    exit
fi
exit $status
