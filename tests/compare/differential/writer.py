"""Writing a random program."""

import random
from typing import NamedTuple

from .grammar import LEAVES, RULES, applicable
from .tree import Node, joined, listed

FIELDS = (
    "$n(1)",
    "$k(2)",
    "$i(0)",
    "$s[ab]",
    "$u[^taint[<u> ]]",
    "$x[]",
    "$v[]",
    "$name[n]",
    "$h[$.a[1]$.b(2)]",
    "$g[$.c[3]]",
)
COLLECTIONS = ("$t[^table::create{a→b¶1→x¶2→y}]", "$a[p;q;r]")
SHOWN = (*"nkisuxhgta", "o.n", "o.s", "o.held", "A§:n", "A§:s", "B§:n", "notes")
RANKS = 3
DEPTH = 7


class Context(NamedTuple):
    flags: frozenset[str] = frozenset()
    rank: int = 0
    depth: int = 0


class Writer:
    """Writes one program."""

    def __init__(self, seed: str) -> None:
        self.random = random.Random(seed)
        # Each program favours some rules and lacks others, so that rare ones meet each other.
        rules = [rule for rules in RULES.values() for rule in rules]
        tastes = self.random.choices((0.1, 1, 1, 3), k=len(rules))
        self.weights = {rule: rule.weight * taste for rule, taste in zip(rules, tastes)}
        odds = {"alone": 0.03, "stray": 0.2, "objects": 0.1}
        self.flags = frozenset(flag for flag, chance in odds.items() if self.random.random() < chance)

    def expand(self, kind: str, context: Context) -> Node:
        if kind == "method":
            return joined(f"m{self.random.randrange(max(context.rank, 1))}§")
        rule = RULES[kind][0]
        if context.depth <= DEPTH or kind in LEAVES:
            rules = applicable(kind, context.flags)
            [rule] = self.random.choices(rules, [self.weights[rule] for rule in rules])
        parts: list[Node | str] = list(rule.parts)
        chosen: dict[str, str] = {}
        for index in range(1, len(parts), 2):
            reference, *changes = rule.parts[index].split()
            flags = context.flags
            for change in changes:
                flags = flags | {change[1:]} if change[0] == "+" else flags - {change[1:]}
            inner = Context(flags, context.rank, context.depth + ("*" not in reference))
            if reference in chosen:
                parts[index] = chosen[reference]
            elif "=" in reference:
                name, reference = reference.split("=")
                parts[index] = chosen[name] = self.expand(reference, inner).text
            elif "*" in reference:
                reference, most = reference.split("*")
                parts[index] = listed([self.expand(reference, inner) for _ in range(self.random.randint(1, int(most)))])
            else:
                parts[index] = self.expand(reference, inner)
        return Node(kind, tuple(parts))

    def context(self, rank: int, *flags: str) -> Context:
        abilities = ["calls", "constructs"][:rank]
        return Context(self.flags | {*flags, *abilities}, rank, depth=self.random.randint(1, 4))

    def method(self, name: str, rank: int, *flags: str) -> Node:
        context = self.context(rank, "parameters", *flags)
        return joined(f"@{name}", self.expand("signature", context), self.expand("definition", context))

    def user_class(self, name: str, base: str | None) -> Node:
        flags = ["class", "derived"] if base else ["class"]
        head = f"@CLASS¶{name}§¶" + (f"@BASE¶{base}§¶" if base else "")
        ranks = [rank for rank in range(RANKS) if not base or self.random.random() < 0.5]
        kinds = self.random.choices(("", "static:"), (15, 1), k=RANKS)
        members = [self.method(f"{kinds[rank]}m{rank}§", rank, *flags) for rank in ranks]
        accessors = {
            node.text[:6]: node for node in (self.expand("accessor", self.context(0, *flags)) for _ in range(2))
        }
        members += accessors.values()
        options = listed(["@OPTIONS¶locals¶"] if self.random.random() < 0.15 else [])
        fields = listed([f"$self.{field[1:]}" for field in FIELDS + COLLECTIONS])
        own = listed([f"$self.{field[1:]}" for field in FIELDS if self.random.random() < 0.3])
        start = listed(["^BASE:create[]"]) if base else listed(["$self.o[$self]"])
        body = listed(
            [self.expand("body", self.context(1, "parameters", *flags))] if self.random.random() < 0.3 else []
        )
        statics = listed([] if base else [joined("@auto[]¶", fields, "¶")])
        plain = joined("@plain[]¶", listed(["$self.o[$self]"]), "¶")
        return joined(head, options, statics, plain, "@create[y;z;r][w;c;f]¶", start, own, body, "¶", listed(members))

    def program(self) -> Node:
        objects = [f"${name}[^{self.random.choice('ABC')}§::plain[]]" for name in ("o", "other", "A§:o")]
        start = listed([*FIELDS, *COLLECTIONS, "$letters[x]", *objects])
        probes = listed([self.expand("probe", self.context(RANKS, "top")._replace(depth=1)) for _ in range(4)])
        end = listed([f"^show[${name}]" for name in SHOWN])
        methods = [self.method(f"op-m{rank}§", rank) for rank in range(RANKS)]
        # A method of MAIN is an operator, and would hide those of the classes. So MAIN keeps its own in variables.
        aliases = listed([f"$m{rank}§[$op-m{rank}§]" for rank in range(RANKS)])
        variables = listed([";n;k;i"] if self.random.random() < 0.5 else [])
        shared = listed([joined("$MAIN:n(1)$MAIN:k(2)$MAIN:i(0)")])
        main = joined(
            "@run§[][w;c;f", variables, "]¶", shared, aliases, start, probes, "¶@end§[]¶", end, "¶", listed(methods)
        )
        bases = {"A": None, "B": "A", "C": self.random.choice("AB")}
        return Node("program", (main, listed([self.user_class(name, base) for name, base in bases.items()])))
