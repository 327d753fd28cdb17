"""Pages as CGI, where every request loads the program and parses the site anew."""

import argparse
import statistics
import subprocess
import sys
import time

from . import report, sites, web
from .processes import cgi_environment
from .traffic import QUERY

PAGES = ["hello/index", "shop/app"]
STARTS_PER_ROUND = 100


def run(args: argparse.Namespace) -> None:
    report.heading("Starts as CGI, in milliseconds:", "Page", "Original", "Ours", "Ratio")
    with sites.temporary(args) as folder:
        for page in args.only or PAGES:
            env = cgi_environment(folder / "site", f"{page}.html", folder / "auto.p") | {"QUERY_STRING": QUERY[1:]}
            seconds: dict[str, list[float]] = {"original": [], "ours": []}
            bodies = set()
            for _ in range(args.rounds * STARTS_PER_ROUND):
                for name, samples in seconds.items():
                    program = folder / "cgi-bin" / name / "parser3.cgi"
                    started = time.perf_counter()
                    done = subprocess.run([program], env=env, capture_output=True, check=True)
                    samples.append(time.perf_counter() - started)
                    bodies.add(done.stdout.replace(b"\r\n", b"\n").partition(b"\n\n")[2])
            if len(bodies) != 1:
                sys.exit(f"{page}: the body differs from the original's")
            original, ours = (statistics.median(samples) * 1000 for samples in seconds.values())
            report.row(web.PAGES.get(page, page), f"{original:.1f}", f"{ours:.1f}", report.times(original / ours))
