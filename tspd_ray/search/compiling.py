"""How kernels are compiled, and where the machine code is cached.

A kernel is a function that numba compiles. It cannot allocate, so it takes its scratch arrays as arguments.
"""

import hashlib
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

from tspd_ray.cache import cache_subfolder
from tspd_ray.search.linking import AsCall, AsInlined

Function = TypeVar("Function", bound=Callable[..., Any])

# Casts for kernels. An unsigned index needs no test for a negative value, but a sum of both kinds is a float.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint64)

# With numba's runtime (_nrt), each call would count references for every array in a named tuple. Without it
# nothing can be allocated. The error model spares each division its test for zero. No C code calls ours.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    users_cache = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder())
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = users_cache


def inlined(function: Function) -> Function:
    """Mark a small function that is copied into each kernel that calls it. From Python it runs as Python."""
    return cast(Function, register_jitable(pipeline_class=AsInlined, **_OPTIONS)(function))


def helper(function: Function) -> Function:
    """Mark a larger function that kernels call, and that stays a call. From Python it runs as Python."""
    return cast(Function, register_jitable(pipeline_class=AsCall, **_OPTIONS)(function))


@contextmanager
def counting_functions(report: Callable[[int], None]) -> Iterator[None]:
    """While the block runs, report how many functions this thread has compiled, after each of them."""
    with event.install_listener("numba:compile", _Counter(report)):
        yield


class _Counter(event.Listener):
    def __init__(self, report: Callable[[int], None]) -> None:
        self._report = report
        self._thread = threading.get_ident()
        self._count = 0

    def on_start(self, _: Any) -> None:
        return

    def on_end(self, _: Any) -> None:
        if threading.get_ident() == self._thread:
            self._count += 1
            self._report(self._count)


@cache
def cache_folder() -> Path:
    """The folder for this build's compiled code."""
    return cache_subfolder(_build_digest(), "compiled code")


def _build_digest() -> str:
    """A digest of all kernel sources, since numba misses an edit to a callee in another file."""
    sources = Path(__file__).parent
    # Nodes that share a home folder may differ in all of these.
    build = numba.__version__, sys.version, sources, llvmlite.binding.get_host_cpu_name()
    digest = hashlib.sha256(repr(build).encode())
    for source in sorted(sources.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]
