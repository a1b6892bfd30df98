# For Ray's cluster launcher, on machines that you already have. docs/cluster.md has the steps.
# Set the addresses, the user and the key, then run `ray up cluster.yaml` from this folder.
cluster_name: tspd-ray

provider:
  type: local
  head_ip: 192.0.2.10
  worker_ips: [192.0.2.11, 192.0.2.12]

auth:
  ssh_user: tspd
  # It has no passphrase, and is copied to the head, which sets the other machines up with it.
  ssh_private_key: ~/.ssh/tspd-cluster

# Only what is needed: `rsync_exclude` would apply at every depth, and to downloads too.
# The launcher copies the token itself.
file_mounts:
  ~/tspd-ray/tspd_ray: tspd_ray
  ~/tspd-ray/data: data
  ~/tspd-ray/scripts: scripts
  ~/tspd-ray/pyproject.toml: pyproject.toml
  ~/tspd-ray/README.md: README.md

# Whole paths, since a login shell may skip any one of the profile files.
setup_commands:
  - ~/tspd-ray/scripts/run --version

# The third word of SSH_CONNECTION is the address at which the machine was reached.
head_start_ray_commands:
  # The launcher looks for these words, and would warn that nothing starts.
  - echo tspd node start does the work of ray start --autoscaling-config
  - ~/tspd-ray/scripts/run node stop
  - >-
    ~/tspd-ray/scripts/run node start --head --ip "$(echo $SSH_CONNECTION | cut -d' ' -f3)"
    --launcher-config ~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - ~/tspd-ray/scripts/run node stop
  - ~/tspd-ray/scripts/run node start --join "$RAY_HEAD_IP:6379" --ip "$(echo $SSH_CONNECTION | cut -d' ' -f3)"
