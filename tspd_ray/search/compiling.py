"""How kernels are compiled, and where the machine code is cached."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
import numpy as np
from numba.extending import register_jitable

from tspd_ray.model.errors import TspdError

Function = TypeVar("Function", bound=Callable[..., Any])

# Casts for kernels. An unsigned index needs no test for a negative value, but a sum of both kinds is a float.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint64)

# Without the runtime (_nrt), a call does not count references for each array in a named tuple.
# The price is that kernels cannot allocate.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}


@cache
def cache_folder() -> Path:
    """A writable folder named for all kernel sources: numba misses an edit to a callee in another file."""
    # Nodes that share a home folder may differ in all of these.
    build = numba.__version__, sys.version, Path(__file__).parent, llvmlite.binding.get_host_cpu_name()
    digest = hashlib.sha256(repr(build).encode())
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    chosen = os.environ.get("TSPD_CACHE_DIR")
    user = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "tspd-ray"  # noqa: PTH111
    owner = os.getuid() if hasattr(os, "getuid") else None
    shared = Path(tempfile.gettempdir()) / f"tspd-ray-{owner}"
    for root in [Path(chosen), user, shared] if chosen else [user, shared]:
        folder = root / digest.hexdigest()[:16]
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The cache holds code, so one that another user prepared is not to be trusted.
            if root == shared and owner not in (None, root.stat().st_uid):
                continue
            folder.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    raise TspdError("found no writable folder for compiled code; name one in TSPD_CACHE_DIR")


def kernel(function: Function) -> Function:
    """A function that Python calls. It releases the GIL, and is cached on disk."""
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = previous


def inlined(function: Function) -> Function:
    """A small helper, copied into each kernel that calls it. From Python it runs as plain Python."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def helper(function: Function) -> Function:
    """A larger helper, which stays a call."""
    return cast(Function, register_jitable(**_OPTIONS)(function))
