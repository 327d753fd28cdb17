"""Small pages under Apache. The peers run on the prefork MPM, as they must."""

import argparse
import sys

from . import report, servers, sites
from .report import count, quotient, times
from .traffic import QUERY, fetch, rates

PAGES = {
    "hello/index": "hello",
    "shop/page": "100-row page",
    "shop/sql": "MariaDB page",
    "shop/json": "JSON",
    "shop/xslt": "XSLT",
    "shop/app": "Page on a 3,000-line library",
}
# What else our server is asked for, beside a page.
EXTRAS = {
    "hello/index": {"A static file": "hello/static.txt"},
    "shop/page": {"100-row page in PML": "shop/page.pml", "100-row page in FSP": "shop/page.fsp"},
}
OTHER_HANDLERS = "\nAddHandler pml-handler pml\nAddHandler fsp-handler fsp"


def run(args: argparse.Namespace) -> None:
    mpms = [args.mpm] if args.mpm else ["event", "prefork"]
    results = {}
    with sites.temporary(args) as folder, servers.mariadb(folder) as db_port:
        ours = (servers.module(mpm, mpm, args.ours.module, folder) for mpm in mpms)
        setups = [servers.module("original", "prefork", args.original.module, folder), servers.php()]
        setups += (setup._replace(directives=setup.directives + OTHER_HANDLERS) for setup in ours)
        with servers.apaches(folder, folder / "site", setups, db_port) as hosts:
            for page in args.only or PAGES:
                urls = {name: f"{hosts[name]}/{page}.html{QUERY}" for name in ["original", *mpms]}
                if len(set(map(fetch, urls.values()))) != 1:
                    sys.exit(f"{page}: the body differs from the original's")
                if (folder / "site" / f"{page}.php").exists():
                    urls["php"] = f"{hosts['php']}/{page}.php{QUERY}"
                urls |= {name: f"{hosts[mpms[0]]}/{path}{QUERY}" for name, path in EXTRAS.get(page, {}).items()}
                results[page] = rates(urls, args.rounds, args.seconds)
    for mpm in mpms:
        columns = "Page", "Original", "PHP", "Ours", "To the original", "To PHP"
        report.heading(f"Small pages under {mpm}, in requests a second:", *columns)
        ratios = [[quotient(rate[mpm], rate.get(peer)) for peer in ("original", "php")] for rate in results.values()]
        for (page, rate), versus in zip(results.items(), ratios):
            figures = (count(rate.get(name)) for name in ("original", "php", mpm))
            report.row(PAGES.get(page, page), *figures, *map(times, versus))
        report.summary(f"Small pages, under {mpm}", 3, *zip(*ratios))
    report.heading(f"Other answers of our server under {mpms[0]}:", "Answer", "Requests a second")
    for page, rate in results.items():
        for name in EXTRAS.get(page, {}):
            report.row(name, count(rate[name]))
