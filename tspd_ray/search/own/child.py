"""The child process that calls a user's function. It is a script, and ends with the parent it is given."""

import importlib
import os
import pickle
import sys
import threading
import traceback
from collections.abc import Callable
from functools import cache, partial
from io import BufferedReader
from pathlib import Path
from typing import Any, BinaryIO

from tspd_ray.model.errors import InputError, PlanError
from tspd_ray.model.plan.document import as_solution
from tspd_ray.model.plan.evaluator import evaluate
from tspd_ray.search.data.own_code import OwnCode
from tspd_ray.search.own.clock import timed_call
from tspd_ray.search.own.messages import Answer, Arguments, Done, Failed, Loaded, Request
from tspd_ray.system import end_group_with_parent

_STDIN, _STDOUT, _STDERR = range(3)
# The public names that a method may call. Each is imported on first use, which would be on its clock.
_NAMES_FOR_METHODS = ("evaluate", "local_search", "solve", "split")


def main() -> None:
    """Take standard input and output for the messages. The method reads nothing, and prints to stderr."""
    parent = int(sys.argv.pop())  # taken away, as the method may parse the command line
    threading.Thread(target=end_group_with_parent, args=(parent,), daemon=True).start()
    requests = os.fdopen(os.dup(_STDIN), "rb")
    answers = os.fdopen(os.dup(_STDOUT), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), _STDIN)
    os.dup2(_STDERR, _STDOUT)
    sys.stdout = sys.stderr
    for name in _NAMES_FOR_METHODS:
        getattr(importlib.import_module("tspd_ray"), name)
    serve(requests, answers)


def serve(requests: BufferedReader, answers: BinaryIO) -> None:
    """Answer requests until the parent closes its pipe."""

    def send(answer: Answer) -> None:
        pickle.dump(answer, answers)
        answers.flush()

    while requests.peek(1):
        request: Request = pickle.load(requests)
        try:
            function = _load(request.code)
            if request.arguments is None:
                send(Loaded())
            else:
                send(_call(function, request.arguments, send))
        except BaseException as error:  # a method may even call sys.exit
            send(Failed(f"raised {type(error).__name__}: {error}{_where_raised(error, request.code)}"))


@cache
def _load(code: OwnCode) -> Callable[..., Any]:
    return code.function()


def _call(
    function: Callable[..., Any], arguments: Arguments, send: Callable[[Answer], None]
) -> Done | Failed:
    """Call the function, and check its plan. It may also return a result that has the plan as `solution`."""
    returned, seconds = timed_call(partial(function, *arguments), arguments.time_limit, send)
    try:
        solution = as_solution(getattr(returned, "solution", returned))
        value = evaluate(arguments.instance, arguments.parameters, solution).value
    except (InputError, PlanError) as error:
        return Failed(f"returned an invalid plan: {error}")
    return Done(solution, value, seconds)


def _where_raised(error: BaseException, code: OwnCode) -> str:
    """The innermost line of the user's module that an error came through, to go after its message."""
    module = code.name.partition(":")[0]
    where = ""
    for frame, line in traceback.walk_tb(error.__traceback__):
        is_ours = frame.f_globals is globals()  # this script is a `__main__` too
        if frame.f_globals.get("__name__") == module and not is_ours:
            place = Path(code.path).name or frame.f_code.co_name  # a pickled method has no file
            where = f" ({place}, line {line})"
    return where


if __name__ == "__main__":
    main()
