"""The built-in methods, one job at a time. A job that the original cannot run is left out."""

import argparse
import shutil
import statistics
import subprocess
import tempfile
from pathlib import Path

from . import BENCH, report

SLOWEST = 10
CLOSE_RATIO = 1.5


def seconds(program: Path, job: str) -> float | None:
    with tempfile.TemporaryDirectory() as name:
        shutil.copy(BENCH / "methods/auto.p", name)
        (Path(name) / "job.p").write_text(f"@main[]\n$ignored[^prepare[]]^measure{{{job}}}")
        command = [str(program), "-f", "/dev/null", f"{name}/job.p"]
        output = subprocess.run(command, cwd=name, env={"CGI_PARSER_LOG": "/dev/null"}, capture_output=True).stdout
    try:
        return float(output)
    except ValueError:
        return None


def compare(args: argparse.Namespace, job: str) -> tuple[float, float] | None:
    """The original's time and ours. A close race is run again, or the list of the slowest would be one of bad luck."""
    originals, ours = [], []
    for _ in range(2 * args.rounds + 1):
        if not (original := seconds(args.original.program, job)):
            return None
        if not (own := seconds(args.ours.program, job)):
            raise SystemExit(f"This job failed: {job}")
        originals.append(original)
        ours.append(own)
        if originals[0] / ours[0] > CLOSE_RATIO:
            break
    return statistics.median(originals), statistics.median(ours)


def run(args: argparse.Namespace) -> None:
    """`only` names files of jobs, or words that a job must hold. Then all results are shown."""
    results = []
    for file in sorted((BENCH / "methods").glob("*.txt")):
        for job in file.read_text().splitlines():
            if args.only and not any(word == file.stem or word in job for word in args.only):
                continue
            if both := compare(args, job):
                original, ours = both
                results.append((original / ours, original, ours, job))
    title = "The slowest built-in methods, in microseconds of processor time:"
    report.heading(title, "Job", "Original", "Ours", "Ratio")
    for ratio, original, ours, job in sorted(results)[:None if args.only else SLOWEST]:
        report.row(f"`{job}`", f"{original * 1e6:,.1f}", f"{ours * 1e6:,.1f}", report.times(ratio))
    report.summary("Built-in methods", 2, (ratio for ratio, *_ in results))
