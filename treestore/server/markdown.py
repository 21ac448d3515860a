"""Simple Markdown, as a tree that a page builds from text nodes. It has no HTML and no images."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import get_args

from markdown_it import MarkdownIt
from markdown_it.token import Token

from treestore.server.shapes.results import Markup, Tag

_FLAT = "autolink backticks escape heading link linkify newline"
_NESTING = "blockquote emphasis list"
_SCHEMES = "https://", "http://", "mailto:"
_MOST_DEPTH = 12


class _Parser(MarkdownIt):
    def __init__(self, rules: str) -> None:
        super().__init__("zero", {"linkify": True})
        self.enable(rules.split())
        assert self.linkify
        self.linkify.set({"fuzzy_link": False})  # or a file's name, such as plan.md, would be one

    def validateLink(self, url: str) -> bool:
        return url.lower().startswith(_SCHEMES)


_USUAL, _WITHOUT_NESTING = _Parser(f"{_FLAT} {_NESTING}"), _Parser(_FLAT)


def parse(text: str) -> list[Markup | str]:
    """A text that nests too deeply, of which the parser would drop some, keeps those marks."""
    tokens = [*_flat(_USUAL.parse(text))]
    if max(accumulate(token.nesting for token in tokens), default=0) > _MOST_DEPTH:
        tokens = [*_flat(_WITHOUT_NESTING.parse(text))]
    path = [Markup(tag="p")]
    for token in tokens:
        siblings = path[-1].children
        if token.nesting < 0:
            path.pop()
        elif token.nesting or token.tag in ("br", "code"):
            tag = token.tag if token.tag in get_args(Tag) else "h3"  # every heading is a small one
            words = [token.content] if token.content else []
            siblings.append(
                node := Markup.model_validate({"tag": tag, "children": words, **token.attrs})
            )
            path += [node] * token.nesting
        elif token.content:
            siblings.append(token.content)
    return path[0].children


def _flat(tokens: Iterable[Token]) -> Iterator[Token]:
    for token in tokens:
        if token.type == "inline":
            yield from token.children or ()
        elif not token.hidden:
            yield token
