"""Results as Markdown tables. Each is known by the line of its title, in the manual too."""

import re
import statistics
from collections.abc import Iterable, Sequence
from pathlib import Path

TABLES: dict[str, list[str]] = {}
# The rows of the last table: what was measured, and against whom.
RANGES: dict[tuple[str, str], Sequence[float]] = {}


def heading(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    TABLES[title] = []
    row(*columns)
    row(*("---" for _ in columns))


def row(*cells: str) -> None:
    line = "|" + "".join(f" {cell} |" if cell else " |" for cell in cells)
    next(reversed(TABLES.values())).append(line)
    print(line, flush=True)


def count(number: float | None) -> str:
    return "" if number is None else f"{number:,.0f}"


def times(ratio: float | None) -> str:
    if ratio is None:
        return ""
    return f"{ratio:.{2 if ratio < 2 else 1 if ratio < 20 else 0}f}×"


def quotient(above: float | None, below: float | None) -> float | None:
    return None if above is None or below is None else above / below


def summary(work: str, empty_columns: int, *columns: Iterable[float | None]) -> None:
    """The last row, for a column of ratios to the original and one of ratios to PHP."""
    known = [[ratio for ratio in column if ratio is not None] for column in columns]
    RANGES.update(((work, peer), ratios) for peer, ratios in zip(["The original", "PHP"], known) if ratios)
    means = (times(statistics.geometric_mean(ratios) if ratios else None) for ratios in known)
    row("Geometric mean", *[""] * empty_columns, *means)


def headline() -> None:
    heading("How many times as fast we are:", "Work", "Against", "Least", "Geometric mean", "Most")
    for names, ratios in RANGES.items():
        row(*names, *map(times, [min(ratios), statistics.geometric_mean(ratios), max(ratios)]))


def update(page: Path) -> None:
    """Replaces each table that stands under its title."""
    text = page.read_text()
    for title, lines in TABLES.items():
        if old := re.search(rf"^{re.escape(title)}\n\n((?:\|.*\n)*)", text, re.MULTILINE):
            text = text[:old.start(1)] + "\n".join(lines) + "\n" + text[old.end(1):]
    page.write_text(text)
