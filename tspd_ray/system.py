"""All that differs between Linux, macOS and Windows.

Each function asks `sys.platform` when it is called. So mypy checks the branch of each system, and a test can
take the branch of another. Every command imports this module, so it imports nothing slow.
"""

import errno
import os
import re
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TextIO, TypeVar

Outcome = TypeVar("Outcome")


# Our own readers hold a file for milliseconds, but a virus scanner may take seconds.
_BUSY_FILE_SECONDS = 5.0
_BUSY_FILE_POLL_SECONDS = 0.02

_DRIVE = re.compile(r"[A-Za-z]:")
_FORBIDDEN_ON_WINDOWS = re.compile(r'[<>:"|?*\x00-\x1f]')
_DEVICE_ON_WINDOWS = re.compile(r"CON|PRN|AUX|NUL|COM[1-9]|LPT[1-9]", re.IGNORECASE)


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
