"""The zipped XML parts of an xlsx file, read within bounds."""

from __future__ import annotations

import posixpath
import zipfile
from collections.abc import Iterator
from typing import IO
from urllib.parse import unquote
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from defusedxml.ElementTree import fromstring

from treestore.errors import InvalidInput
from treestore.sheets.records import MAX_FILE_BYTES

MAX_HELD_BYTES = 16 * 2**20
"""The most XML in memory at once: a part that is read whole, or one row of a streamed part."""

_CHUNK_BYTES = 2**14


class Package:
    def __init__(self, file: IO[bytes]) -> None:
        self._zip = zipfile.ZipFile(file)
        # `zipfile` never unpacks more than a member declares, so the declared sizes are a bound.
        if sum(member.file_size for member in self._zip.infolist()) > MAX_FILE_BYTES:
            raise InvalidInput(
                f"the workbook unpacks to more than {MAX_FILE_BYTES:,} bytes; split it"
            )
        self._members = {_key(member.filename): member for member in self._zip.infolist()}

    def __contains__(self, part: str) -> bool:
        return _key(part) in self._members

    def links(self, part: str) -> list[tuple[str, str, str]]:
        """The id, kind and path of each part that `part` refers to. The package itself is ''."""
        folder, name = posixpath.split(part)
        index = posixpath.join(folder, "_rels", f"{name}.rels")
        if index not in self:
            return []
        return [
            (
                link.attrib["Id"],
                posixpath.basename(link.attrib["Type"]),
                _key(posixpath.join(folder, link.attrib["Target"].replace("\\", "/"))),
            )
            for link in self.whole(index)
        ]

    def whole(self, part: str) -> Element:
        member = self._members[_key(part)]
        if member.file_size > MAX_HELD_BYTES:
            raise _too_much()
        with self._zip.open(member) as stream:
            return fromstring(stream.read(MAX_HELD_BYTES), forbid_dtd=True)

    def children(self, part: str, path: str) -> Iterator[Element]:
        """Stream the children of the element at `path`. A tag reads `namespace}name`."""
        builder = TreeBuilder()
        top = builder.start("top", {})
        # Expat drives the builder with no Python in between, several times faster than iterparse.
        parser = expat.ParserCreate(namespace_separator="}")
        parser.buffer_text = True
        parser.StartElementHandler = builder.start
        parser.EndElementHandler = builder.end
        parser.CharacterDataHandler = builder.data
        parser.StartDoctypeDeclHandler = _refuse_doctype

        held_bytes, parent = 0, None
        with self._zip.open(self._members[_key(part)]) as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                parser.Parse(chunk)
                held_bytes += len(chunk)
                parent = _descend(top, path) if parent is None else parent
                if parent is not None and len(parent) > 1:
                    yield from parent[:-1]  # the last may be unfinished
                    del parent[:-1]
                    held_bytes = 0
                if held_bytes > MAX_HELD_BYTES:
                    raise _too_much()
        parser.Parse(b"", True)
        parent = _descend(top, path)
        if parent is not None:
            yield from parent


def _key(path: str) -> str:
    """A part's path in one spelling. Some writers use backslashes, other cases or escapes."""
    return posixpath.normpath(unquote(path).replace("\\", "/")).lstrip("/").lower()


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _descend(element: Element, path: str) -> Element | None:
    for name in path.split("/"):
        found = next((child for child in element if local_name(child) == name), None)
        if found is None:
            return None
        element = found
    return element


def _refuse_doctype(*_: object) -> None:
    raise ValueError("a workbook has no DOCTYPE, whose entities could expand without bound")


def _too_much() -> InvalidInput:
    return InvalidInput(
        f"the workbook has a row or formatting of more than {MAX_HELD_BYTES:,} bytes; "
        "save the sheet as CSV"
    )
