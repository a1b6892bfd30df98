"""A user's method that calls our search does not pay for loading it, and is still held to its limit."""

import json
import time
from contextlib import suppress

import pytest
from helpers import MEDIUM, rows, write_sweep

import tspd_ray
from tspd_ray.search.own.clock import loading_kernels, timed_call
from tspd_ray.search.own.messages import Paused, Running

METHODS = """
import json, time
from pathlib import Path
import tspd_ray

def calls_us(instance, parameters, seed, time_limit):
    started = time.time()
    plan = tspd_ray.split(instance, parameters, range(1, instance.customers + 1))
    tspd_ray.evaluate(instance, parameters, tspd_ray.local_search(instance, parameters, plan))
    result = tspd_ray.solve(instance, parameters, algorithm="grasp-anneal", time_limit=0.05, workers=1)
    Path(__file__).with_name("seconds").write_text(json.dumps(time.time() - started))
    return result

def hangs_afterwards(instance, parameters, seed, time_limit):
    tspd_ray.split(instance, parameters, range(1, instance.customers + 1))
    time.sleep(600)
"""


def test_loading_is_on_neither_our_clock_nor_the_methods_own_and_a_hang_after_it_is_stopped(tmp_path):
    (tmp_path / "mine.py").write_text(METHODS)
    grid = "algorithm = ['mine:calls_us', 'mine:hangs_afterwards']"
    sweep = write_sweep(tmp_path, seeds=[1], instances=[MEDIUM], options="time_limit = 0.3", grid=grid)
    tspd_ray.sweep(sweep, tmp_path / "results", engine="threads")

    done, hung = rows(tmp_path / "results", "FROM runs ORDER BY algorithm")
    assert done["status"] == "done"
    assert 0.05 <= done["search_seconds"] < 0.3
    assert json.loads((tmp_path / "seconds").read_text()) == pytest.approx(done["search_seconds"], abs=0.05)
    assert "overran its time limit of 0.3 s" in hung["error"]


@pytest.mark.parametrize(
    ("time_limit", "swallows", "calls"),
    [(1, False, 2), (None, False, 1), (3600, False, 1), (1, True, 2)],
)
def test_a_call_begins_again_only_if_loading_took_much_of_its_limit(time_limit, swallows, calls):
    begun, sent = [], []

    def method():
        begun.append(True)
        time.sleep(0.02)
        if len(begun) == 1:
            with suppress(BaseException if swallows else Exception), loading_kernels():
                time.sleep(0.15)
        return "plan"

    returned, seconds = timed_call(method, time_limit, sent.append)
    assert (returned, len(begun)) == ("plan", calls)
    assert 0.02 <= seconds < 0.15
    assert [type(message) for message in sent[:3]] == [Running, Paused, Running]
    assert sent[2].seconds >= 0.02  # what the call has used is not given back


@pytest.mark.parametrize("raises", [False, True])
def test_a_call_that_catches_everything_is_begun_again_all_the_same(raises):
    unloaded = ["kernels"]

    def call():
        try:
            if unloaded:
                with loading_kernels():
                    unloaded.clear()
                    time.sleep(0.01)
            return "its plan"
        except BaseException as error:
            if raises:
                raise RuntimeError("no plan") from error
            return "its fallback"

    returned, _ = timed_call(call, time_limit=0.1, send=lambda answer: None)
    assert returned == "its plan"
