"""The resident size of Apache's children while they serve pages that leave garbage behind."""

import argparse
import re
from pathlib import Path

from . import report, servers, sites
from .traffic import QUERY, load

PAGES = {
    "garbage/cycles": "Cycles",
    "garbage/xml": "XML trees",
    "garbage/exceptions": "Exceptions",
    "garbage/distinct": "New code and a new pattern in every request",
}
STAGES = 4


def resident_megabytes(parent: str) -> float:
    """Of the largest child."""
    children = Path(f"/proc/{parent}/task/{parent}/children").read_text().split()
    statuses = (Path(f"/proc/{child}/status").read_text() for child in children)
    return max(int(re.findall(r"VmRSS:\s+(\d+)", status)[0]) for status in statuses) / 1024


def run(args: argparse.Namespace) -> None:
    stages = [args.requests * stage // STAGES for stage in range(1, STAGES + 1)]
    report.heading("The largest child, in megabytes, after so many requests:", "Page", *map(report.count, stages))
    with sites.temporary(args) as folder:
        setup = servers.module("ours", args.mpm or "event", args.ours.module, folder)
        for page in args.only or PAGES:
            with servers.apaches(folder, folder / "site", [setup], db_port=0) as hosts:
                served, sizes = 0, []
                for stage in stages:
                    while served < stage:
                        served += load(f"{hosts['ours']}/{page}.html{QUERY}", seconds=1)[0]
                    sizes.append(resident_megabytes((folder / "ours.pid").read_text().strip()))
                report.row(PAGES.get(page, page), *(f"{size:.1f}" for size in sizes))
