"""Starts the child processes that call a user's function, talks to them, and keeps them for later runs."""

import atexit
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Generator, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from tspd_ray.model.errors import TspdError
from tspd_ray.search.data.own_code import OwnCode
from tspd_ray.search.own.messages import Answer, Arguments, Failed, Request
from tspd_ray.system import in_own_group, kill_group

_POLL_SECONDS = 0.02  # between two yields, while an answer is awaited


class Child:
    """A process that serves one method. It leads a group of its own, so all that it starts can be ended."""

    def __init__(self, code: OwnCode) -> None:
        self.code = code
        self._answers: SimpleQueue[Answer] = SimpleQueue()
        self._process: Any = subprocess.Popen(
            [sys.executable, "-P", "-m", "tspd_ray.search.own.child", str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": _python_path()},
            **in_own_group(),
        )
        threading.Thread(target=self._listen, daemon=True).start()

    def ask(self, arguments: Arguments | None) -> None:
        """Have the function loaded, and called if there are arguments."""
        with suppress(OSError):  # a closed pipe, by any system's name. `_listen` reports the child's end
            self._process.stdin.write(pickle.dumps(Request(self.code, arguments)))
            self._process.stdin.flush()

    def next_answer(self, deadline: float) -> Generator[None, None, Answer | None]:
        """Wait for the next answer. Returns None at the deadline, and raises `TspdError` for a failure."""
        while time.monotonic() < deadline:
            try:
                answer = self._answers.get(timeout=_POLL_SECONDS)
            except Empty:
                yield
                continue
            if isinstance(answer, Failed):
                raise TspdError(f"{self.code.name} {answer.cause}")
            return answer
        return None

    def kill(self) -> None:
        """End the process and its group, unless it has ended by itself."""
        if self._process.poll() is None:
            kill_group(self._process.pid)
        with suppress(OSError):
            self._process.stdin.close()

    def _listen(self) -> None:
        """Queue the child's answers, and at last its end as a failure."""
        with self._process.stdout as answers, suppress(EOFError, pickle.UnpicklingError):
            while True:
                self._answers.put(pickle.load(answers))
        self._answers.put(Failed(f"ended its process, with the code {self._process.wait()}"))


def _python_path() -> str:
    """This process's PYTHONPATH, and then the folder that holds `tspd_ray`, in case that is not installed."""
    package_folder = str(Path(__file__).parents[3])
    inherited = os.environ.get("PYTHONPATH")
    if not inherited:
        return package_folder
    return os.pathsep.join([inherited, package_folder])


_idle_children: list[Child] = []
_lock = threading.Lock()  # for that list, which workers on threads share


@contextmanager
def borrowed_child(code: OwnCode) -> Iterator[Child]:
    """An idle child for this method, or a new one. It is kept for later, unless an exception ends its use."""
    end_idle_children(keeping=code)
    child = _take_idle_child(code)
    if child is None:
        child = Child(code)
    try:
        yield child
    except BaseException:
        child.kill()
        raise
    with _lock:
        _idle_children.append(child)


@atexit.register
def end_idle_children(keeping: OwnCode | None = None) -> None:
    """End the idle children, but for those of one method.

    A child is never given another method, as it might hold older versions of that one's modules.
    """
    with _lock:
        for child in list(_idle_children):
            if child.code != keeping:
                _idle_children.remove(child)
                child.kill()


def _take_idle_child(code: OwnCode) -> Child | None:
    with _lock:
        for child in _idle_children:
            if child.code == code:
                _idle_children.remove(child)
                return child
    return None
