"""`tspd node` on three machines of our own, which have no route out."""

import json
import re
import secrets
import shutil
import subprocess

import hosts
import psutil
import pyarrow.parquet as pq
import pytest
from helpers import MEDIUM, SMALL, command, tspd, tspd_json, wait_until, write_sweep

GRASP = "algorithm = 'grasp'\niterations = 300"
LONG_SOLVE = ["solve", MEDIUM, "--algorithm", "grasp", "--iterations", 10_000]
# All of stderr after the loss of a cluster: our notices and one error, with no line of Ray's.
LOST = r"((Compiling|Waiting|[\d-]{10} ).*\n)*Error: .*[Ss]tart the cluster again.*\n"


@pytest.fixture(scope="module")
def network():
    """Three hosts that have the same token."""
    reason = hosts.why_not()
    if reason is not None:
        pytest.skip(reason)
    with hosts.network(3) as machines:
        token = secrets.token_hex(32)
        for host in machines:
            (host.home / ".ray").mkdir()
            (host.home / ".ray/auth_token").write_text(token)
        yield machines


@pytest.fixture
def machines(network):
    """The three hosts, which are left connected and with nothing running after each test."""
    yield network
    for host in network:
        host.reconnect()
        host.power_off()
        host.tspd("node", "stop")


def node_start(host, head, cores=1):
    """The arguments that start this host's node, in the cluster of this head."""
    role = ["--head"] if host is head else ["--join", f"{head.ip}:6379"]
    return ["node", "start", *role, "--ip", host.ip, "--cores", cores]


def is_searching(host):
    """Whether an actor on this host is in the middle of a batch."""
    for pid in host.pids():
        try:
            if "TspdWorker.work" in " ".join(psutil.Process(pid).cmdline()):
                return True
        except psutil.Error:
            continue
    return False


def process_named(name, host):
    for pid in host.pids():
        process = psutil.Process(pid)
        if process.name() == name:
            return process
    pytest.fail(f"{host.name} runs no {name}")


def stored_plans(store):
    table = pq.read_table(store, columns=["seed", "value", "truck_route", "sorties"])
    return table.sort_by("seed").to_pylist()


def test_three_hosts_give_one_machines_plan_and_address_only_each_other(machines, tmp_path):
    if not shutil.which("strace"):
        pytest.skip("needs strace")
    head, other, _ = machines

    def traced(name, *arguments):
        """The command `tspd`, with every address that it or its descendants use written to a file."""
        strace = ["strace", "-f", "--seccomp-bpf", "-e", "trace=connect,sendto,sendmmsg"]
        return [*strace, "-o", tmp_path / f"{name}.trace", *command(*arguments)]

    for host in machines:
        node = host.spawn(*traced(host.name, *node_start(host, head), "--block"))
        assert node.stdout.readline().startswith("Started")
    status = json.loads(other.run(*traced("status", "node", "status", "--json")))
    assert [(node["ip"], node["free"]) for node in status["nodes"]] == [(host.ip, 1) for host in machines]

    plan = json.loads(head.run(*traced("solve", *LONG_SOLVE, "--address", "127.0.0.1:6379", "--json")))
    expected = tspd_json(*LONG_SOLVE, "--engine", "threads")
    assert plan["workers"] == 3
    assert plan["truck_route"] == expected["truck_route"]
    assert plan["sorties"] == expected["sorties"]

    trace = "".join(file.read_text() for file in tmp_path.glob("*.trace"))
    assert hosts.addresses(trace) == {host.ip for host in machines}


def test_a_sweep_loses_nothing_to_a_killed_and_a_cut_off_host_and_uses_one_that_joins(machines, tmp_path):
    head, first, second = machines
    sweep = write_sweep(tmp_path, range(60), (MEDIUM,), GRASP)
    head.tspd(*node_start(head, head, cores=0))
    first.tspd(*node_start(first, head))
    process = head.spawn(*command("sweep", sweep, "--out", tmp_path / "results", "--address", "auto"))

    wait_until(lambda: is_searching(first))
    first.power_off()
    second.tspd(*node_start(second, head))
    wait_until(lambda: is_searching(second))
    second.cut_off()
    assert process.poll() is None
    first.tspd(*node_start(first, head))

    _, log = process.communicate(timeout=200)
    assert process.returncode == 0, log
    tspd("sweep", sweep, "--out", tmp_path / "alone", "--engine", "threads")
    assert stored_plans(tmp_path / "results") == stored_plans(tmp_path / "alone")


def test_start_refuses_what_cannot_work_and_stop_ends_only_its_own_processes(machines):
    head, other, _ = machines
    assert "no node runs" in head.tspd("node", "status", code=1)
    assert "not an address of this machine" in head.tspd("node", "start", "--head", "--ip", other.ip, code=2)
    assert "can reach" in head.tspd("node", "start", "--head", "--ip", "127.0.1.1", code=2)
    assert "either --head or --join" in head.tspd("node", "start", "--ip", head.ip, code=2)
    assert "check that the head is running" in other.tspd(*node_start(other, head), code=1)

    # The head insists on its token, even if the user has turned tokens off.
    head.tspd(*node_start(head, head), environment={"RAY_AUTH_MODE": "disabled"})
    assert "already runs" in head.tspd(*node_start(head, head), code=2)
    wrong_token = {"RAY_AUTH_TOKEN": secrets.token_hex(32)}
    refusal = "refused this machine's token"
    assert refusal in other.tspd(*node_start(other, head), environment=wrong_token, code=1)
    assert refusal in head.tspd("solve", SMALL, "--address", "auto", environment=wrong_token, code=1)
    assert other.pids() == []

    # A process that only has the name of one of Ray's is left alone.
    namesake = head.spawn("bash", "-c", "exec -a raylet sleep 600", stdout=subprocess.DEVNULL)
    assert "Stopped the head" in head.tspd("node", "stop")
    assert head.pids() == [namesake.pid]
    assert list(head.temporary.iterdir()) == []


def kill_ray_under(head, process_name, arguments, store):
    """Run a command on a cluster of one node, and kill one of Ray's processes once something is stored.

    The command must fail with our own advice, and the node must end. Returns the command's stdout and stderr.
    """
    head.tspd(*node_start(head, head))
    process = head.spawn(*command(*arguments, "--out", store, "--address", "auto"))
    wait_until(lambda: list(store.glob("*.parquet")))
    process_named(process_name, head).kill()
    stdout, stderr = process.communicate(timeout=55)  # Ray itself gives up after a minute
    assert process.returncode == 1
    assert re.fullmatch(LOST, stderr)
    wait_until(lambda: not head.pids())
    return stdout, stderr


def test_a_solve_whose_raylet_dies_prints_and_stores_its_plan(machines, tmp_path):
    store = tmp_path / "results"
    solve = ["solve", MEDIUM, "--algorithm", "grasp", "--time-limit", 600, "--json"]
    stdout, _ = kill_ray_under(machines[0], "raylet", solve, store)
    assert pq.read_table(store)["value"].to_pylist() == [json.loads(stdout)["value"]]


def test_a_sweep_whose_head_dies_keeps_and_counts_its_finished_runs(machines, tmp_path):
    store = tmp_path / "results"
    sweep = ["sweep", write_sweep(tmp_path, range(5000), (MEDIUM,), GRASP)]
    _, stderr = kill_ray_under(machines[0], "gcs_server", sweep, store)
    assert f"{pq.read_table(store).num_rows} of 5,000 runs are stored" in stderr


def test_a_sweep_in_a_container_outlives_the_raylet_of_its_local_ray(machines, tmp_path):
    """Ray takes a process whose parent is process 1 for an orphan, and ends it when the raylet is gone."""
    host = machines[0]
    store = tmp_path / "results"
    sweep = command("sweep", write_sweep(tmp_path, range(5000), (MEDIUM,), GRASP), "--out", store)
    under_process_1 = ["unshare", "--pid", "--fork", "--mount-proc", "sh", "-c", '"$@"; exit', "-"]
    process = host.spawn(*under_process_1, *sweep, "--workers", 1)
    wait_until(lambda: list(store.glob("*.parquet")))
    process_named("raylet", host).kill()
    _, stderr = process.communicate(timeout=55)
    assert process.returncode == 1
    assert re.fullmatch(LOST, stderr)
    assert f"{pq.read_table(store).num_rows} of 5,000 runs are stored" in stderr
    assert list(host.temporary.iterdir()) == []


def test_a_users_method_travels_to_a_node_that_lacks_its_file(machines, tmp_path):
    head, other, _ = machines
    folder = tmp_path / "study"
    folder.mkdir()
    (folder / "mine.py").write_text(
        "import tspd_ray\n"
        "def in_order(instance, parameters, seed, time_limit):\n"
        "    return tspd_ray.Solution((*range(instance.customers + 1), 0), ())\n"
    )
    sweep = write_sweep(folder, range(2), (SMALL,), "algorithm = 'mine:in_order'")
    head.tspd(*node_start(head, head, cores=0))
    process = head.spawn(*command("sweep", sweep, "--out", tmp_path / "results", "--address", "auto"))

    # Our hosts share one disk. So the file is deleted once the driver has read it, before any worker is up.
    assert any("2 to do" in line for line in iter(process.stderr.readline, ""))
    (folder / "mine.py").unlink()
    other.tspd(*node_start(other, head))

    _, log = process.communicate(timeout=200)
    assert process.returncode == 0, log
    in_order = [*range(11), 0]
    assert [plan["truck_route"] for plan in stored_plans(tmp_path / "results")] == [in_order, in_order]
