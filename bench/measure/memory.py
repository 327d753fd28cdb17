"""The resident size of Apache's children while they serve pages that leave garbage behind."""

import argparse
import re
from pathlib import Path

from .servers import QUERY, apache, parser_directives, site
from .web import load

PAGES = ["garbage/cycles", "garbage/xml", "garbage/exceptions", "garbage/distinct"]
STAGES = 5


def resident_megabytes(parent: str) -> float:
    """Of the largest child."""
    children = Path(f"/proc/{parent}/task/{parent}/children").read_text().split()
    statuses = (Path(f"/proc/{child}/status").read_text() for child in children)
    return max(int(re.findall(r"VmRSS:\s+(\d+)", status)[0]) for status in statuses) / 1024


def run(args: argparse.Namespace) -> None:
    with site(args.mysql_driver) as folder:
        for page in args.only or PAGES:
            with apache(folder, "ours", args.mpm, parser_directives(args.ours, folder), db_port=0) as port:
                served, sizes = 0, []
                for stage in range(1, STAGES + 1):
                    while served < args.requests * stage // STAGES:
                        served += load(f"http://127.0.0.1:{port}/{page}.html{QUERY}", seconds=1)[0]
                    sizes.append(resident_megabytes((folder / "ours.pid").read_text().strip()))
                print(f"{page:18} {served} requests:", *(f"{size:5.1f}" for size in sizes), "MB")
