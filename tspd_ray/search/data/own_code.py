"""Finds a user's method by its name, and carries its source to the workers."""

import hashlib
import importlib.util
import pickle
import sys
import sysconfig
from collections.abc import Callable
from importlib.machinery import ModuleSpec, PathFinder
from operator import attrgetter
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from tspd_ray.model.errors import InputError
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.options.parameters import Parameters

MAIN = "__main__"  # the module of a script or a notebook, which is another one in each process


class OwnCode(NamedTuple):
    """A user's method, which has been found but not run."""

    name: str  # module:function
    folders: tuple[str, ...]  # where its imports are looked for
    path: str  # empty if it is pickled
    source: bytes  # or a fingerprint, if it is pickled
    is_lone_file: bool  # then it is run from `source`; a package must be installed on every node
    pickled: bytes | None = None  # the method itself, if it cannot be imported

    @property
    def digest(self) -> str:
        """A digest of the source, which is part of a run's id: an edited method is another one."""
        return hashlib.sha256(self.source.replace(b"\r\n", b"\n")).hexdigest()[:16]

    def function(self) -> Callable[..., Any]:
        """Import the module into this process, which runs the user's code, and return the function."""
        module_name, _, attributes = self.name.partition(":")
        sys.path[:] = dict.fromkeys([*self.folders, *sys.path])  # in the driver's order
        if self.pickled is not None:
            return pickle.loads(self.pickled)
        found: Any
        if self.is_lone_file:
            found = ModuleType(module_name)
            found.__file__ = self.path
            sys.modules[module_name] = found
            exec(compile(self.source, self.path, "exec"), vars(found))
        else:
            found = importlib.import_module(module_name)
        for attribute in attributes.split("."):
            found = getattr(found, attribute)
        if not callable(found):
            raise TypeError(f"{attributes} is not a function")
        return found


class OwnCall(NamedTuple):
    """A user's method, with what it is given in place of the kernels' problem."""

    code: OwnCode
    instance: Instance
    parameters: Parameters


def find_code(name: str, folder: Path) -> OwnCode:
    """Look for `module:function` in the folder, the working directory and Python's path. Runs nothing."""
    importlib.invalidate_caches()
    module = name.partition(":")[0]
    folders = search_path(folder)
    spec = _find_module(module, list(folders))
    if spec is None or not spec.has_location or not spec.origin:
        raise InputError(
            f"algorithm {name}: found no file for the module {module!r}, in {folders[0]} or on Python's path"
        )
    path = Path(spec.origin)
    in_package = "." in module or bool(spec.submodule_search_locations)
    is_lone_file = path.suffix == ".py" and not in_package and not is_installed(path)
    return OwnCode(name, folders, spec.origin, path.read_bytes(), is_lone_file)


def search_path(folder: Path) -> tuple[str, ...]:
    """Where a method's modules are looked for: in the folder, the working directory and Python's path."""
    folders = [str(folder.resolve()), str(Path.cwd()), *(entry for entry in sys.path if entry)]
    return tuple(dict.fromkeys(folders))


def is_installed(path: Path) -> bool:
    """Whether the file belongs to an installed package."""
    return path.is_relative_to(sysconfig.get_path("purelib"))


def is_found_by_name(value: Any) -> bool:
    """Whether its name leads to it in this process. That of a lambda or of an object's method does not."""
    try:
        return bool(attrgetter(value.__qualname__)(sys.modules[value.__module__]) == value)
    except (AttributeError, KeyError):
        return False


def is_importable(value: Any) -> bool:
    """Whether another process gets this function or class by importing its name."""
    return is_found_by_name(value) and value.__module__ != MAIN


def is_in_unimported_file(value: Any) -> bool:
    """Whether it is a top-level function of a file that was loaded by its path, and that workers can find."""
    if not isinstance(value, FunctionType) or not value.__module__ or value.__module__ in sys.modules:
        return False
    at_top_level = value.__code__.co_qualname.isidentifier()
    return at_top_level and PathFinder.find_spec(value.__module__, search_path(Path())) is not None


def _find_module(module: str, folders: list[str]) -> ModuleSpec | None:
    """Part by part, since `importlib.util.find_spec` would run the packages that hold the module."""
    spec = None
    for part in module.split("."):
        spec = PathFinder.find_spec(part, folders)
        if spec is None:
            break
        folders = list(spec.submodule_search_locations or ())
    if spec is None and "." not in module and module != MAIN:
        return importlib.util.find_spec(module)  # an editable install may have a finder of its own
    return spec
