"""Prepares a map for OSRM, once, in the cache.

A prepared map has a folder that is named by the digest of the map's bytes and of OSRM's version. It is built
under another name and then renamed, and all that happens under a lock:

    maps/3f2a….lock           held while the folder is checked, built or opened
    maps/3f2a….k81x.partial/  a preparation under way, or one that was killed
    maps/3f2a…/               map.osrm.*, and contents.json, which lists their sizes
"""

import hashlib
import json
import re
import shutil
import subprocess
import sys
import tempfile
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import metadata, resources
from pathlib import Path

from filelock import FileLock, Timeout

from tspd_ray.cache import cache_subfolder
from tspd_ray.formats.roads.map_file import check_memory, format_of, how_to_cut
from tspd_ray.model.errors import InputError, TspdError
from tspd_ray.model.instance.network import Floats
from tspd_ray.progress import Report, shown_progress
from tspd_ray.system import program_name, was_killed, when_file_is_free, with_libraries

_DATASET = "map.osrm"  # with which the names of OSRM's files begin
_CONTENTS = "contents.json"
_LINES_KEPT = 5  # of a tool's output, to say why it failed
_PERCENTAGE = re.compile(r"\s*(\d+)%\s*")
_LOG_PREFIX = re.compile(r"\x1b\[\d+m|\[\d{4}-[^\]]*\] |\[(info|warn|error)\] |terminate called.*|what\(\):")


@contextmanager
def prepared_map(path: Path, stops: Floats) -> Iterator[Path]:
    """Provide the name of the map's dataset for OSRM. No other process changes it while the block runs."""
    format_of(path)  # refuses what is no map
    folder = cache_subfolder("maps", "prepared maps") / _digest(path)
    with _locked(folder, path):
        if not _is_whole(folder):
            _prepare(path, folder, stops)
            _clean_up(path, folder)
        yield folder / _DATASET


def osrm_version() -> str:
    """The version of the installed OSRM, whose datasets no other version can read."""
    return metadata.version("osrm-bindings")


def osrm_tool(name: str) -> Path:
    """One of the programs that come with OSRM, such as "osrm-extract"."""
    return _osrm_folder() / "bin" / program_name(name)


def _osrm_folder() -> Path:
    return Path(str(resources.files("osrm")))


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256")
    digest.update(osrm_version().encode())
    return digest.hexdigest()[:24]


def _lock_of(folder: Path) -> FileLock:
    digest = folder.name.partition(".")[0]
    return FileLock(folder.with_name(f"{digest}.lock"))


@contextmanager
def _locked(folder: Path, path: Path) -> Iterator[None]:
    lock = _lock_of(folder)
    try:
        lock.acquire(timeout=1)
    except Timeout:
        print(f"Waiting for another process that prepares {path.name}.", file=sys.stderr, flush=True)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def _contents(folder: Path) -> dict[str, object]:
    """What the folder says of itself: the `map` that it was made from, and its files' `sizes`."""
    try:
        return dict(json.loads((folder / _CONTENTS).read_text("utf-8")))
    except (OSError, TypeError, ValueError):
        return {}


def _sizes(folder: Path) -> dict[str, int]:
    return {file.name: file.stat().st_size for file in folder.glob(f"{_DATASET}.*")}


def _is_whole(folder: Path) -> bool:
    """Whether no file is missing or cut short, as after a power cut. OSRM might crash on such a one."""
    return _contents(folder).get("sizes") == _sizes(folder)


def _prepare(path: Path, folder: Path, stops: Floats) -> None:
    check_memory(path, stops)
    print(f"Preparing the roads of {path.name}. This is done once for each map.", file=sys.stderr, flush=True)
    for left_over in (folder, *folder.parent.glob(f"{folder.name}.*.partial")):
        shutil.rmtree(left_over, ignore_errors=True)
    # The name is new each time, as the tool of a process that was killed may still be writing.
    partial = Path(tempfile.mkdtemp(".partial", f"{folder.name}.", folder.parent))
    try:
        _build(path, partial, stops)
        if _digest(path) != folder.name:
            raise InputError(f"{path} changed while it was being prepared; try again once it is complete")
        contents = {"map": str(path.resolve()), "sizes": _sizes(partial)}
        (partial / _CONTENTS).write_text(json.dumps(contents), "utf-8")
        when_file_is_free(lambda: partial.rename(folder))
    except OSError as error:
        raise TspdError(f"cannot prepare {path} in {folder.parent}: {error.strerror}") from None
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def _build(path: Path, folder: Path, stops: Floats) -> None:
    """Extract the roads for a car, and then contract them, which is what makes large tables quick."""
    # OSRM's tools take no path with a space, and know a map's format by its name. So they run in the folder.
    inputs = folder / "inputs"
    shutil.copytree(_osrm_folder() / "share" / "profiles", inputs)
    name = f"map{format_of(path).ending}"
    try:
        (inputs / name).symlink_to(path.resolve())
    except OSError:  # as on Windows, for most users
        shutil.copyfile(path, inputs / name)
    steps = {
        "Reading the roads": ["osrm-extract", f"inputs/{name}", "-p", "inputs/car.lua", "-o", _DATASET],
        "Indexing the roads": ["osrm-contract", _DATASET],
    }
    with shown_progress() as report:
        for number, (title, command) in enumerate(steps.items(), start=1):
            code, last_words = _run(command, folder, f"{title} (step {number} of {len(steps)})", report)
            if was_killed(code) or "bad_alloc" in last_words:
                raise InputError(f"{path}: OSRM ran out of memory, or was killed. {how_to_cut(path, stops)}")
            if code != 0:
                raise InputError(
                    f"{path}: OSRM cannot prepare this map; is the file complete? It says: {last_words}"
                )
    shutil.rmtree(inputs)


def _run(command: list[str], folder: Path, status: str, report: Report) -> tuple[int, str]:
    """Run one of OSRM's tools in the folder. Returns its exit code, and what it said of a failure."""
    last_lines = deque[str](maxlen=_LINES_KEPT)
    with subprocess.Popen(
        [osrm_tool(command[0]), *command[1:]],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        env=with_libraries(_osrm_folder().parent / "osrm_bindings.libs"),
    ) as process:
        try:
            assert process.stdout is not None
            for line in process.stdout:
                percentage = _PERCENTAGE.fullmatch(line)
                report(int(percentage[1]) / 100 if percentage else None, status)
                if line.strip(" .\n") and not percentage:
                    last_lines.append(line)
        except BaseException:
            process.kill()
            raise
    faults = [line for line in last_lines if "[info]" not in line] or last_lines
    return process.returncode, " ".join(_LOG_PREFIX.sub("", line).strip() for line in faults).strip()


def _clean_up(path: Path, current: Path) -> None:
    """Remove what a killed preparation has left, and the earlier versions of this map.

    A map that is downloaded anew each week would else fill the disk.
    """
    for folder in current.parent.iterdir():
        is_earlier_version = folder != current and _contents(folder).get("map") == str(path.resolve())
        if is_earlier_version or folder.suffix == ".partial":
            with suppress(Timeout), _lock_of(folder).acquire(timeout=0):
                shutil.rmtree(folder, ignore_errors=True)
