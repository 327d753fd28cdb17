"""The rules that programs are written by, which stand in grammar.txt.

A rule is `weight [conditions] | template`. In a template:
  `kind`        is another rule, and `kind*3` up to three of them;
  `kind +a -b`  sets and clears flags within it, which conditions (`a`, `!a`) test;
  `x=kind`      is chosen once, and repeated by `x`;
  `method`      names a method of lower rank than the one being written, so that calls come to an end;
  §             is the program's number, ¶ a line end, → a tab and · a space.
The first rule of a kind is its simplest, and has no conditions. The reducer tries it in place of any other.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path


@dataclass(frozen=True, eq=False)
class Rule:
    weight: int
    conditions: tuple[str, ...]
    parts: tuple[str, ...]  # text and references by turns

    def applies(self, flags: frozenset[str]) -> bool:
        return all((condition.lstrip("!") in flags) != condition.startswith("!") for condition in self.conditions)


def read_grammar() -> dict[str, list[Rule]]:
    grammar: dict[str, list[Rule]] = {}
    for section in Path(__file__).with_suffix(".txt").read_text(encoding="utf-8").strip().split("\n\n"):
        title, *lines = section.split("\n")
        rules = grammar[title.rstrip(":")] = []
        for line in lines:
            head, template = line.split("|", 1)
            weight, *conditions = head.split()
            rules.append(Rule(int(weight), tuple(conditions), tuple(template.strip().split("`"))))
    return grammar


RULES = read_grammar()
LEAVES = {kind for kind, rules in RULES.items() if all(len(rule.parts) == 1 for rule in rules)}


def leave_out(texts: Sequence[str]) -> None:
    for rules in RULES.values():
        rules[1:] = [rule for rule in rules[1:] if not any(text in "`".join(rule.parts) for text in texts)]


@cache
def applicable(kind: str, flags: frozenset[str]) -> list[Rule]:
    return [rule for rule in RULES[kind] if rule.applies(flags)]
