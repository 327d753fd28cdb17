"""Scripts on the command line."""

import argparse
import sys

from . import BENCH, report
from .processes import time_program
from .report import count, quotient, times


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
        results = {name: time_program(command, script.parent, args.rounds) for name, command in commands.items()}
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
