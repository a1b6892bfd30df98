"""All that differs between Linux, macOS and Windows.

Each function asks `sys.platform` when it is called. So mypy checks the branch of each system, and a test can
take the branch of another. Every command imports this module, so it imports nothing slow.
"""

import errno
import os
import re
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO, TypeVar

Outcome = TypeVar("Outcome")

_WATCH_SECONDS = 0.5  # between two looks at whether a parent is still there
_CREATE_NEW_PROCESS_GROUP = 0x200  # as in `subprocess`, which has it only on Windows

# Our own readers hold a file for milliseconds, but a virus scanner may take seconds.
_BUSY_FILE_SECONDS = 5.0
_BUSY_FILE_POLL_SECONDS = 0.02

_DRIVE = re.compile(r"[A-Za-z]:")
_FORBIDDEN_ON_WINDOWS = re.compile(r'[<>:"|?*\x00-\x1f]')
_DEVICE_ON_WINDOWS = re.compile(r"CON|PRN|AUX|NUL|COM[1-9]|LPT[1-9]", re.IGNORECASE)


# Ray.


def why_no_ray() -> str | None:
    """Why Ray cannot be used on this machine, or None if it can. This does not import it."""
    if sys.platform == "win32":  # Ray itself has wheels there, but our supervisor needs sessions and signals
        return "tspd cannot run Ray on Windows"

    import importlib.util

    found = importlib.util.find_spec("ray")
    if found is not None and found.origin is not None:  # a mere folder of that name has no origin
        return None
    if is_intel_mac():
        return "Ray has no release for Intel Macs"
    return "Ray is not installed"


def is_intel_mac() -> bool:
    """Whether this is a Mac with an Intel processor, for which several packages have no wheels."""
    import platform

    return sys.platform == "darwin" and platform.machine() == "x86_64"


def longest_socket_path() -> int:
    """The most bytes that the path of a Unix socket may have."""
    return 103 if sys.platform == "darwin" else 107


# Processes and signals.


def visible_cores() -> int:
    """The number of cores that this process may be scheduled on."""
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def stop_signals() -> list[signal.Signals]:
    """The signals that ask a process to stop.

    They are Ctrl-C; SIGTERM, which a scheduler sends; and SIGHUP from a closed terminal, or on Windows
    Ctrl-Break.
    """
    if sys.platform == "win32":
        return [signal.SIGINT, signal.SIGTERM, signal.SIGBREAK]
    return [signal.SIGINT, signal.SIGTERM, signal.SIGHUP]


def is_under_nohup(number: signal.Signals) -> bool:
    """Whether this is the signal of a closed terminal, and the user has asked that it be ignored."""
    if sys.platform == "win32":
        return False
    return number == signal.SIGHUP and signal.getsignal(number) == signal.SIG_IGN


def set_alarm(seconds: float) -> None:
    """Have the system end this process after so many seconds; 0 calls that off. Windows has no alarm."""
    if sys.platform != "win32":
        signal.setitimer(signal.ITIMER_REAL, seconds)


def in_own_group() -> dict[str, Any]:
    """The keywords of `Popen` for a process that Ctrl-C does not reach, and that `kill_group` can end."""
    if sys.platform == "win32":
        return {"creationflags": _CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def kill_group(leader: int) -> None:
    """Kill the process with this id, which was started `in_own_group`, and all that it has started."""
    if sys.platform == "win32":
        import psutil

        with suppress(psutil.Error):
            _kill_tree(psutil.Process(leader))
    else:
        # macOS refuses the signal if all of the group have ended, and have not yet been waited for.
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)


def end_group_with_parent(parent: int) -> None:
    """Wait until the process that started this one `in_own_group` is gone. Then kill this one's group.

    Windows needs to be told the `parent`'s id. There `os.getppid` stays the same when a parent dies, and in
    a virtual environment it names a launcher that stands between the two.
    """
    if sys.platform == "win32":
        import psutil

        with suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()
        _kill_tree(psutil.Process())
    else:
        first_parent = os.getppid()
        while os.getppid() == first_parent:
            time.sleep(_WATCH_SECONDS)
        os.killpg(0, signal.SIGKILL)


def program_name(name: str) -> str:
    """The name of a program's file."""
    return f"{name}.exe" if sys.platform == "win32" else name


def with_libraries(folder: Path) -> dict[str, str]:
    """The environment for a program from a wheel. Only on Windows must it be told where its libraries are."""
    variables = dict(os.environ)
    if sys.platform == "win32":
        variables["PATH"] = f"{folder}{os.pathsep}{variables.get('PATH', '')}"
    return variables


def was_killed(exit_code: int) -> bool:
    """Whether a process with this exit code was killed outright, as Linux does for want of memory."""
    if sys.platform == "win32":
        return False
    return exit_code == -signal.SIGKILL


def _kill_tree(process: Any) -> None:
    """Windows cannot kill a group. The children go first, as those of a dead process cannot be found."""
    import psutil

    if process.pid != os.getpid():
        with suppress(psutil.Error):
            process.suspend()  # so that it starts no more
    with suppress(psutil.Error):
        for child in process.children():
            _kill_tree(child)
    with suppress(psutil.Error):
        process.kill()


# Files.


def user_cache_folder() -> Path:
    """Where this user's programs keep what they can make again."""
    if os.environ.get("XDG_CACHE_HOME"):
        return Path(os.environ["XDG_CACHE_HOME"])
    if sys.platform == "win32":
        folder = os.environ.get("LOCALAPPDATA") or "~/AppData/Local"
    elif sys.platform == "darwin":
        folder = "~/Library/Caches"
    else:
        folder = "~/.cache"
    return Path(os.path.expanduser(folder))  # noqa: PTH111 (`Path.expanduser` raises if there is no home)


def user_id() -> int | None:
    """The id that this user's files have. It is None on Windows, where each user has a temporary folder."""
    if sys.platform == "win32":
        return None
    return os.getuid()


def is_uri(location: str) -> bool:
    """Whether this is a URI such as `s3://bucket`. On Windows, `C://results` is a path."""
    if sys.platform == "win32" and _DRIVE.match(location):
        return False
    return "://" in location


def why_no_file_name(name: str) -> str | None:
    """Why a file cannot have this name here, or None if it can.

    Windows would not even refuse them all. It writes `11:00.csv` into a hidden stream of a file `11`.
    """
    if sys.platform == "win32":
        if forbidden := _FORBIDDEN_ON_WINDOWS.search(name):
            return f"Windows allows no {forbidden[0]!r} in a file's name"
        if device := _DEVICE_ON_WINDOWS.fullmatch(name.partition(".")[0]):
            return f"Windows keeps the name {device[0]} for a device"
    return None


def is_locked(path: Path) -> bool:
    """Whether another program keeps this file from being written, as Excel does on Windows."""
    if sys.platform == "win32":
        try:
            path.open("r+b").close()
        except OSError as error:
            return isinstance(error, PermissionError)
    return False


def try_writing_in(folder: Path) -> None:
    """Raise `OSError` unless a file can be created in this folder.

    `tempfile` will not do. On Windows it takes a refusal for a clash of names, and tries billions of others.
    """
    probe = folder / f".probe-{os.urandom(8).hex()}"
    probe.touch(exist_ok=False)
    when_file_is_free(probe.unlink)


def when_file_is_free(action: Callable[[], Outcome]) -> Outcome:
    """Do something to a file, and on Windows try again for some seconds while that is refused.

    Windows does not rename, replace or delete a file that a process has open, nor open one that is just being
    replaced. Its error is the same as for a lack of rights, so that one is passed on only after the wait.
    """
    if sys.platform == "win32":
        deadline = time.monotonic() + _BUSY_FILE_SECONDS
        while time.monotonic() < deadline:
            with suppress(PermissionError):
                return action()
            time.sleep(_BUSY_FILE_POLL_SECONDS)
    return action()


def sync_folder(folder: Path) -> None:
    """Make a renaming in this folder outlast a power cut. Windows and some file systems cannot."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


# Standard streams.


def is_windows_console(stream: TextIO) -> bool:
    """Whether this is a console of Windows. Python's own stream shows any letter there, but bytes do not."""
    return sys.platform == "win32" and stream.isatty()


def output_encoding(stream: TextIO) -> str:
    """The encoding for output to a pipe or a file. The default on Windows lacks most languages' letters."""
    if sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING"):
        return "utf-8"
    return stream.encoding


def is_closed_pipe(error: OSError) -> bool:
    """Whether a write has failed because the pipe has no reader any more."""
    return error.errno == errno.EPIPE or (sys.platform == "win32" and error.errno == errno.EINVAL)
