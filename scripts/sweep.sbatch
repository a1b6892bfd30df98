#!/usr/bin/env bash
# A sweep on a Slurm allocation: `sbatch scripts/sweep.sbatch SWEEP.toml RESULTS`.
# Submit it with the environment that has tspd-ray active, on a file system that the nodes share.
#SBATCH --job-name=tspd-sweep
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --time=04:00:00
#SBATCH --signal=B:TERM@60
set -euo pipefail
sweep="${1:?name the sweep file}" results="${2:?name the results folder}"

# A token for this job alone; srun passes it on in the environment.
RAY_AUTH_TOKEN="$(python -c 'import secrets; print(secrets.token_hex(32))')"
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0

head="$(hostname)"
ip="$(python -c 'import socket; print(socket.gethostbyname(socket.gethostname()))')"
port=$((20000 + SLURM_JOB_ID % 10000))

srun --nodes=1 --ntasks=1 --nodelist="$head" --cpu-bind=none \
  ray start --head --node-ip-address="$ip" --port="$port" --include-dashboard=false --block &
for _ in $(seq 60); do
  ray status --address="$ip:$port" > /dev/null 2>&1 && break
  sleep 2
done
if ((others = SLURM_JOB_NUM_NODES - 1)); then
  srun --nodes="$others" --ntasks="$others" --exclude="$head" --cpu-bind=none \
    ray start --address="$ip:$port" --block &
fi

# Nodes get work as they join. With exec, Slurm's TERM reaches the sweep, which stores what is finished.
exec tspd sweep "$sweep" --out "$results" --address "$ip:$port"
