"""Makes a Python process on Linux behave as on Windows or on an Intel Mac, as far as our code can tell.

Only `tspd_ray.system` is told of the other platform, since the libraries must go on working. So a POSIX call
that is made anywhere else finds nothing, as it would on Windows.
"""

import os
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

from tspd_ray import system

CTRL_BREAK = signal.SIGUSR1  # stands in for SIGBREAK

_CLOCK_TICKS_PER_SECOND = 64  # of `time.monotonic` on Windows, before Python 3.13
_NOT_ON_WINDOWS = {
    os: ("fork", "getpgid", "getuid", "killpg", "sched_getaffinity", "setsid"),
    signal: ("SIGALRM", "SIGHUP", "SIGKILL", "SIGPIPE", "alarm", "setitimer"),
}


def pretend(monkeypatch, platform):
    """Have `tspd_ray.system` take this platform's branches, in this process and for one test."""
    monkeypatch.setattr(system, "sys", SimpleNamespace(platform=platform))


def environment_of(name, folder):
    """The environment variables under which each Python process calls this module's `become_<name>`."""
    folder.mkdir()
    (folder / "sitecustomize.py").write_text(f"import other_systems\nother_systems.become_{name}()\n")
    # A virtual environment's python.exe starts the real one as its child, and waits for it.
    launcher = folder / "python"
    launcher.write_text(f'#!/bin/sh\n{shlex.quote(sys.executable)} "$@"\nexit $?\n')
    launcher.chmod(0o755)

    tests = Path(__file__).parent
    return os.environ | {
        "PYTHONPATH": os.pathsep.join(map(str, [folder, tests, tests.parent])),
        "LAUNCHER": str(launcher),
        "XDG_CACHE_HOME": str(system.user_cache_folder()),  # where the kernels are compiled already
    }


def become_intel_mac():
    """Take Ray away, and what only Linux has."""
    import platform

    system.sys = SimpleNamespace(platform="darwin")
    platform.machine = lambda: "x86_64"
    sys.modules["ray"] = None
    del os.sched_getaffinity


def become_windows():
    """Take away Ray, the packages that come with it, and the calls that only POSIX has."""
    import psutil

    psutil.signal = SimpleNamespace(**vars(signal))  # it has other means on Windows
    system.sys = SimpleNamespace(platform="win32")
    sys.modules.update(dict.fromkeys(["ray", "click", "google", "jsonschema", "msgpack", "requests", "yaml"]))
    for module, names in _NOT_ON_WINDOWS.items():
        for name in names:
            delattr(module, name)
    signal.SIGBREAK = CTRL_BREAK

    first_parent = os.getppid()
    os.getppid = lambda: first_parent
    sys.executable = os.environ["LAUNCHER"]
    subprocess.Popen = _WindowsPopen
    time.monotonic = _coarse_clock


def _coarse_clock():
    return time.perf_counter() * _CLOCK_TICKS_PER_SECOND // 1 / _CLOCK_TICKS_PER_SECOND


class _WindowsPopen(subprocess.Popen):
    def __init__(self, *arguments, creationflags=0, start_new_session=False, **options):
        """Windows ignores `start_new_session`. Its own flag keeps Ctrl-C away, as a session does here."""
        super().__init__(*arguments, start_new_session=creationflags == 0x200, **options)
