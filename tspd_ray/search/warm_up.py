"""Compiles or loads a method's kernels before a clock starts, by running it on a toy instance.

A set of kernels is known by its name from `Request.kernels`: the method's module, and one of the
catalogue's suffixes if the run needs more or other kernels than the method's usual ones.
"""

import sys
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path

from filelock import FileLock

from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.options.settings import SearchSettings
from tspd_ray.search.catalogue import ALGORITHMS, METHODS, OWN, REPLANNING_SUFFIX, VARIANT_SUFFIX
from tspd_ray.search.compiling import cache_folder
from tspd_ray.search.interface import Incumbent
from tspd_ray.search.spec import local_context


def needs_compiling(kernel_names: Iterable[str]) -> bool:
    """Whether any of these sets of kernels is missing from the cache."""
    return not all(_marker(kernels).exists() for kernels in kernel_names)


@cache
def warm_up(kernels: str) -> None:
    """Make this set of kernels ready to be called in this process."""
    if needs_compiling([kernels]):
        # numba's cache is not safe under concurrent writes, so one process on a node compiles for all.
        with FileLock(cache_folder() / "lock"):
            _run_on_toy(kernels)
            _marker(kernels).touch()
    else:
        _run_on_toy(kernels)


def _marker(kernels: str) -> Path:
    return cache_folder() / f"{kernels}.compiled"


def _run_on_toy(kernels: str) -> None:
    by_module = {method.module: method for method in METHODS}
    method = by_module[kernels.removesuffix(VARIANT_SUFFIX).removesuffix(REPLANNING_SUFFIX)]
    toy = Instance.from_coordinates([(0, 0), (1, 3), (2, 0)])
    parameters = toy.parameters(loops=kernels.endswith(VARIANT_SUFFIX))
    settings = SearchSettings(construction="nearest", local_search=True)
    context = local_context(method, toy, parameters, settings)
    if method == ALGORITHMS[OWN].method:  # it needs only the kernels that have just built the matrices
        return

    if context.fleet is not None and kernels.endswith(REPLANNING_SUFFIX):
        context = replace(context, fleet=context.fleet._replace(replans_routes=True))

    module = method.load()
    incumbent = Incumbent()
    _reset_highs()
    for _ in module.search(context, incumbent):
        pass
    if hasattr(module, "warm_up"):
        module.warm_up(context)
    _reset_highs()
    assert incumbent.make_solution is not None
    incumbent.make_solution()


def _reset_highs() -> None:
    """Let the next run of HiGHS from this thread choose its number of threads.

    The first run fixes that number, and one that asks for another fails. The toy runs on the thread of the
    user's program, which may use HiGHS too.
    """
    if "highspy" in sys.modules:
        sys.modules["highspy"].Highs.resetGlobalScheduler(True)
