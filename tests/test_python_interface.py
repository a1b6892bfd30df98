"""A Python user can find the way with no manual: by an editor, by `help()`, and by mypy."""

import doctest
import inspect
import os
import pydoc
import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from typing import Any, Literal, get_args, get_origin

import pytest
from helpers import ROOT

import tspd_ray
from tspd_ray import Instance, Parameters, Result, Solution, VehicleType
from tspd_ray.formats.read_options import ReadOptions
from tspd_ray.model.options.report_options import ReportOptions
from tspd_ray.model.options.settings import (
    EngineSettings,
    RecipeOptions,
    SearchSettings,
    StartOptions,
    VehicleOptions,
)

PUBLIC = {name: getattr(tspd_ray, name) for name in tspd_ray.__all__} | {
    method.__qualname__: method
    for method in (
        *(Instance.from_coordinates, Instance.from_lat_lon, Instance.from_matrices, Instance.parameters),
        *(Result.save, Result.plot, Result.itinerary, Solution.from_routes),
    )
}
OPTION_GROUPS = {
    "solve": (Parameters, VehicleOptions, SearchSettings, StartOptions, EngineSettings, ReadOptions),
    "read": (ReadOptions,),
    "sweep": (EngineSettings,),
    "report": (ReportOptions,),
    "generate": (RecipeOptions,),
    "load": (Parameters, VehicleOptions, ReadOptions),
    "Instance.parameters": (Parameters,),
}


def declared_options(name):
    return {option: spec for group in OPTION_GROUPS[name] for option, spec in group.options().items()}


def typed_keywords(function):
    """What an editor reads: the keys of the `TypedDict` in `**options: Unpack[...]`, with their types."""
    gathering = inspect.getfullargspec(function).varkw
    (keywords,) = get_args(function.__annotations__[gathering])
    return keywords.__annotations__


def literals_in(annotation):
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return tuple(
        word for member in get_args(annotation) if get_origin(member) is Literal for word in get_args(member)
    )


@pytest.mark.parametrize("name", OPTION_GROUPS)
def test_the_typed_keywords_are_the_declared_options_with_their_types_and_choices(name):
    declared, typed = declared_options(name), typed_keywords(PUBLIC[name])
    assert typed.keys() == declared.keys()
    for option, spec in declared.items():
        words = spec.choices if spec.word is None else (spec.word,)
        assert literals_in(typed[option]) == words, option
        if typed[option] is not Any:  # a matrix, which may be an array or a frame too
            assert type(None) in get_args(typed[option]), option
            kind = Sequence[VehicleType] if spec.kind is tuple else spec.kind
            assert spec.choices or kind in get_args(typed[option]), option


def test_the_fields_of_parameters_have_the_declared_choices():
    for option, spec in Parameters.options().items():
        words = spec.choices if spec.word is None else (spec.word,)
        assert literals_in(Parameters.__annotations__[option]) == words, option


def test_add_takes_the_options_of_load_and_those_about_its_search():
    further = typed_keywords(tspd_ray.add).keys() - typed_keywords(tspd_ray.load).keys()
    assert further == {"seed", "search_seconds", "time_limit", "workers"}


@pytest.mark.parametrize("name", OPTION_GROUPS)
def test_help_shows_each_option_in_the_signature_and_with_its_text(name):
    shown = " ".join(pydoc.plain(pydoc.render_doc(PUBLIC[name])).split())
    for option, spec in declared_options(name).items():
        assert inspect.signature(PUBLIC[name]).parameters[option].default is None
        assert f"{option}: {spec.help}" in shown


def test_help_gives_an_options_unit_choices_and_default():
    assert "drone_speed: km/h. Default: 40." in tspd_ray.solve.__doc__
    assert "objective: What to minimise. Choices: cost, time. Default: cost." in Parameters.__doc__


@pytest.mark.parametrize("name", PUBLIC)
def test_each_public_name_explains_all_its_arguments(name):
    public = PUBLIC[name]
    if public in (Instance, Result) or name.endswith(("Error", "Warning")):  # users do not build these
        assert "Attributes:" in public.__doc__ or issubclass(public, Exception)
        return
    explained = re.findall(r"(?m)^ +\*{0,2}(\w+): ", public.__doc__)
    arguments = [
        argument for argument in inspect.signature(public).parameters if not argument.startswith("_")
    ]
    assert {*arguments} - {"self"} <= {*explained}


@pytest.mark.parametrize("name", [*PUBLIC, "tspd_ray"])
def test_each_public_name_has_an_example_that_runs(name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data", ignore=shutil.ignore_patterns("*.jsonl"))
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(PUBLIC.get(name, tspd_ray).__doc__, {}, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted > 1
    assert failed == 0


USERS_PROGRAM = """
import numpy as np
import tspd_ray

instance = tspd_ray.read("stops.csv", truck_matrix=np.ones((3, 3)), coordinate_unit="m")
result = tspd_ray.solve(instance, objective="time", drone_speed=55, trucks="any", time_limit=None)
tspd_ray.solve(instance, tspd_ray.Parameters(rules="agatz"), algorithm="mine:method", start_from=result)
tspd_ray.sweep("sweep.toml", "results", workers=2)
tspd_ray.report("results", table="wide")
tspd_ray.generate("A", clusters=2)
tspd_ray.solve(instance, vehicle_types=[tspd_ray.VehicleType("Van", count="any", earliest="07:00")])

tspd_ray.solve(instance, drone_sped=55)  # wrong
tspd_ray.solve(instance, objective="tim")  # wrong
tspd_ray.solve(instance, time_limit="1")  # wrong
tspd_ray.solve(instance, vehicles=[tspd_ray.VehicleType("Van")])  # wrong
tspd_ray.Parameters(objective="tim")  # wrong
instance.parameters(rules="hah")  # wrong
tspd_ray.read("stops.csv", lat_colum="y")  # wrong
tspd_ray.sweep("sweep.toml", "results", engine="thread")  # wrong
tspd_ray.report("results", tabel="wide")  # wrong
tspd_ray.generate("A", costumers=5)  # wrong
tspd_ray.slove(instance)  # wrong
"""


def test_mypy_rejects_the_wrong_lines_of_a_users_program_and_no_others(tmp_path):
    (tmp_path / "program.py").write_text(USERS_PROGRAM)
    command = [
        sys.executable,
        "-m",
        "mypy",
        "--follow-imports=silent",
        "--ignore-missing-imports",
        "program.py",
    ]
    checked = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"MYPYPATH": str(ROOT)}, capture_output=True, text=True
    )
    rejected = {int(line) for line in re.findall(r"(?m)^program.py:(\d+): error", checked.stdout)}
    lines = enumerate(USERS_PROGRAM.split("\n"), start=1)
    assert rejected == {number for number, line in lines if line.endswith("# wrong")}, checked.stdout
    assert 'did you mean "drone_speed"' in checked.stdout
