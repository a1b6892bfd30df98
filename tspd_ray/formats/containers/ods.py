"""The sheets of an OpenDocument spreadsheet, streamed. A run of empty cells or rows costs nothing."""

import html
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain
from xml.etree.ElementTree import Element

from tspd_ray.formats.containers.markup import attributes, elements, name_of
from tspd_ray.formats.content import CHUNK, Content
from tspd_ray.formats.table import Merge, Number, Row, Table
from tspd_ray.model.errors import InputError

_MOST_COLUMNS = 16_384
_ROOT = re.compile(rb"<(\w+:document-content)\b[^>]*>")
_SHEET = re.compile(rb"<table:table(\s[^>]*)?>")
_HIDDEN_STYLE = re.compile(rb'style:name="([^"]*)"[^>]*>\s*<style:table-properties[^>]*table:display="false"')


def is_ods(content: Content) -> bool:
    return "mimetype" in content.members and b"spreadsheet" in next(content.chunks("mimetype"), b"")


def sheets(content: Content) -> list[tuple[Table, bool]]:
    """Each with whether it is visible. All are in one document, which is cut apart before it is parsed."""
    document = b"".join(content.chunks("content.xml"))
    if (root := _ROOT.search(document)) is None:
        raise InputError(f"{content.path}: not a readable ods file; it may be protected by a password")
    found, hidden = [], None
    for start in _SHEET.finditer(document):
        hidden = _HIDDEN_STYLE.findall(document, 0, start.start()) if hidden is None else hidden
        named = dict(re.findall(rb'table:([\w-]+)="([^"]*)"', start[0]))
        end = document.find(b"</table:table>", start.end()) + len(b"</table:table>")
        if not start[0].endswith(b"/>"):
            parts = document[: root.end()], memoryview(document)[start.start() : end], b"</%s>" % root[1]
            merges: dict[Merge, None] = {}
            name = html.unescape(named.get(b"name", b"").decode(errors="replace"))
            rows = partial(_rows, content, parts, merges)
            table = Table(content.path, rows, sheet=name, merges=partial(list, merges))
            found.append((table, named.get(b"style-name") not in hidden))
    return found


def _rows(
    content: Content, parts: tuple[bytes, memoryview, bytes], merges: dict[Merge, None]
) -> Iterator[Row]:
    """Notes the `merges` as it passes them."""
    head, body, foot = parts
    chunks = chain([head], (bytes(body[at : at + CHUNK]) for at in range(0, len(body), CHUNK)), [foot])
    number = 1
    for row in elements(content.path, chunks, ["table-row"]):
        about, column, filled = attributes(row), 0, dict[int, str]()
        try:
            for cell in row:
                facts = attributes(cell)
                width = int(facts.get("number-columns-repeated", 1))
                if name_of(cell) == "table-cell" and (text := _text(cell, facts)):
                    filled |= dict.fromkeys(range(column, min(column + width, _MOST_COLUMNS)), text)
                if (height := int(facts.get("number-rows-spanned", 1))) > 1:
                    merges[column, number, number + height - 1] = None
                column += width
            repeats = int(about.get("number-rows-repeated", 1))
        except (ValueError, KeyError) as error:
            raise InputError(f"{content.path}, row {number}: the sheet is damaged ({error})") from None
        if filled:
            first = Row.of(number, filled, about.get("visibility", "visible") != "visible")
            yield from (first._replace(number=number + repeat) for repeat in range(repeats))
        number += repeats


def _text(cell: Element, facts: dict[str, str]) -> str:
    if "value" in facts:
        whole = facts["value"].lstrip("-").isdigit()
        return Number(int(facts["value"]) if whole else float(facts["value"]))
    for key in ("boolean-value", "time-value", "date-value"):
        if key in facts:
            return facts[key]
    for space in (inner for inner in cell.iter() if name_of(inner) in ("s", "tab")):
        space.text = " "
    lines = ["".join(line.itertext()) for line in cell if name_of(line) == "p"]
    never_calculated = "formula" in facts and not lines and "value-type" not in facts
    return (
        facts["formula"] if never_calculated else ("\n".join(lines) or facts.get("string-value", "")).strip()
    )
