"""Scripts on the command line."""

import argparse
import sys

from . import BENCH
from .processes import time_program
from .ratios import summarize


def run(args: argparse.Namespace) -> None:
    versus: dict[str, list[float]] = {"original": [], "php": []}
    for script in sorted((BENCH / "scripts").glob("*.p")):
        if args.only and script.stem not in args.only:
            continue
        commands = {"original": [str(args.original), "-f", "/dev/null", script.name]}
        if script.with_suffix(".php").exists():
            commands["php"] = ["php", "-n", script.with_suffix(".php").name]
        commands["ours"] = [str(args.ours), "-f", "/dev/null", script.name]
        results = {name: time_program(command, script.parent, args.rounds) for name, command in commands.items()}
        if len({result.output for result in results.values()}) != 1:
            sys.exit(f"{script.name}: the outputs differ: {results}")
        print(f"{script.stem:9}", *(f"{name} {s:6.3f} s {mb:5.0f} MB |" for name, (_, s, mb) in results.items()))
        for peer in versus.keys() & results.keys():
            versus[peer].append(results[peer].seconds / results["ours"].seconds)
    summarize(versus)
