"""The one place where a file becomes text, and text becomes numbers."""

import codecs
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from tspd_ray.formats.content import Content, load
from tspd_ray.model.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Western text has no byte that Windows-1252 leaves undefined, and hardly four accented letters in a row.
_NOT_WESTERN = re.compile(rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{4}")
_CODE_PAGES = ("cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


@dataclass(frozen=True)
class Text:
    """A decoded file. Lines end with a plain newline."""

    path: Path
    content: str
    warnings: tuple[str, ...] = ()

    def lines(self) -> list[tuple[int, str]]:
        """The lines that are not blank, stripped, each with its number."""
        return list(self.each_line())

    def each_line(self) -> Iterator[tuple[int, str]]:
        lines = (match[0].strip() for match in re.finditer(r"[^\n]*\n|[^\n]+", self.content))
        return ((number, line) for number, line in enumerate(lines, start=1) if line)

    def error(self, line: int | None, cause: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {cause}" if line else f"{self.path}: {cause}")

    def number(self, line: int, word: str, what: str, least: float = -math.inf) -> float:
        try:
            value = parse_number(word)
        except ValueError:
            raise self.error(line, f"{what} must be a finite number, not {word!r}") from None
        if value < least:
            raise self.error(line, f"{what} must be {least:g} or more, not {word}")
        return value

    def positive(self, line: int, word: str, what: str) -> float:
        if (value := self.number(line, word, what)) <= 0:
            raise self.error(line, f"{what} must be above 0, not {word}")
        return value

    def count(self, line: int, word: str, what: str) -> int:
        if not (value := self.number(line, word, what, least=0)).is_integer():
            raise self.error(line, f"{what} must be a whole number, not {word}")
        return int(value)


def parse_number(word: str) -> float:
    """A finite number. Stricter than `float`, which also takes `nan` and `1_0`."""
    plain = word.strip().replace("−", "-")
    if not _NUMBER.fullmatch(plain) or not math.isfinite(value := float(plain)):
        raise ValueError(word)
    return value


def read_text(path: Path, encoding: str | None = None) -> Text:
    return decode(load(path), encoding)


def decode(file: Content, encoding: str | None) -> Text:
    """Decode by the byte-order mark, else as `encoding`, else as Unicode or a Windows code page."""
    path, data = file.path, file.data
    chosen = next((name for mark, name in _MARKS if data.startswith(mark)), encoding) or _guess(data)
    try:
        content = data.decode(chosen)
    except LookupError:
        raise InputError(f"unknown encoding {chosen!r}") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(
            f"{path}, line {line}: not {chosen} text; save it as UTF-8, or give an instance's --encoding"
        ) from None
    content = content.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")
    if "\0" in content:
        line = content[: content.index("\0")].count("\n") + 1
        raise InputError(f"{path}, line {line}: a NUL byte, so this is not a text file")
    if not content.strip():
        raise InputError(f"{path}: the file is empty")
    guess = f"{path.name} is not Unicode and was read as {chosen}; if names look wrong, set --encoding."
    return Text(path, content, (guess,) if encoding is None and not chosen.startswith("utf") else ())


def _guess(data: bytes) -> str:
    head = data[:200]
    if head[1::2].count(0) > len(head) // 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) // 4:
        return "utf-16-be"
    if data.isascii():
        return "utf-8"
    with suppress(UnicodeDecodeError):
        data.decode("utf-8")
        return "utf-8"
    # Mostly valid UTF-8 is UTF-8 with a damaged byte, which the caller reports with its line.
    foreign = re.findall(r"[^\x00-\x7f]", data.decode("utf-8", "replace"))
    if 2 * foreign.count("\ufffd") < len(foreign):
        return "utf-8"
    if not _NOT_WESTERN.search(data):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[^,;\t\r\n]*[\x80-\xff][^,;\t\r\n]*", data[:1_000_000]))
    best = from_bytes(words, cp_isolation=list(_CODE_PAGES)).best()
    return best.encoding if best else "cp1252"
