#!/bin/bash
# A run on several nodes, which is requeued until it ends. The first node keeps the run and
# learns, and the others play. Arguments go to `suphx up`:
#   sbatch --nodes=3 --gpus-per-node=4 several-nodes.sbatch --run-dir runs/big --games 1000000
#SBATCH --job-name=suphx
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --gpus-per-node=4
#SBATCH --cpus-per-task=32
#SBATCH --mem=128G
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@180
#SBATCH --requeue
#SBATCH --open-mode=append
set -u
if [ "$SLURM_JOB_NUM_NODES" -lt 2 ]; then
    echo "This script needs two nodes or more: use one-node.sbatch." >&2
    exit 2
fi
result=$(mktemp) || exit 1
trap 'rm -f "$result"' EXIT

# srun hands these on. A token in the environment is hidden from other users.
first=$(scontrol show hostnames "$SLURM_JOB_NODELIST" | head -n 1)
export SUPHX_NETWORK__HOST=${SUPHX_NETWORK__HOST:-0.0.0.0}
export SUPHX_NETWORK__TOKEN=${SUPHX_NETWORK__TOKEN:-$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')}
export SUPHX_PARAM_SERVER__PORT=${SUPHX_PARAM_SERVER__PORT:-$((20000 + SLURM_JOB_ID % 10000))}

SUPHX_CLUSTER__LEARNERS=${SLURM_GPUS_ON_NODE:-0} suphx up --json "$@" > "$result" &
run=$!
others=$((SLURM_JOB_NUM_NODES - 1))
srun --nodes=$others --ntasks=$others --exclude="$first" --cpus-per-task="$SLURM_CPUS_PER_TASK" \
    --kill-on-bad-exit suphx service actors --param-server "$first:$SUPHX_PARAM_SERVER__PORT" &
actors=$!

# USR1 warns of the time limit. TERM is scancel or preemption, after which Slurm decides.
warned= stopping= failed=
trap 'warned=1 stopping=1; kill -USR1 $run' USR1
trap 'stopping=1; kill -TERM $run' TERM
while kill -0 $run 2> /dev/null; do
    if [ ! "$stopping" ] && ! kill -0 $actors 2> /dev/null; then
        echo "The other nodes have stopped playing, so the run is saved and stopped." >&2
        failed=1 stopping=1
        kill -TERM $run
    fi
    sleep 1
done
wait $run
status=$?
kill -TERM $actors 2> /dev/null
wait $actors
cat "$result"

# Above 128, the warning came before training began, or during the closing match.
if [ "$warned" ] && { [ $status -gt 128 ] || grep -q '"ended": "signal"' "$result"; }; then
    scontrol requeue "$SLURM_JOB_ID"
    exit
fi
[ "$failed" ] && exit 1
exit $status
