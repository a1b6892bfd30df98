"""A results folder on disk or on S3, whose files change atomically."""

import os
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit

from pyarrow import ArrowException, Buffer, fs

from tspd_ray.model.errors import InputError, TspdError
from tspd_ray.model.options.declaring import Option
from tspd_ray.system import is_uri, sync_folder, when_file_is_free

Content = TypeVar("Content")

READ_ATTEMPTS = 50  # at a folder that keeps changing


class UnreadableFileError(TspdError):
    """A file seems damaged, or cannot be read. But it may only have been replaced, or deleted, meanwhile."""

    def __init__(self, message: str, name: str = "") -> None:
        super().__init__(message)
        self.name = name  # in its folder; empty if it is not known which file it is


class Folder:
    """Lists, reads and writes the files at a path or a URI. A failure is a `TspdError` that names it."""

    def __init__(self, location: str | os.PathLike[str]) -> None:
        text = Option(str, "").clean("the results folder", location)
        self.remote = is_uri(text) and not text.startswith("file://")
        self.label = _without_credentials(text) if is_uri(text) else text  # how messages name the folder
        if is_uri(text):
            self.filesystem, self.path = self._open_uri(text)
        else:
            self.filesystem = fs.LocalFileSystem()
            self.path = Path(text).resolve().as_posix()

    def _open_uri(self, uri: str) -> tuple[fs.FileSystem, str]:
        """The URI's file system, and the folder's path in it."""
        if urlsplit(uri).scheme not in ("s3", "file"):
            raise InputError(f"{self.label}: a results folder is a path or an s3:// URI")
        try:
            filesystem, path = fs.FileSystem.from_uri(_with_region(uri) if self.remote else uri)
        except (OSError, ArrowException) as error:
            cause = str(error).replace(uri, self.label)
            raise InputError(f"{self.label}: {cause}") from None
        return filesystem, path.rstrip("/")

    def path_of(self, name: str) -> str:
        """Where a file of this folder is in its `filesystem`."""
        return f"{self.path}/{name}"

    def check_writable(self) -> None:
        """Create the folder and try it, so that no search is spent on results that cannot be stored."""
        probe = f".probe-{uuid.uuid4().hex}"
        try:
            self.write(probe, b"")
            self._on_file(self.filesystem.delete_file, probe)
        except (TspdError, OSError) as error:
            raise InputError(str(error)) from None

    def files(self, subfolder: str = "") -> dict[str, fs.FileInfo]:
        """The files by their names, in alphabetical order. A folder that does not exist has none."""
        path = self.path_of(subfolder).removesuffix("/")
        with self._explaining_failure("read"):
            listing = self.filesystem.get_file_info(fs.FileSelector(path or "/", allow_not_found=True))
        return {info.base_name: info for info in sorted(listing, key=lambda info: info.path) if info.is_file}

    def delete(self, name: str) -> None:
        """Delete a file, unless another process has done so already."""
        with self._explaining_failure(f"delete {name} in"), suppress(FileNotFoundError):
            self._on_file(self.filesystem.delete_file, name)

    def exists(self, name: str) -> bool:
        """Whether there is a file, and not a folder, of this name."""
        with self._explaining_failure("read"):
            return bool(self.filesystem.get_file_info(self.path_of(name)).is_file)

    def read(self, name: str) -> bytes:
        """The whole content of a file."""
        return bytes(self.read_buffer(name))

    def read_buffer(self, name: str) -> Buffer:
        """Like `read`, into Arrow's own memory."""
        try:
            with self._on_file(self.filesystem.open_input_file, name) as file:
                return file.read_buffer()
        except (OSError, ArrowException) as error:
            raise UnreadableFileError(f"cannot read {name} in {self.label}: {_cause(error)}", name) from None

    def with_retries(self, read: Callable[[], Content]) -> Content:
        """Call `read`, and call it again for as long as it fails on files that are changing.

        On S3 a read is one request for the file's size, and others for its bytes. A file that is replaced or
        deleted in between arrives cut off, or not at all. So an `UnreadableFileError` is passed on only if
        it comes twice in a row, from a file that stayed as it was.
        """
        last_failure = None
        for _ in range(READ_ATTEMPTS):
            try:
                return read()
            except UnreadableFileError as error:
                failure = (error.name, self._version(error.name))
                if failure == last_failure:
                    raise
                last_failure = failure
        raise self.changes_too_fast()

    def changes_too_fast(self) -> TspdError:
        """The error for a reader that has used up its attempts."""
        return TspdError(f"{self.label} changes too fast to be read; try again")

    def write(self, name: str, data: bytes) -> None:
        """Create or replace a file. It has the old content or the new at any moment, also after a crash."""
        with self._explaining_failure("write to"):
            if self.remote:  # an object on S3 appears only when it is whole
                with self.filesystem.open_output_stream(self.path_of(name), compression=None) as stream:
                    stream.write(data)
            else:
                _write_atomically(Path(self.path, name), data)

    def _on_file(self, action: Callable[[str], Any], name: str) -> Any:
        """Call one of the file system's methods on a file, which another process may be using."""
        return when_file_is_free(lambda: action(self.path_of(name)))

    def _version(self, name: str) -> tuple[int | None, int | None]:
        """A file's size and time, by which it is seen to change. Both are None if it cannot be found."""
        with suppress(OSError, ArrowException):
            info = self.filesystem.get_file_info(self.path_of(name))
            if info.is_file:
                return info.size, info.mtime_ns
        return None, None

    @contextmanager
    def _explaining_failure(self, action: str) -> Iterator[None]:
        try:
            yield
        except FileExistsError:
            raise TspdError(f"cannot {action} {self.label}: it is a file, not a folder") from None
        except (OSError, ArrowException) as error:
            raise TspdError(f"cannot {action} {self.label}: {_cause(error)}") from None


def _cause(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)


def _write_atomically(target: Path, data: bytes) -> None:
    """Write a temporary file, and rename it to the target once it is on the disk."""
    target.parent.mkdir(parents=True, exist_ok=True)
    # Both the dot and the ending are needed: pyarrow opens any visible file, and DuckDB's glob any .parquet.
    temporary = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        with temporary.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        when_file_is_free(lambda: temporary.replace(target))
    finally:
        when_file_is_free(lambda: temporary.unlink(missing_ok=True))
    sync_folder(target.parent)


def _without_credentials(uri: str) -> str:
    """The URI without its query, and without the key and secret that may stand before an `@`."""
    parts = urlsplit(uri)
    bucket = parts.netloc.rpartition("@")[2]
    return f"{parts.scheme}://{bucket}{parts.path}"


def _with_region(uri: str) -> str:
    """Add the environment's region to a URI that has none. Otherwise pyarrow would ask Amazon for it."""
    region = os.environ.get("AWS_REGION") or os.environ.get("AWS_DEFAULT_REGION")
    if not region or "region=" in urlsplit(uri).query:
        return uri
    separator = "&" if "?" in uri else "?"
    return f"{uri}{separator}region={region}"
