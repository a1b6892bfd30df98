# For Ray's cluster launcher, on machines that you already have. docs/cluster.md has the steps.
# Set the addresses and the user, then run `ray up cluster.yaml` from this folder.
cluster_name: tspd-ray

provider:
  type: local
  head_ip: 192.0.2.10
  worker_ips: [192.0.2.11, 192.0.2.12]

auth:
  ssh_user: tspd

min_workers: 2
max_workers: 2

# Every node gets this checkout's code, and the token from `ray get-auth-token --generate`.
file_mounts:
  ~/tspd-ray: .
  ~/.ray/auth_token: ~/.ray/auth_token
rsync_exclude: ["**/.git", "**/.venv", "**/results", "**/output"]

setup_commands:
  - chmod 600 ~/.ray/auth_token
  - python3 -m venv ~/tspd-env
  - ~/tspd-env/bin/pip install --quiet --editable "$HOME/tspd-ray[cluster]"
  - grep -q tspd-env ~/.profile || echo 'export PATH=~/tspd-env/bin:$PATH RAY_AUTH_MODE=token' >> ~/.profile

head_start_ray_commands:
  - ~/tspd-env/bin/ray stop
  - >-
    RAY_AUTH_MODE=token ~/tspd-env/bin/ray start --head --port=6379 --disable-usage-stats
    --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - ~/tspd-env/bin/ray stop
  - RAY_AUTH_MODE=token ~/tspd-env/bin/ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
