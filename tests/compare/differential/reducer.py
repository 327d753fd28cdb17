"""Shortening a program on which two implementations differ."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate

from .grammar import RULES
from .pair import Pair
from .tree import Node, joined

SIMPLEST = {"statement": "a", "value": "a", "text": "a", "number": "1", "argument": "[a]", "piece": "a"}

Edit = tuple[tuple[int, ...], Node]
NOTHING = joined()


def edited(tree: Node, path: tuple[int, ...], new: Node) -> Node:
    if not path:
        return new
    inner = tree.parts[path[0]]
    inner = edited(inner, path[1:], new) if isinstance(inner, Node) else new
    return replace(tree, parts=(*tree.parts[: path[0]], inner, *tree.parts[path[0] + 1:]))


def simpler(node: Node) -> Iterator[Node]:
    """What may stand for a node, boldest first."""
    if node.kind in SIMPLEST:
        yield Node(node.kind, (SIMPLEST[node.kind],))
    elif node.kind in RULES and len(RULES[node.kind][0].parts) == 1:
        yield Node(node.kind, RULES[node.kind][0].parts)
    if node.kind in RULES:
        yield from node.nearest({"statement", "body"} if node.kind in ("statement", "body") else {node.kind})


def edits(node: Node, depth: int, path: tuple[int, ...] = ()) -> Iterator[Edit]:
    """The ways to shorten the parts that lie `depth` below a node."""
    for index, part in enumerate(node.parts):
        if depth == 0 and node.kind == "list" and part != NOTHING:
            yield (*path, index), NOTHING
        if isinstance(part, Node) and depth == 0:
            yield from (((*path, index), new) for new in simpler(part) if len(new.text) < len(part.text))
        elif isinstance(part, Node):
            yield from edits(part, depth - 1, (*path, index))


def reduce(pair: Pair, program: Node) -> Node:
    """Shortens a program, level by level from the top, for as long as the two still differ on it."""
    smallest, before = program, None
    while smallest != before:
        before, depth = smallest, 0
        while depth < smallest.height():
            tried = list(edits(smallest, depth))
            kept = pair.differ([edited(smallest, *edit) for edit in tried])
            good = dict(reversed([edit for edit, differs in zip(tried, kept) if differs]))
            # Each edit is harmless alone. As many as possible are made together.
            steps = list(accumulate(good.items(), lambda tree, edit: edited(tree, *edit), initial=smallest))[1:]
            last = max((index for index, differs in enumerate(pair.differ(steps)) if differs), default=None)
            smallest = smallest if last is None else steps[last]
            depth += last is None or last == len(steps) - 1
    return smallest if pair.differ([smallest])[0] else program
