"""Scripts on the command line."""

import argparse
import sys
from pathlib import Path

from . import BENCH, report
from .processes import Timing, median, time_once
from .report import count, quotient, times

TURNS_PER_ROUND = 10


def time_in_turns(commands: dict[str, list[str]], folder: Path, rounds: int) -> dict[str, Timing]:
    """The machine's speed drifts, so short runs are many and take turns. The original's long ones are one a round."""
    timings: dict[str, list[Timing]] = {name: [] for name in commands}
    for turn in range(rounds * TURNS_PER_ROUND):
        for name, command in commands.items():
            if name != "original" or turn % TURNS_PER_ROUND == 0:
                timings[name].append(time_once(command, folder))
    return {name: median(taken) for name, taken in timings.items()}


def run(args: argparse.Namespace) -> None:
    columns = "Script", "Original", "PHP", "Ours", "Original, MB", "Ours, MB", "To the original", "To PHP"
    report.heading("Scripts, in seconds from start to exit and peak megabytes:", *columns)
    ratios = []
    for script in sorted((BENCH / "scripts").glob("*.p")):
        if args.only and script.stem not in args.only:
            continue
        commands = {"original": [str(args.original.program), "-f", "/dev/null", script.name]}
        if script.with_suffix(".php").exists():
            commands["php"] = ["php", "-n", script.with_suffix(".php").name]
        commands["ours"] = [str(args.ours.program), "-f", "/dev/null", script.name]
        results = time_in_turns(commands, script.parent, args.rounds)
        if len({result.output for result in results.values()}) != 1:
            sys.exit(f"{script.name}: the outputs differ: {results}")
        seconds = {name: result.seconds for name, result in results.items()}
        ratios.append([quotient(seconds.get(peer), seconds["ours"]) for peer in ("original", "php")])
        report.row(
            script.stem,
            *(f"{seconds[name]:.3f}" if name in seconds else "" for name in ("original", "php", "ours")),
            *(count(results[name].megabytes) for name in ("original", "ours")),
            *map(times, ratios[-1]),
        )
    report.summary("Scripts that only compute", 5, *zip(*ratios))
