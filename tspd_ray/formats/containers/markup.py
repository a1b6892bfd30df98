"""Streams the elements of an XML document, and expands no entity."""

from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError, XMLPullParser
from xml.parsers import expat

from tspd_ray.model.errors import InputError


def elements(path: Path, chunks: Iterable[bytes], names: Collection[str]) -> Iterator[Element]:
    """Those with these names, in any namespace, each as it ends. It is emptied when the next is asked for."""
    parser: Any = XMLPullParser()
    try:
        for chunk in _without_entities(path, chunks):
            parser.feed(chunk)
            for _, element in parser.read_events():
                if element.tag.rpartition("}")[2] in names:
                    yield element
                    element.clear()
        parser.close()
    except (ParseError, expat.ExpatError, LookupError, UnicodeError) as error:
        raise InputError(f"{path}: not valid XML ({error})") from None


def name_of(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def attributes(element: Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def _without_entities(path: Path, chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Entities can only be declared before the first element, so a second parser reads that far."""

    def refuse(name: str, *_: object) -> None:
        raise InputError(f"{path}: its XML declares an entity ({name}), and those are never expanded")

    guard, begun = expat.ParserCreate(), []
    guard.EntityDeclHandler, guard.StartElementHandler = refuse, lambda name, _: begun.append(name)
    for chunk in chunks:
        if not begun:
            guard.Parse(chunk)
        yield chunk
