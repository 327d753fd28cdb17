"""How time and memory grow with the size of a job. Each job reads its size from `$env:SIZE`."""

import argparse
import tempfile
from pathlib import Path

from . import BENCH, report
from .processes import Timing, cgi_environment, median, time_once

SIZE = 100_000
FACTOR = 10
JOBS = {
    "append": "Appending to a string",
    "hash": "Hash insert and delete",
    "json": "JSON, written and read",
    "match": "A global `match` with replacement",
    "mid-and-pos": "`mid` and `pos` along UTF-8 text",
    "source": "A source file",
    "sql": "An SQLite result",
    "table": "Table append, sort and join",
    "upload": "An upload",
}


def upload(size: int) -> bytes:
    head = b'--cut\r\nContent-Disposition: form-data; name="file"; filename="a.bin"\r\n\r\n'
    return head + b"0123456789--cu\r\n" * 5 * size + b"\r\n--cut--\r\n"


def measure(args: argparse.Namespace, job: Path, size: int, folder: Path) -> Timing:
    env = cgi_environment(job.parent, job.name, job.parent / "config.p")
    env |= {"SIZE": str(size), "SOURCE": str(folder), "REQUEST_METHOD": "POST"}
    body = upload(size) if job.stem == "upload" else b""
    env |= {"CONTENT_TYPE": "multipart/form-data; boundary=cut", "CONTENT_LENGTH": str(len(body))}
    methods = (f"@m{n}[a]\n^if($a > {n}){{<b>$a</b>}}\n" for n in range(size // 10 if job.stem == "source" else 0))
    (folder / "big.p").write_text("".join(methods))
    timing = median([time_once([str(args.ours.program)], folder, env, body) for _ in range(args.rounds)])
    if timing.output.startswith(b"Status"):
        raise SystemExit(f"{job.name}: {timing.output!r}")
    return timing


def run(args: argparse.Namespace) -> None:
    report.heading(f"What the size {FACTOR * SIZE:,} costs, beside the size {SIZE:,}:", "Job", "Time", "Memory")
    with tempfile.TemporaryDirectory() as folder:
        for job in sorted((BENCH / "growth").glob("*.html")):
            if args.only and job.stem not in args.only:
                continue
            small, large = (measure(args, job, size, Path(folder)) for size in (SIZE, FACTOR * SIZE))
            growth = large.seconds / small.seconds, large.megabytes / small.megabytes
            report.row(JOBS[job.stem], *map(report.times, growth))
