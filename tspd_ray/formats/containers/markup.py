"""Streams the elements of an XML document. Names are taken without their namespaces."""

import re
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError, XMLPullParser
from xml.parsers import expat

from tspd_ray.formats.content import Content
from tspd_ray.formats.text import decode
from tspd_ray.model.errors import InputError

_DECLARED_CODE_PAGE = re.compile(r"""\s*<\?xml[^>]*encoding=["'](?!utf)([^"']+)""", re.IGNORECASE)


def elements(path: Path, chunks: Iterable[bytes], names: Collection[str]) -> Iterator[Element]:
    """Yield each element with one of these names as it ends. It is emptied when the next is asked for."""
    parser: Any = XMLPullParser()
    try:
        for chunk in _refusing_entities(path, chunks):
            parser.feed(chunk)
            for _, element in parser.read_events():
                if element.tag.rpartition("}")[2] in names:  # `name_of`, without a call for every element
                    yield element
                    element.clear()
        parser.close()
    except (ParseError, expat.ExpatError, LookupError, UnicodeError) as error:
        raise InputError(f"{path}: not valid XML ({error})") from None


def name_of(element: Element) -> str:
    """The element's name: `{namespace}row` gives "row"."""
    return element.tag.rpartition("}")[2]


def attributes_of(element: Element) -> dict[str, str]:
    """The element's attributes, by their names without the namespace."""
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def in_unicode(content: Content, encoding: str | None) -> Content:
    """Convert XML in a code page to UTF-8, because the parser knows none with several bytes a letter."""
    if not encoding:
        declared = _DECLARED_CODE_PAGE.match(content.opening)
        if declared is None:
            return content
        encoding = declared[1]
    without_declaration = re.sub(r"<\?xml\s[^>]*>", "", decode(content, encoding).content, count=1)
    return Content(content.path, without_declaration.encode())


def _refusing_entities(path: Path, chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Pass the chunks on, unless they declare an entity, whose expansion could fill the memory.

    Entities can only be declared before the first element, so a second parser reads that far.
    """
    has_seen_element = False

    def refuse_entity(name: str, *_: object) -> None:
        raise InputError(f"{path}: its XML declares an entity ({name}), and those are never expanded")

    def note_element(*_: object) -> None:
        nonlocal has_seen_element
        has_seen_element = True

    guard = expat.ParserCreate()
    guard.EntityDeclHandler = refuse_entity
    guard.StartElementHandler = note_element
    for chunk in chunks:
        if not has_seen_element:
            guard.Parse(chunk)
        yield chunk
