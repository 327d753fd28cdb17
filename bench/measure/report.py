"""Results as Markdown."""

import statistics
from collections.abc import Iterable, Sequence


def heading(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    row(*columns)
    row(*("---" for _ in columns))


def row(*cells: str) -> None:
    print("|" + "".join(f" {cell} |" if cell else " |" for cell in cells), flush=True)


def count(number: float | None) -> str:
    return "" if number is None else f"{number:,.0f}"


def times(ratio: float | None) -> str:
    if ratio is None:
        return ""
    return f"{ratio:.{2 if ratio < 2 else 1 if ratio < 20 else 0}f}×"


def quotient(above: float | None, below: float | None) -> float | None:
    return None if above is None or below is None else above / below


def summary(empty_columns: int, *columns: Iterable[float | None]) -> None:
    """Two last rows, for columns of ratios."""
    known: list[Sequence[float]] = [[ratio for ratio in column if ratio is not None] for column in columns]
    gap = [""] * empty_columns
    row("Geometric mean", *gap, *(times(statistics.geometric_mean(ratios) if ratios else None) for ratios in known))
    row("Worst", *gap, *(times(min(ratios, default=None)) for ratios in known))
