"""Brings a result back from VRPLIB's `.sol`, which names neither its instance nor its parameters."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tspd_ray.formats.benchmarks.sol import SolFile
from tspd_ray.formats.detect import read_quietly
from tspd_ray.formats.read_options import ReadOptions
from tspd_ray.formats.vehicles import model_options
from tspd_ray.model.errors import InputError, WrongValueError
from tspd_ray.model.instance.instance import Instance
from tspd_ray.solving.saved import LoadedPlan, load_plan

_INSTANCE_ENDINGS = (".vrp", ".txt")


def load_sol(sol: SolFile, instance: Any, options: Mapping[str, Any]) -> LoadedPlan:
    """Check the plan on an `Instance`, on the one at a path, or else on the one beside it.

    The file's cost is taken to be for the instance's defaults with the `options` over them.
    """
    if not isinstance(instance, Instance):
        instance = read_quietly(instance or instance_beside(sol), **ReadOptions.pick(options))
        options = {name: value for name, value in options.items() if name not in ReadOptions.options()}
    solution = sol.solution(instance, instance.parameters(**model_options(options, instance)))
    result = load_plan({}, solution, str(sol.text.path), instance, options).result
    if sol.agrees_with(result.value):
        return LoadedPlan(result)
    wrong_value = WrongValueError(
        f"value: the plan is valid, and is worth {result.value:.10g}, but its Cost is {sol.cost}; "
        "give the options that it was made with, or correct or delete that line"
    )
    return LoadedPlan(result, wrong_value)


def instance_beside(sol: SolFile) -> Path:
    """The public sets have each solution beside its instance, under the same name."""
    path = sol.text.path
    for ending in _INSTANCE_ENDINGS:
        candidate = path.with_suffix(ending)
        if candidate != path and candidate.is_file():
            return candidate
    raise InputError(f"{path}: there is no {path.stem}.vrp beside it; name the file of its instance too")
