"""Pickles a method that no worker can import, such as a notebook's, and gives it a fingerprint.

cloudpickle packs a function with all that it uses. But its bytes cannot identify a run: they hold line
numbers and random ids, and sets in any order. So the fingerprint is a second pickle, which is never
loaded, with something steady in place of each of those. It changes with the method's code and data, and stays
when the program is started again, or is edited elsewhere.
"""

import dis
import functools
import hashlib
import io
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from tspd_ray.model.instance.instance import Instance
from tspd_ray.search.data.own_code import is_importable, is_installed

_CachedFunction = type(functools.cache(len))


def pickled(method: Callable[..., Any]) -> bytes:
    """The method with the functions, classes and values that it uses. What can be imported is only named."""
    file = io.BytesIO()
    _Pickler(file).dump(method)
    return file.getvalue()


def fingerprint(value: Any) -> bytes:
    """A digest of what `pickled` packs, and of the user's own files that it names."""
    file = io.BytesIO()
    _FingerprintPickler(file).dump(value)
    return hashlib.sha256(file.getvalue()).hexdigest().encode()


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """Also pack a function under `functools.cache`, which cloudpickle would only name."""
        if isinstance(value, _CachedFunction) and not is_importable(value):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Callable[..., Any]:
    return functools.lru_cache(**options)(function)


class _FingerprintPickler(_Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self._numbers: dict[Any, int] = {}  # of the functions and classes so far, which may name each other

    def persistent_id(self, value: Any) -> Any:
        """What is pickled in place of a value, or None for the value itself."""
        if type(value) is str:  # a pickle tells two equal strings from the same one twice
            return sys.intern(value)
        if isinstance(value, set | frozenset):
            return sorted(map(fingerprint, value))
        if isinstance(value, CodeType):
            return value.replace(co_filename="", co_firstlineno=1, co_linetable=b"")
        if isinstance(value, Instance):  # it keeps what it has computed
            return value.content_hash
        if isinstance(value, ModuleType):
            return value.__name__, _own_source(value)
        if isinstance(value, FunctionType | type):
            return self._definition(value)
        if type(value).__module__.startswith("numba.") and hasattr(value, "py_func"):  # it has a random id
            return value.py_func, value.targetoptions
        return None

    def _definition(self, value: FunctionType | type) -> Any:
        """What stands for a function or a class."""
        if value in self._numbers:
            return self._numbers[value]
        self._numbers[value] = len(self._numbers)
        if is_importable(value):
            return value.__module__, value.__qualname__, _own_source(sys.modules[value.__module__])
        if isinstance(value, type):
            return value.__qualname__, value.__bases__, _class_members(value)
        used = {name: value.__globals__.get(name) for name in _global_names(value.__code__)}
        return value.__code__, value.__defaults__, value.__kwdefaults__, value.__closure__, vars(value), used


def _global_names(code: CodeType) -> Iterator[str]:
    """Yield the global names that the code reads, also in the functions that it defines."""
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield instruction.argval
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _global_names(constant)


def _class_members(cls: type) -> dict[str, Any]:
    """Its methods and attributes, without Python's own bookkeeping, which changes as the class is used."""
    return {
        name: member
        for name, member in vars(cls).items()
        if callable(member) or not name.startswith(("__", "_abc_"))
    }


def _own_source(module: ModuleType) -> bytes | None:
    """The module's file, if it is the user's. An upgrade of a library does not make a method another one."""
    file = getattr(module, "__file__", None)
    package = module.__name__.partition(".")[0]
    if file is None or package == "tspd_ray" or package in sys.stdlib_module_names:
        return None
    path = Path(file)
    return path.read_bytes() if path.is_file() and not is_installed(path) else None
