"""A file's bytes, read once and unpacked: from a path, a pipe or standard input."""

import gzip
import io
import sys
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from tspd_ray.model.errors import InputError

MOST_UNPACKED = 256 << 20  # bytes
CHUNK = 1 << 16

_UNPACKING_ERRORS = (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError, NotImplementedError)
# What a file is, by how it starts, where that is nothing that we read.
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file; save it as xlsx or CSV",
    b"%PDF": "a PDF document; export its table as xlsx or CSV",
    b"\x89PNG": "a PNG picture",
    b"\xff\xd8\xff": "a JPEG picture",
    b"{\\rtf": "an RTF document; save it as plain text",
    b"SQLite format 3": "an SQLite database or a GeoPackage; export its stops as GeoJSON or CSV",
    b"\x00\x00\x27\x0a": "a shapefile; export it as GeoJSON or CSV",
    b"ARROW1": "an Arrow or Feather file; save it as Parquet",
    b"\x93NUMPY": "a NumPy array; in Python, give it to Instance.from_coordinates",
    b"BZh91AY": "a bzip2 archive; unpack it first",
    b"\xfd7zXZ": "an xz archive; unpack it first",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive; unpack it first",
    b"7z\xbc\xaf": "a 7-Zip archive; unpack it first",
    b"Rar!\x1a": "a RAR archive; unpack it first",
}


@dataclass(frozen=True)
class Content:
    path: Path
    data: bytes

    @property
    def stem(self) -> str:
        return "stdin" if str(self.path) == "-" else Path(self.path.name.removesuffix(".gz")).stem

    @property
    def is_archive(self) -> bool:
        return self.data.startswith(b"PK\x03\x04")

    @cached_property
    def members(self) -> dict[str, zipfile.ZipInfo]:
        return {info.filename: info for info in self._archive.infolist() if not info.is_dir()}

    def chunks(self, member: str | None = None) -> Iterator[bytes]:
        """All of the file, or one member of its archive, piece by piece."""
        if member is None:
            yield from (self.data[start : start + CHUNK] for start in range(0, len(self.data), CHUNK))
            return
        if member not in self.members:
            raise InputError(f"{self.path}: the archive is damaged; it lacks {member}")
        check_unpacked(self.path, self.members[member].file_size)  # zipfile never gives more than this
        try:
            with self._archive.open(member) as stream:
                yield from iter(lambda: stream.read(CHUNK), b"")
        except _UNPACKING_ERRORS as error:
            raise InputError(f"{self.path}: {member} cannot be unpacked ({error})") from None

    @cached_property
    def _archive(self) -> zipfile.ZipFile:
        try:
            return zipfile.ZipFile(io.BytesIO(self.data))
        except _UNPACKING_ERRORS as error:
            raise InputError(f"{self.path}: not a readable xlsx, ods or zip file ({error})") from None


def load(path: Path) -> Content:
    """A gzip file, a KMZ file and a zip file with one member give what they hold."""
    try:
        data = sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes()
    except OSError as error:
        cause = "no such file" if isinstance(error, FileNotFoundError) else error.strerror
        raise InputError(f"{path}: {cause}") from None
    content = Content(path, _gunzipped(path, data) if data.startswith(b"\x1f\x8b") else data)
    if content.is_archive:
        names = [name for name in content.members if not name.startswith("__MACOSX/")]
        if len(names := [name for name in names if name.endswith(".kml")] or names) == 1:
            content = Content(path, b"".join(content.chunks(names[0])))
    for start, what in _FOREIGN.items():
        if content.data.startswith(start):
            raise InputError(f"{path}: this is {what}")
    return content


def unknown_format(path: Path) -> InputError:
    return InputError(
        f"{path}: the format is not known. Stops are read from CSV or TSV with a header, xlsx, ods, Parquet, "
        "GeoJSON, GPX and KML; and benchmarks in the formats of Ha, Agatz, Bogyrbayeva, Murray and Chu, "
        "Murray and Raj, Sacramento, and TSPLIB"
    )


def check_unpacked(path: Path, size: int) -> None:
    if size > MOST_UNPACKED:
        raise InputError(f"{path}: it unpacks to more than the limit of {MOST_UNPACKED >> 20} MB")


def _gunzipped(path: Path, data: bytes) -> bytes:
    try:
        with gzip.open(io.BytesIO(data)) as stream:  # first only to count, which takes no memory
            check_unpacked(path, stream.seek(MOST_UNPACKED + 1))
        return gzip.decompress(data)
    except _UNPACKING_ERRORS as error:
        raise InputError(f"{path}: a damaged gzip file ({error})") from None
