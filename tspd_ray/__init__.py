"""A solver for delivery by truck and drone, at least cost or in least time.

It solves the Traveling Salesman Problem with Drone of Ha, Deville, Pham and Hà (2018), and whole fleets with
capacities, shifts and time windows. Times are in minutes, distances in km, and speeds in km/h.

    to get an `Instance`   `read` a file or a table, `generate` one, or use `Instance.from_coordinates`
    to find a plan         `solve` it, with options or `Parameters`; that gives a `Result`
    to mix a fleet         give `VehicleType`s as the option `vehicle_types`
    to check a plan        `evaluate` a `Solution`, or `load` a saved one; `matrices` has all legs
    to build a method      `split` a giant tour into a plan, and improve that by `local_search`
    to run a study         `sweep` into a results folder, and `add` the plans of other programs
    to read its results    `report` or `query`; `check` and `compact` look after the folder

Wrong input raises an `InputError`, and an invalid plan a `PlanError`. Both are `TspdError`s. `help` on any of
these names gives its arguments and an example. The examples read files from the folder `data` of the
project's repository. Only the names in `__all__` are public.

Example:
    >>> import tspd_ray
    >>> result = tspd_ray.solve(tspd_ray.generate("A"), objective="time")
    >>> result.proven_optimal
    True
"""

import importlib
from typing import TYPE_CHECKING, Any

from tspd_ray.version import __version__ as __version__

__all__ = [
    "InputError",
    "InputWarning",
    "Instance",
    "Interrupted",
    "Parameters",
    "PlanError",
    "Result",
    "Solution",
    "Sortie",
    "TspdError",
    "VehicleType",
    "add",
    "check",
    "compact",
    "evaluate",
    "generate",
    "load",
    "local_search",
    "matrices",
    "query",
    "read",
    "report",
    "solve",
    "split",
    "sweep",
]

if TYPE_CHECKING:
    from tspd_ray.formats.benchmarks.generator import generate
    from tspd_ray.formats.detect import read
    from tspd_ray.model.errors import InputError, PlanError, TspdError
    from tspd_ray.model.input_warnings import InputWarning
    from tspd_ray.model.instance.instance import Instance
    from tspd_ray.model.instance.legs import matrices
    from tspd_ray.model.options.parameters import Parameters
    from tspd_ray.model.options.vehicle_type import VehicleType
    from tspd_ray.model.plan.solution import Solution, Sortie
    from tspd_ray.solving.adding import add
    from tspd_ray.solving.building_blocks import local_search, split
    from tspd_ray.solving.checking import check, evaluate, load
    from tspd_ray.solving.solve import Interrupted, solve
    from tspd_ray.store.compaction import compact
    from tspd_ray.store.reader import query
    from tspd_ray.studies.reports.report import report
    from tspd_ray.studies.sweep import sweep
    from tspd_ray.views.result import Result

_MODULES = {
    "model.errors": ("InputError", "PlanError", "TspdError"),
    "model.input_warnings": ("InputWarning",),
    "model.instance.instance": ("Instance",),
    "model.instance.legs": ("matrices",),
    "model.options.parameters": ("Parameters",),
    "model.options.vehicle_type": ("VehicleType",),
    "model.plan.solution": ("Solution", "Sortie"),
    "formats.benchmarks.generator": ("generate",),
    "formats.detect": ("read",),
    "views.result": ("Result",),
    "store.compaction": ("compact",),
    "store.reader": ("query",),
    "solving.checking": ("check", "evaluate", "load"),
    "solving.solve": ("Interrupted", "solve"),
    "solving.building_blocks": ("local_search", "split"),
    "studies.sweep": ("sweep",),
    "solving.adding": ("add",),
    "studies.reports.report": ("report",),
}


# Type checkers must not see this, or they would take any misspelt name for one that it provides.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        """Import a public name on first use, so that `tspd --help` does not wait for numpy."""
        for module, names in _MODULES.items():
            if name in names:
                return getattr(importlib.import_module(f"tspd_ray.{module}"), name)
        raise AttributeError(f"module 'tspd_ray' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
