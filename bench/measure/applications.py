"""Two applications of the size that people run, served in each way that people serve them."""

import argparse
import sys
from pathlib import Path

from . import report, servers, sites
from .report import count, times
from .servers import Setup
from .traffic import QUERY, fetch, rates

# These figures lead the report, and each rests on one page, so they get more turns than the small pages do.
TURNS_PER_ROUND = 3

# How we serve and how the peer does, in words and as the names of setups.
WAYS = {
    ("as a module", "The original's module"): ("original", "ours"),
    ("under `ParserReplaceCGI`", "The original as CGI"): ("original-cgi", "ours-replacing"),
    ("as CGI", "The original as CGI"): ("original-cgi", "ours-cgi"),
    ("as a module", "PHP's module"): ("php", "ours"),
}


def setups(args: argparse.Namespace, folder: Path) -> list[Setup]:
    replacing = f"LoadModule parser3_module {args.ours.module}\nParserReplaceCGI parser3.cgi"
    return [
        servers.module("original", "prefork", args.original.module, folder),
        servers.module("ours", args.mpm or "event", args.ours.module, folder),
        servers.cgi("original-cgi", folder / "cgi-bin/original"),
        servers.cgi("ours-cgi", folder / "cgi-bin/ours"),
        servers.cgi("ours-replacing", folder / "cgi-bin/original", replacing),
    ]


def measure(args: argparse.Namespace, folder: Path, application: str, db_port: int) -> dict[str, float]:
    root = folder / application / "www"
    twin = [servers.php()] if (root / "index.php").exists() else []
    with servers.apaches(folder, root, setups(args, folder) + twin, db_port) as hosts:
        urls = {name: f"{host}/index.{'php' if name == 'php' else 'html'}{QUERY}" for name, host in hosts.items()}
        for _ in "with empty caches", "with full ones":
            bodies = {name: fetch(url) for name, url in urls.items()}
            for theirs, ours in (way for way in WAYS.values() if way[0] in bodies):
                # The twin indents its HTML in its own way.
                ignored = b" \t\n" if theirs == "php" else b""
                if bodies[ours].translate(None, ignored) != bodies[theirs].translate(None, ignored):
                    sys.exit(f"{application}: the body from {ours} differs from that of {theirs}")
        return rates(urls, args.rounds * TURNS_PER_ROUND, args.seconds)


def run(args: argparse.Namespace) -> None:
    with sites.temporary(args) as folder, servers.mariadb(folder) as db_port:
        results = {name: measure(args, folder, name, db_port) for name in args.only or sites.APPLICATIONS}
    report.heading("Applications, in requests a second:", "Application", "Against", "Theirs", "Ours", "Ratio")
    for (way, peer), (theirs, ours) in WAYS.items():
        ratios = {name: rate[ours] / rate[theirs] for name, rate in results.items() if theirs in rate}
        for name, ratio in ratios.items():
            rate = results[name]
            report.row(f"{name.title()}, {way}", peer, count(rate[theirs]), count(rate[ours]), times(ratio))
        if ratios:
            report.RANGES[f"{' and '.join(ratios).capitalize()}, {way}", peer] = list(ratios.values())
