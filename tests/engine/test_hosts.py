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


@pytest.fixture(scope="module")
def network():
    if reason := hosts.why_not():
        pytest.skip(reason)
    with hosts.network(3) as machines:
        token = secrets.token_hex(32)
        for host in machines:
            (host.home / ".ray").mkdir()
            (host.home / ".ray/auth_token").write_text(token)
        yield machines


@pytest.fixture
def machines(network):
    yield network
    for host in network:
        host.cut_off(False)
        host.power_off()
        host.tspd("node", "stop")


def start_arguments(host, head):
    role = ["--head"] if host is head else ["--join", f"{head.ip}:6379"]
    return ["node", "start", *role, "--ip", host.ip, "--cores", 1]


def searching(host):
    for pid in host.pids():
        try:
            if "TspdWorker.work" in " ".join(psutil.Process(pid).cmdline()):
                return True
        except psutil.Error:
            continue
    return False


def outcomes(store):
    return (
        pq.read_table(store, columns=["seed", "value", "truck_route", "sorties"]).sort_by("seed").to_pylist()
    )


def test_three_hosts_give_one_machines_plan_and_address_only_each_other(machines, tmp_path):
    if not shutil.which("strace"):
        pytest.skip("needs strace")
    head = machines[0]

    def traced(name, *arguments):
        calls = "trace=connect,sendto,sendmmsg"
        return [
            "strace",
            "-f",
            "--seccomp-bpf",
            "-e",
            calls,
            "-o",
            tmp_path / f"{name}.trace",
            *command(*arguments),
        ]

    for host in machines:
        node = host.spawn(*traced(host.name, *start_arguments(host, head), "--block"))
        assert node.stdout.readline().startswith("Started")
    nodes = json.loads(machines[1].run(*traced("status", "node", "status", "--json")))["nodes"]
    assert [(node["ip"], node["free"]) for node in nodes] == [(host.ip, 1) for host in machines]
    plan = json.loads(head.run(*traced("solve", *LONG_SOLVE, "--address", "127.0.0.1:6379", "--json")))
    expected = tspd_json(*LONG_SOLVE, "--engine", "threads")
    assert [plan[key] for key in ("workers", "truck_route", "sorties")] == [
        3,
        expected["truck_route"],
        expected["sorties"],
    ]

    trace = "".join(file.read_text() for file in tmp_path.glob("*.trace"))
    assert hosts.addresses(trace) == {host.ip for host in machines}


def test_a_sweep_loses_nothing_to_a_killed_and_a_cut_off_host_and_uses_one_that_joins(machines, tmp_path):
    head, doomed, late = machines
    sweep = write_sweep(tmp_path, range(60), (MEDIUM,), GRASP)
    head.tspd("node", "start", "--head", "--ip", head.ip, "--cores", 0)
    doomed.tspd(*start_arguments(doomed, head))
    process = head.spawn(*command("sweep", sweep, "--out", tmp_path / "results", "--address", "auto"))
    wait_until(lambda: searching(doomed))
    doomed.power_off()
    late.tspd(*start_arguments(late, head))
    wait_until(lambda: searching(late))
    late.cut_off()
    assert process.poll() is None
    doomed.tspd(*start_arguments(doomed, head))
    _, log = process.communicate(timeout=200)
    assert process.returncode == 0, log
    tspd("sweep", sweep, "--out", tmp_path / "alone", "--engine", "threads")
    assert outcomes(tmp_path / "results") == outcomes(tmp_path / "alone")


def test_start_refuses_what_cannot_work_and_stop_ends_only_its_own(machines):
    head, other, _ = machines
    assert "no node runs" in head.tspd("node", "status", code=1)
    assert "not an address of this machine" in head.tspd("node", "start", "--head", "--ip", other.ip, code=2)
    assert "can reach" in head.tspd("node", "start", "--head", "--ip", "127.0.1.1", code=2)
    assert "either --head or --join" in head.tspd("node", "start", "--ip", head.ip, code=2)
    assert "check that the head is running" in other.tspd(*start_arguments(other, head), code=1)
    head.tspd(*start_arguments(head, head), environment={"RAY_AUTH_MODE": "disabled"})
    assert "already runs" in head.tspd(*start_arguments(head, head), code=2)
    wrong = {"environment": {"RAY_AUTH_TOKEN": secrets.token_hex(32)}, "code": 1}
    assert "refused this machine's token" in other.tspd(*start_arguments(other, head), **wrong)
    assert "refused this machine's token" in head.tspd("solve", SMALL, "--address", "auto", **wrong)
    assert other.pids() == []

    namesake = head.spawn("bash", "-c", "exec -a raylet sleep 600", stdout=subprocess.DEVNULL)
    assert "Stopped the head" in head.tspd("node", "stop")
    assert (head.pids(), list(head.temporary.iterdir())) == ([namesake.pid], [])


@pytest.mark.parametrize("victim", ["raylet", "gcs_server"])
def test_a_dead_ray_gives_our_own_message_and_keeps_the_results(machines, tmp_path, victim):
    head, store = machines[0], tmp_path / "results"
    head.tspd(*start_arguments(head, head))
    work = {
        "raylet": ["solve", MEDIUM, "--algorithm", "grasp", "--time-limit", 600, "--json"],
        "gcs_server": ["sweep", write_sweep(tmp_path, range(5000), (MEDIUM,), GRASP)],
    }
    process = head.spawn(*command(*work[victim], "--out", store, "--address", "auto"))
    wait_until(lambda: list(store.glob("*.parquet")))
    next(each for each in map(psutil.Process, head.pids()) if each.name() == victim).kill()
    stdout, stderr = process.communicate(timeout=55)  # Ray itself gives up after a minute
    assert process.returncode == 1
    if victim == "raylet":
        assert pq.read_table(store)["value"].to_pylist() == [json.loads(stdout)["value"]]
    else:
        assert f"{pq.read_table(store).num_rows} of 5,000 runs are stored" in stderr
    assert re.fullmatch(r"Error: .*[Ss]tart the cluster again.*", stderr.splitlines()[-1])
    wait_until(lambda: not head.pids())


def test_a_users_method_travels_to_a_node_that_lacks_its_file(machines, tmp_path):
    head, other, _ = machines
    (folder := tmp_path / "study").mkdir()
    (folder / "mine.py").write_text(
        "import tspd_ray\n"
        "def in_order(instance, parameters, seed, time_limit):\n"
        "    return tspd_ray.Solution((*range(instance.customers + 1), 0), ())\n"
    )
    sweep = write_sweep(folder, range(2), (SMALL,), "algorithm = 'mine:in_order'")
    head.tspd("node", "start", "--head", "--ip", head.ip, "--cores", 0)
    process = head.spawn(*command("sweep", sweep, "--out", tmp_path / "results", "--address", "auto"))
    assert any("2 to do" in line for line in iter(process.stderr.readline, ""))
    (folder / "mine.py").unlink()  # our hosts share one disk
    other.tspd(*start_arguments(other, head))
    _, log = process.communicate(timeout=200)
    assert process.returncode == 0, log
    assert [row["truck_route"] for row in outcomes(tmp_path / "results")] == [[*range(11), 0]] * 2
