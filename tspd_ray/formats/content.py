"""A file's bytes, read once and unpacked: from a path, a pipe or standard input."""

import gzip
import io
import posixpath
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from urllib.parse import unquote

from tspd_ray.model.errors import InputError

MAX_UNPACKED_BYTES = 256 << 20
CHUNK_BYTES = 1 << 16  # a streaming parser is fed so many at a time

_OPENING_BYTES = 4096  # enough to tell a file's kind
_GZIP_SIGNATURE = b"\x1f\x8b"
_ZIP_SIGNATURE = b"PK\x03\x04"
_UNPACKING_ERRORS = (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError, NotImplementedError)
# The files that we recognise by their first bytes, only to say what to do with them.
_UNSUPPORTED_SIGNATURES = {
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
    """The bytes of a file, and the path by which messages name it."""

    path: Path
    data: bytes

    @property
    def stem(self) -> str:
        """The file's name without its endings, which becomes the instance's name."""
        if str(self.path) == "-":
            return "stdin"
        return Path(self.path.name.removesuffix(".gz")).stem

    @property
    def opening(self) -> str:
        """The ASCII characters among the first bytes, whichever form of Unicode the file is in."""
        return self.data[:_OPENING_BYTES].replace(b"\0", b"").decode("ascii", "ignore")

    @property
    def is_archive(self) -> bool:
        """Whether this is a zip archive, as workbooks are too."""
        return self.data.startswith(_ZIP_SIGNATURE)

    @cached_property
    def members(self) -> dict[str, zipfile.ZipInfo]:
        """The files in the archive, by name, without the notes that a Mac adds to them."""
        files = [info for info in self._archive.infolist() if not info.is_dir()]
        return {info.filename: info for info in files if not info.filename.startswith("__MACOSX/")}

    def find_member(self, link: str, folder: str = "") -> str:
        """The name of the member that a link from this folder leads to. The archive may lack it."""
        name = posixpath.normpath(posixpath.join("/", folder, link.replace("\\", "/"))).lstrip("/")
        if name in self.members:
            return name
        return self._member_by_plain_name.get(_plain_name(name), name)

    def chunks(self) -> Iterator[bytes]:
        """Yield the whole file, piece by piece."""
        for start in range(0, len(self.data), CHUNK_BYTES):
            yield self.data[start : start + CHUNK_BYTES]

    def member_chunks(self, member: str) -> Iterator[bytes]:
        """Unpack one member of the archive, piece by piece."""
        if member not in self.members:
            raise InputError(f"{self.path}: the archive is damaged; it lacks {member}")
        check_unpacked_size(self.path, self.members[member].file_size)  # zipfile never gives more than this
        try:
            with self._archive.open(member) as stream:
                while chunk := stream.read(CHUNK_BYTES):
                    yield chunk
        except _UNPACKING_ERRORS as error:
            raise InputError(f"{self.path}: {member} cannot be unpacked ({error})") from None

    @cached_property
    def _member_by_plain_name(self) -> dict[str, str]:
        return {_plain_name(name): name for name in self.members}

    @cached_property
    def _archive(self) -> zipfile.ZipFile:
        try:
            return zipfile.ZipFile(io.BytesIO(self.data))
        except _UNPACKING_ERRORS as error:
            raise InputError(f"{self.path}: not a readable xlsx, ods or zip file ({error})") from None


def load(path: Path) -> Content:
    """Read a file, or standard input for `-`. Gzip and a zip of one file give what they hold."""
    data = _read_bytes(path)
    if data.startswith(_GZIP_SIGNATURE):
        data = _gunzip(path, data)
    content = Content(path, data)
    if content.is_archive:
        content = _only_member(content)
    for signature, description in _UNSUPPORTED_SIGNATURES.items():
        if content.data.startswith(signature):
            raise InputError(f"{path}: this is {description}")
    return content


def load_opening(path: Path) -> str:
    """The `opening` of a file. The rest of it is read only if it has to be unpacked."""
    with suppress(OSError), path.open("rb") as file:  # `load` puts the error into words
        first_bytes = file.read(_OPENING_BYTES)
        if not first_bytes.startswith((_GZIP_SIGNATURE, _ZIP_SIGNATURE)):
            return Content(path, first_bytes).opening
    return load(path).opening


def unknown_format(path: Path) -> InputError:
    """The error for a file that no reader recognises."""
    return InputError(
        f"{path}: the format is not known. Stops are read from CSV or TSV with a header, xlsx, xls, ods, "
        "Parquet, GeoJSON, GPX and KML; and benchmarks in the formats of Ha, Agatz, Bogyrbayeva, "
        "Murray and Chu, Murray and Raj, Poikonen, Sacramento, Solomon, TSPLIB, and VRPLIB"
    )


def check_unpacked_size(path: Path, size: int) -> None:
    """Refuse a small file that would fill the memory once it is unpacked."""
    if size > MAX_UNPACKED_BYTES:
        raise InputError(f"{path}: it unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MB")


def _plain_name(name: str) -> str:
    """A member's name without what programs differ in: case, the kind of slash, and %20 for a space."""
    return unquote(name).replace("\\", "/").lstrip("/").lower()


def _read_bytes(path: Path) -> bytes:
    try:
        if str(path) == "-":
            return sys.stdin.buffer.read()
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def _gunzip(path: Path, data: bytes) -> bytes:
    try:
        with gzip.open(io.BytesIO(data)) as stream:
            # Seeking counts the unpacked bytes without keeping them.
            check_unpacked_size(path, stream.seek(MAX_UNPACKED_BYTES + 1))
        return gzip.decompress(data)
    except _UNPACKING_ERRORS as error:
        raise InputError(f"{path}: a damaged gzip file ({error})") from None


def _only_member(archive: Content) -> Content:
    """The archive's one file. Any other archive is returned as it is."""
    if len(archive.members) != 1:
        return archive
    (name,) = archive.members
    return Content(archive.path, b"".join(archive.member_chunks(name)))
