"""Methods that no worker can import: those of a script or a notebook, and callables without a name."""

import os
import re
import runpy
import subprocess
import sys
import threading
from functools import partial
from types import ModuleType

import pytest
from helpers import ROOT, SMALL, rows

import tspd_ray
from tspd_ray import InputError
from tspd_ray.solving.own_method import algorithm_name, own_code

CELL = """
import functools
from dataclasses import dataclass
import tspd_ray

SKIPPED = {"a", "b", "c", "d"}
SHIFT = 1

@functools.cache
def rotated(customers, steps):
    if steps == 0:
        return tuple(range(1, customers + 1))
    first, *others = rotated(customers, steps - 1)
    return (*others, first)

def tour(instance, parameters, seed, time_limit, steps=0):
    assert "e" not in SKIPPED and "e" not in {"f", "g", "h"}
    return tspd_ray.Solution((0, *rotated(instance.customers, steps + SHIFT), 0))

def closure(steps):
    @functools.wraps(tour)
    def method(*arguments):
        return tour(*arguments, steps)
    return method

@dataclass
class Rotation:
    steps: int
    def __call__(self, *arguments):
        return tour(*arguments, self.steps)
    def backwards(self, *arguments):
        return tspd_ray.Solution(self(*arguments).truck_route[::-1])

# Each with the start of its name, and the first customer of its plan.
METHODS = [
    (tour, "__main__:tour", 2),
    (lambda *arguments: tour(*arguments, 1), "__main__:lambda.", 3),
    (lambda *arguments: tour(*arguments, 2), "__main__:lambda.", 4),
    (closure(3), "__main__:tour.", 5),
    (closure(4), "__main__:tour.", 6),
    (functools.partial(tour, steps=5), "__main__:tour.steps_5.", 7),
    (Rotation(6), "__main__:Rotation.", 8),
    (Rotation(7).backwards, "__main__:backwards.", 8),
]
"""


@pytest.fixture
def notebook(monkeypatch):
    """Runs a cell in a new `__main__`, as a notebook that was started again does."""

    def run(cell, name="<cell 1>"):
        main = ModuleType("__main__")
        monkeypatch.setitem(sys.modules, "__main__", main)
        exec(compile(cell, name, "exec"), vars(main))
        return main

    return run


@pytest.fixture
def unchecked_code(monkeypatch):
    """Gives a method's code without trying it in a process."""
    monkeypatch.setattr(sys, "path", [*sys.path])  # unpacking a method changes it
    monkeypatch.setattr("tspd_ray.search.own.own.check_loads", lambda code: None)
    return lambda method: own_code(algorithm_name(method))


def test_each_kind_of_callable_gets_a_name_of_its_own_and_is_unpacked_whole(notebook, unchecked_code):
    methods = notebook(CELL).METHODS
    codes = [unchecked_code(method) for method, _, _ in methods]
    assert len({code.name for code in codes}) == len(methods)
    notebook("")  # a worker has none of it
    for code, (_, name, first) in zip(codes, methods, strict=True):
        assert re.fullmatch(re.escape(name) + ("[0-9a-f]{8}" if name.endswith(".") else ""), code.name)
        assert code.function()(tspd_ray.read(SMALL), None, 0, None).truck_route[1] == first


def test_the_identity_changes_with_the_methods_code_and_data_and_with_nothing_else(notebook, unchecked_code):
    def digests(main):
        return [unchecked_code(method).digest for method, _, _ in main.METHODS]

    main = notebook(CELL)
    before = digests(main)
    for method, _, _ in main.METHODS:
        method(tspd_ray.read(SMALL), None, 0, None)
    assert digests(main) == before
    assert digests(notebook("customers = 'unrelated'\n\n" + CELL, "<cell 9>")) == before
    for old, new in [
        ("SHIFT = 1", "SHIFT = 2"),
        ("steps - 1", "steps - 2"),
        ('"d"', '"x"'),
        ("steps=0", "steps=1"),
    ]:
        assert not set(digests(notebook(CELL.replace(old, new)))) & set(before), new


def test_the_identity_is_the_same_in_another_process_whatever_its_hash_seed(notebook):
    program = (
        CELL + "from tspd_ray.solving.own_method import algorithm_name as name\nprint(name(Rotation(6)))"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", program], env=os.environ | {"PYTHONHASHSEED": "7"}
    )
    assert printed.decode().strip() == algorithm_name(notebook(CELL).Rotation(6))


def test_a_partial_of_a_modules_function_changes_with_that_file(tmp_path, monkeypatch, unchecked_code):
    module = ModuleType("tuned")
    module.__file__ = str(tmp_path / "tuned.py")
    monkeypatch.setitem(sys.modules, "tuned", module)
    names = set()
    for source in ("def method(k): return 1", "def method(k): return 2"):
        (tmp_path / "tuned.py").write_text(source)
        exec(source, vars(module))
        assert algorithm_name(module.method) == "tuned:method"
        names.add(algorithm_name(partial(module.method, k=0.5)))
    assert [name[:-8] for name in names] == ["tuned:method.k_0.5."] * 2


def test_a_function_of_a_file_that_was_loaded_by_its_path_keeps_its_name(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text("def method(): pass")
    method = runpy.run_path(str(tmp_path / "mine.py"), run_name="mine")["method"]
    assert algorithm_name(method).startswith("mine:method.")  # workers would not find the file
    monkeypatch.chdir(tmp_path)
    assert algorithm_name(method) == "mine:method"


def test_a_sweep_runs_a_notebooks_method_resumes_after_a_restart_and_names_a_failures_line(
    notebook, tmp_path
):
    def sweep(algorithm):
        study = {"instances": [SMALL], "seeds": [0, 1], "options": {"algorithm": algorithm}}
        return tspd_ray.sweep(study, tmp_path, engine="threads")

    cell = CELL.replace("steps + SHIFT", "1 // seed")
    counts = sweep(notebook(cell).tour)
    assert (counts.done, counts.failed) == (1, 1)
    assert "by zero (tour, line 18)" in counts.errors[0]
    assert {row["algorithm"] for row in rows(tmp_path)} == {"__main__:tour"}
    notebook(cell)
    assert sweep("__main__:tour").stored == 1


def test_what_cannot_be_pickled_is_refused_with_advice_that_works(unchecked_code):
    lock = threading.Lock()
    with pytest.raises(
        InputError, match=r"cannot be sent to a worker .*lock.* create that inside the method"
    ):
        algorithm_name(lambda: lock.locked())
    assert unchecked_code(lambda: threading.Lock().locked()).function()() is False


def test_the_manuals_method_runs_from_a_notebook_and_improves_on_its_first_plan(notebook):
    page = (ROOT / "docs/your-method.md").read_text()
    main = notebook(re.findall(r"(?s)```python\n(.*?)```", page)[1])
    result = main.result
    first_plan = main.iterated(result.instance, result.parameters, 0, 1e-9)
    assert result.algorithm == "__main__:iterated"
    assert result.value < tspd_ray.evaluate(result.instance, result.parameters, first_plan).value
    assert 0.5 <= result.search_seconds < 0.8
