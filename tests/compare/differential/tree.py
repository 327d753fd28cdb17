"""A program as a tree, which keeps the rule that each piece came from."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class Node:
    """A piece of a program. The parts of a `list` may be left out."""

    kind: str
    parts: tuple[Node | str, ...]

    @cached_property
    def text(self) -> str:
        text = "".join(part if isinstance(part, str) else part.text for part in self.parts)
        return re.sub(r"[$^;()\[\]{}#@]", r"^\g<0>", text) if self.kind == "quoted-body" else text

    def nearest(self, kinds: set[str]) -> Iterator[Node]:
        for part in self.parts:
            if isinstance(part, Node):
                yield from [part] if part.kind in kinds else part.nearest(kinds)

    def height(self) -> int:
        return 1 + max((part.height() for part in self.parts if isinstance(part, Node)), default=0)


def listed(parts: Sequence[Node | str]) -> Node:
    return Node("list", tuple(parts))


def joined(*parts: Node | str) -> Node:
    return Node("", parts)
