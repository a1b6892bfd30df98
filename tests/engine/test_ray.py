"""The engine on real Ray: on a Ray of its own, and on a cluster of several nodes on loopback."""

import contextlib
import inspect
import json
import os
import re
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile

import numpy as np
import psutil
import pyarrow.parquet as pq
import pytest
from helpers import MEDIUM, ROOT, SMALL, rows, solve, start, tspd, tspd_json, wait_until, write_sweep
from hosts import cache_home

import tspd_ray
from tspd_ray.engine.ray.isolation import LOOPBACK, import_ray, isolated
from tspd_ray.engine.ray.pool import ClientPool
from tspd_ray.search.data.matrices import share_matrices

# As in the supervisor, these keep a node on loopback, and from looking for accelerators.
NODE = {"node_ip_address": "127.0.0.1", "num_gpus": 0, "resources": {"TPU": 0}, "include_dashboard": False}
GRASP = "algorithm = 'grasp'\niterations = 300"
SEEDS = range(80)  # enough runs that a sweep is still at work when a test disturbs it


@pytest.fixture(scope="module")
def cluster():
    """A head with two cores, which this process is connected to."""
    with (
        pytest.MonkeyPatch.context() as patch,
        tempfile.TemporaryDirectory(prefix="ray", dir="/tmp") as folder,
    ):
        patch.setenv("RAY_TMPDIR", folder)
        with isolated(LOOPBACK) as ray:
            from ray.cluster_utils import Cluster

            cluster = Cluster(initialize_head=True, head_node_args=NODE | {"num_cpus": 2})
            try:
                ray.init(address=cluster.address, _node_ip_address="127.0.0.1", log_to_driver=False)
                yield cluster
            finally:
                ray.shutdown()
                cluster.shutdown()


@pytest.fixture
def ray(cluster):
    """The `ray` module, once the actors of earlier tests are gone."""
    module = import_ray(local=True)
    wait_until(lambda: not actors(module))
    return module


@pytest.fixture(scope="module")
def undisturbed_plans(tmp_path_factory):
    """What the sweep of `grasp_sweep` stores when it runs on threads and nothing goes wrong."""
    folder = tmp_path_factory.mktemp("undisturbed")
    tspd(*grasp_sweep(folder), "--engine", "threads")
    return stored_plans(folder)


def grasp_sweep(folder, seeds=SEEDS):
    """The arguments for a sweep of counted runs, whose store is `results` in this folder."""
    return ["sweep", write_sweep(folder, seeds, (MEDIUM,), GRASP), "--out", folder / "results"]


def stored_plans(folder):
    columns = ["seed", "value", "truck_route", "sorties", "iteration_values"]
    return pq.read_table(folder / "results", columns=columns).sort_by("seed").to_pylist()


def actors(ray, state="ALIVE"):
    return [actor for actor in ray._private.state.actors().values() if actor["State"] == state]


def wait_for_busy_actor(ray, node=None):
    """The process of an actor, on `node` if that is given, as soon as one is in the middle of a batch."""

    def busy_actor():
        for actor in actors(ray):
            if node is None or actor["Address"]["NodeID"] == node.node_id:
                process = psutil.Process(actor["Pid"])
                if "TspdWorker.work" in " ".join(process.cmdline()):
                    return process
        return None

    return wait_until(busy_actor)


def run_disturbed(cluster, ray, *arguments):
    """Run a command on three cores, kill an actor under it, and then remove a node. Returns its JSON."""
    node = cluster.add_node(num_cpus=1, **NODE)
    process = start(*arguments, "--address", cluster.address, "--json")
    try:
        wait_for_busy_actor(ray, cluster.head_node).kill()
        wait_for_busy_actor(ray, node)
        cluster.remove_node(node, allow_graceful=False)
        assert process.poll() is None
        stdout, stderr = process.communicate(timeout=200)
    finally:
        process.kill()
    assert process.returncode == 0, stderr
    return json.loads(stdout)


def socket_addresses(process):
    """The IP addresses at either end of a process's sockets."""
    found = set()
    for connection in process.net_connections():
        for end in (connection.laddr, connection.raddr):
            if end:  # a listening socket has no far end
                found.add(end.ip)
    return found


def test_the_private_hooks_that_keep_ray_to_its_cluster_are_still_there():
    internals = import_ray(local=True)._private
    assert "self.start_api_server(" in inspect.getsource(internals.node.Node.start_head_processes)
    assert "node_ip_address_from_perspective(" in inspect.getsource(internals.services.get_node_ip_address)
    assert "get_dashboard_dependency_error()" in inspect.getsource(internals.services.start_raylet)


def test_a_local_ray_is_quiet_and_stays_on_loopback(tmp_path):
    # With a new home, Ray has no token yet, as on a first use.
    environment = os.environ | {"HOME": str(tmp_path), "XDG_CACHE_HOME": cache_home()}
    process = start("solve", MEDIUM, "--engine", "ray", "--time-limit", 1, "--json", env=environment)
    addresses = set()
    commands = set()
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):  # a process may end while we look at it
            driver = psutil.Process(process.pid)
            for member in (driver, *driver.children(recursive=True)):
                commands.add(" ".join(member.cmdline()))
                addresses |= socket_addresses(member)
    stdout, stderr = process.communicate()
    assert process.returncode == 0
    assert json.loads(stdout)["engine"] == "ray"
    assert [line for line in stderr.splitlines() if not line.startswith("Compiling")] == []
    assert addresses
    assert addresses <= {"127.0.0.1", "::ffff:127.0.0.1", "::1"}
    assert not any("dashboard.py" in command for command in commands)


LOSES_AN_AGENT_AND_SOLVES_AGAIN = """
import contextlib, psutil, sys, tspd_ray

def children():
    return psutil.Process().children(recursive=True)

def kill_an_agent(result):
    for process in children():
        with contextlib.suppress(psutil.Error):
            if "ray::RuntimeEnvAgent" in process.cmdline():
                process.kill()

instance = tspd_ray.read(sys.argv[1])
options = {"algorithm": "grasp", "engine": "ray", "workers": 1}
try:
    tspd_ray.solve(instance, time_limit=600, out=sys.argv[2], callback=kill_an_agent, **options)
except tspd_ray.TspdError as error:
    print(error, len(children()))
print(tspd_ray.solve(instance, iterations=1, **options).engine, len(children()))
"""


def test_a_program_outlives_its_local_ray_starts_another_and_leaves_nothing_behind(tmp_path, short_folder):
    program = [sys.executable, "-c", LOSES_AN_AGENT_AND_SOLVES_AGAIN, SMALL, tmp_path]
    environment = os.environ | {"TMPDIR": str(short_folder)}
    done = subprocess.run(program, capture_output=True, text=True, timeout=200, env=environment)
    assert done.stderr == ""
    assert re.fullmatch(r".*Ray node.*; start the cluster again.* 0\nray 0\n", done.stdout)
    assert [row["status"] for row in rows(tmp_path)] == ["interrupted"]
    assert not list(short_folder.iterdir())


@pytest.mark.parametrize(("algorithm", "iterations"), [("grasp", 700), ("grasp-anneal", 5), ("tsp-ls", None)])
def test_a_counted_run_is_the_same_on_either_engine_and_any_number_of_workers(ray, algorithm, iterations):
    search = {"algorithm": algorithm, "iterations": iterations, "seed": 2**63 + 5}
    results = []
    for engine in ("threads", "ray"):
        for workers in (1, 2):
            results.append(solve(tspd_ray.read(MEDIUM), engine=engine, workers=workers, **search))
    first, *others = results
    assert [other.engine for other in others] == ["threads", "ray", "ray"]
    for other in others:
        assert other.solution == first.solution
        assert other.iteration_values.tolist() == first.iteration_values.tolist()
    assert ray.is_initialized()  # the caller's Ray is left running


def test_matrices_come_from_the_object_store_without_a_copy(ray):
    truck, _ = share_matrices(tspd_ray.read(MEDIUM), ray.put)
    one = ray.get(truck)
    other = ray.get(truck)
    assert other.distance.ctypes.data == one.distance.ctypes.data
    assert one.time.ctypes.data == one.distance.ctypes.data  # at one speed, a single matrix serves as both


def test_a_shared_value_leaves_the_object_store_with_its_handle(cluster, ray):
    def used_bytes():
        pool.collect(0)
        return (
            ray.cluster_resources()["object_store_memory"] - ray.available_resources()["object_store_memory"]
        )

    value = np.zeros(10**6)
    with contextlib.closing(ClientPool(cluster.address, 0, [])) as pool:
        handle = pool.share(value)
        wait_until(lambda: used_bytes() >= value.nbytes)
        del handle
        wait_until(lambda: used_bytes() < value.nbytes)


def test_a_solve_survives_a_killed_actor_and_a_removed_node(cluster, ray):
    search = ["solve", MEDIUM, "--algorithm", "grasp", "--iterations", 20_000]
    plan = run_disturbed(cluster, ray, *search)
    expected = tspd_json(*search, "--engine", "threads")
    for key in ("value", "truck_route", "sorties", "iterations"):
        assert plan[key] == expected[key]


def test_a_proof_survives_a_killed_actor_and_a_removed_node(cluster, ray):
    search = ["solve", MEDIUM, "--algorithm", "exact", "--endurance-rule", "relaunch"]
    plan = run_disturbed(cluster, ray, *search)
    assert (plan["proven_optimal"], plan["engine"]) == (True, "ray")
    assert plan["value"] == pytest.approx(tspd_json(*search)["value"])


def test_epochs_survive_a_killed_and_a_stopped_actor_and_use_a_node_that_joins(cluster, ray, tmp_path):
    instance = tmp_path / "large.txt"
    tspd("generate", "--customers", 1000, "--area", 10_000, "--out", instance)
    process = start("solve", instance, "--time-limit", 35, "--address", cluster.address, "--json")
    node = None
    stopped = None
    try:
        wait_for_busy_actor(ray).kill()
        node = cluster.add_node(num_cpus=1, **NODE)
        wait_for_busy_actor(ray, node)
        stopped = wait_for_busy_actor(ray, cluster.head_node)
        stopped.suspend()
        stdout, stderr = process.communicate(timeout=100)
    finally:
        process.kill()
        if stopped is not None:
            with contextlib.suppress(psutil.NoSuchProcess):
                stopped.kill()
        if node is not None:
            cluster.remove_node(node)
    assert process.returncode == 0, stderr
    plan = json.loads(stdout)
    assert plan["iterations"] == 1  # all epochs together are one
    assert plan["interrupted"] is False
    first_plan = solve(tspd_ray.read(instance), time_limit=1e-6)
    assert plan["value"] < 0.9 * first_plan.value


def test_a_sweep_survives_a_killed_actor_and_a_removed_node(cluster, ray, tmp_path, undisturbed_plans):
    run_disturbed(cluster, ray, *grasp_sweep(tmp_path))
    assert stored_plans(tmp_path) == undisturbed_plans


def test_a_sweep_whose_driver_was_killed_resumes_and_stores_each_run_once(
    cluster, ray, tmp_path, undisturbed_plans
):
    store = tmp_path / "results"
    seeds = SEEDS[:40]  # on one worker, these last well beyond the first write
    arguments = [*grasp_sweep(tmp_path, seeds), "--address", cluster.address]
    process = start(*arguments, "--workers", 1)
    try:
        wait_until(lambda: list(store.glob("*.parquet")))
    finally:
        process.kill()
        process.wait()
    kept = len(rows(store))
    assert 0 < kept < len(seeds)

    counts = tspd_json(*arguments)
    assert counts["stored"] == kept
    assert counts["done"] == len(seeds) - kept
    assert stored_plans(tmp_path) == undisturbed_plans[: len(seeds)]


def test_a_pool_that_is_larger_than_the_cluster_asks_for_a_core_and_uses_a_node_that_joins(
    cluster, ray, tmp_path
):
    process = start(*grasp_sweep(tmp_path, range(5000)), "--address", cluster.address, "--workers", 3)
    node = None
    try:
        wait_for_busy_actor(ray)
        assert len(actors(ray, "PENDING_CREATION")) == 1  # the demand that an autoscaler acts on
        node = cluster.add_node(num_cpus=1, **NODE)
        wait_for_busy_actor(ray, node)
        wait_until(lambda: any((tmp_path / "results").glob("*.parquet")))
        process.send_signal(signal.SIGTERM)
        stdout, _ = process.communicate(timeout=60)
    finally:
        process.kill()
        if node is not None:
            cluster.remove_node(node)
    assert process.returncode == 130
    stored = len(rows(tmp_path / "results"))
    assert f"{stored} done, 0 failed" in stdout


def test_a_pool_of_no_given_size_asks_only_for_the_cores_that_are_free(cluster, ray):
    class CoreHolder:
        def is_up(self):
            return True

    other_job = ray.remote(num_cpus=1)(CoreHolder).remote()
    try:
        ray.get(other_job.is_up.remote())
        wait_until(lambda: ray.available_resources().get("CPU") == 1)
        actors_before = len(ray._private.state.actors())  # of any state, so also those that found no core
        assert tspd_json("solve", MEDIUM, "--time-limit", 2, "--address", cluster.address)["workers"] == 1
        assert len(ray._private.state.actors()) == actors_before + 1
    finally:
        ray.kill(other_job)


def test_a_stopped_actor_is_named_and_replaced(cluster, ray, tmp_path, undisturbed_plans):
    seeds = SEEDS[:20]  # enough, as the actor is stopped in its first batches
    process = start(*grasp_sweep(tmp_path, seeds), "--address", cluster.address, "--workers", 1)
    try:
        stopped = wait_for_busy_actor(ray)
        stopped.suspend()
        _, log = process.communicate(timeout=200)
    finally:
        process.kill()
    assert f"A worker (process {stopped.pid} on " in log
    assert stored_plans(tmp_path) == undisturbed_plans[: len(seeds)]


def test_a_node_with_other_code_is_a_clear_error(cluster, ray, tmp_path):
    shutil.copytree(ROOT / "tspd_ray", tmp_path / "tspd_ray")
    with (tmp_path / "tspd_ray/model/errors.py").open("a") as file:
        file.write("# edited\n")
    # A node that imports this edited copy of the package. Only it has room for a third actor.
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(tmp_path))
        node = cluster.add_node(num_cpus=1, **NODE)
    try:
        done = tspd("solve", MEDIUM, "--address", cluster.address, "--workers", 3, code=1, cwd="/")
    finally:
        cluster.remove_node(node)
    assert "version mismatch" in done.stderr


def test_a_wrong_token_says_in_one_line_what_to_check(cluster):
    environment = os.environ | {"RAY_AUTH_TOKEN": secrets.token_hex(32)}
    done = tspd("solve", SMALL, "--address", cluster.address, code=1, env=environment)
    assert "RAY_AUTH_TOKEN" in done.stderr
    assert done.stderr.count("\n") == 1


@pytest.mark.parametrize("listening", [False, True])
def test_an_address_without_ray_says_in_one_line_what_to_check(listening):
    """The port is one of our own, which either refuses the connection or takes it and never answers."""
    with socket.socket() as own_socket:
        own_socket.bind(("127.0.0.1", 0))
        if listening:
            own_socket.listen()
        _, port = own_socket.getsockname()
        done = tspd("solve", SMALL, "--address", f"127.0.0.1:{port}", code=1)
    assert "check that the head is running" in done.stderr
    assert done.stderr.count("\n") == 1
