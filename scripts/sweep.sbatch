#!/usr/bin/env bash
# A sweep on a Slurm allocation: `sbatch scripts/sweep.sbatch SWEEP.toml RESULTS`.
# Submit it with the environment that has tspd-ray active, on a file system that the nodes share.
#SBATCH --job-name=tspd-sweep
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --no-kill
#SBATCH --time=04:00:00
#SBATCH --signal=B:TERM@60
set -euo pipefail
sweep="${1:?name the sweep file}" results="${2:?name the results folder}"

# A token for this job alone; srun passes it on in the environment.
RAY_AUTH_TOKEN="$(python -c 'import secrets; print(secrets.token_hex(32))')"
export RAY_AUTH_TOKEN

# This machine's address on its route to another. Its own name often resolves to 127.0.1.1. Nothing is sent.
address_towards() {
  python -c 'import socket, sys
probe = socket.socket(type=socket.SOCK_DGRAM)
probe.connect((sys.argv[1], 9))
print(probe.getsockname()[0])' "$1"
}
export -f address_towards

others=$((SLURM_JOB_NUM_NODES - 1)) ip=127.0.0.1 port=$((20000 + SLURM_JOB_ID % 10000))
if ((others)); then
  other="$(scontrol show hostnames "$SLURM_JOB_NODELIST" | grep -vxF "$SLURMD_NODENAME" | sed -n 1p)"
  ip="$(address_towards "$(sinfo --noheader --Node --nodes="$other" --format=%o | sed -n 1p)")"
fi

exec {head}< <(tspd node start --head --ip "$ip" --port "$port" --block)
read -r started <&"$head"
echo "$started"
# Slurm's own clean-up misses a node unless it tracks jobs by cgroup. The other nodes are srun's.
trap 'tspd node stop' EXIT
if ((others)); then
  srun --nodes="$others" --ntasks="$others" --exclude="$SLURMD_NODENAME" --cpu-bind=none --no-kill \
    --kill-on-bad-exit=0 --wait=0 \
    bash -c 'exec tspd node start --join "$0:$1" --ip "$(address_towards "$0")" --block' "$ip" "$port" &
  # A sweep takes nodes as they join, but it checks its `workers` against those that it finds at the start.
  for _ in $(seq 20); do
    tspd node status | grep -F "cluster: $SLURM_JOB_NUM_NODES." > /dev/null && break
  done
fi

tspd sweep "$sweep" --out "$results" --address "$ip:$port" &
sweeping=$!
# Slurm's TERM goes on to the sweep, which stores what is finished.
trap 'kill -TERM "$sweeping"; wait "$sweeping"' TERM
wait "$sweeping"
