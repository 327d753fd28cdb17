"""Summing ratios up."""

import math
import statistics


def geomean(ratios: list[float]) -> float:
    return math.exp(statistics.fmean(map(math.log, ratios)))


def summarize(versus: dict[str, list[float]]) -> None:
    for peer, ratios in versus.items():
        if ratios:
            print(f"ours vs {peer}: geomean {geomean(ratios):.2f}x, worst {min(ratios):.2f}x")
