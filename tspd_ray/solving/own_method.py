"""Names, finds and tries the code of an `algorithm` that is a user's own.

From here on an algorithm is a name. A function that workers can import is its `module:function`. Any other
callable is pickled as it is named, and kept under that name.
"""

import re
import sys
from collections.abc import Callable
from functools import partial
from operator import attrgetter
from pathlib import Path
from typing import Any

from tspd_ray.model.errors import InputError, described
from tspd_ray.search.catalogue import is_own
from tspd_ray.search.data.own_code import (
    MAIN,
    OwnCode,
    find_code,
    is_found_by_name,
    is_importable,
    is_in_unimported_file,
    search_path,
)

_DIGITS_IN_NAME = 8  # of the digest

_PICKLED_METHODS: dict[str, OwnCode] = {}  # by their names


def algorithm_name(algorithm: Any) -> Any:
    """A callable as a `module:function`. Anything else is left as it is, to be checked as an option."""
    if isinstance(algorithm, str) and algorithm.startswith(f"{MAIN}:"):
        algorithm = _from_main(algorithm)
    if not callable(algorithm):
        return algorithm
    if is_importable(algorithm) or is_in_unimported_file(algorithm):
        return f"{algorithm.__module__}:{algorithm.__qualname__}"
    code = _pickled_code(algorithm)
    _PICKLED_METHODS[code.name] = code
    return code.name


def own_code(algorithm: str, folder: Path = Path()) -> OwnCode | None:
    """A user's method, or None for one of ours. It is loaded once, in another process, to find faults."""
    if not is_own(algorithm):
        return None
    from tspd_ray.search.own.own import check_loads

    code = _PICKLED_METHODS.get(algorithm) or find_code(algorithm, folder)
    check_loads(code)
    return code


def _from_main(name: str) -> Callable[..., Any]:
    """The method of this name in the running script or notebook."""
    function = name.partition(":")[2]
    try:
        method = attrgetter(function)(sys.modules[MAIN])
    except AttributeError:
        method = None
    if not callable(method):
        raise InputError(
            f"algorithm {name}: the running program has no such function; "
            f"name one in a file such as mine.py as mine:{function}"
        )
    return method


def _pickled_code(method: Callable[..., Any]) -> OwnCode:
    """A method that workers cannot import, packed for them."""
    from tspd_ray.search.own.pickling import fingerprint, pickled

    name = _readable_name(method)
    try:
        packed, source = pickled(method), fingerprint(method)
    except Exception as error:  # pickling runs the code of the user's own classes
        raise InputError(
            f"algorithm {name} uses something that cannot be sent to a worker ({described(error)}); create "
            "that inside the method, or import the method from the top level of a file such as mine.py"
        ) from None
    code = OwnCode(name, search_path(Path()), path="", source=source, is_lone_file=False, pickled=packed)
    if is_found_by_name(method):
        return code._replace(name=f"{method.__module__}:{method.__qualname__}")
    return code._replace(name=f"{name}.{code.digest[:_DIGITS_IN_NAME]}")  # two lambdas must not share a name


def _readable_name(method: Any) -> str:
    """Its module and its `__name__`. Lacking that, an object's is its class's, and a partial's is derived."""
    if isinstance(method, partial):
        module, _, name = _readable_name(method.func).partition(":")
        for keyword, value in method.keywords.items():
            if isinstance(value, int | float | str):
                name += f".{keyword}_{value}"
    else:
        module, name = getattr(method, "__module__", None) or MAIN, type(method).__name__
    return f"{_dotted_words(module)}:{_dotted_words(getattr(method, '__name__', name))}"


def _dotted_words(text: str) -> str:
    """The text with only what an algorithm's name may have, so `<lambda>` becomes `lambda`."""
    return ".".join(re.findall(r"\w+", text.replace("-", "_")))
