"""Pages under Apache. The peers run on the prefork MPM, as they must."""

import argparse
import contextlib
import re
import statistics
import subprocess
import sys
import urllib.request

from .ratios import summarize
from .servers import MODULES, QUERY, apache, mariadb, parser_directives, site

PAGES = ["hello/index", "shop/page", "shop/sql", "shop/json", "shop/xslt", "shop/app"]
OTHER_LANGUAGES = ["pml", "fsp"]
OTHER_HANDLERS = "".join(f"\nAddHandler {language}-handler {language}" for language in OTHER_LANGUAGES)


def fetch(url: str) -> bytes:
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=10) as response:
        return bytes(response.read())


def load(url: str, seconds: int) -> tuple[int, float]:
    """The number of requests that were answered, and their rate."""
    command = ["wrk", "-t1", "-c8", f"-d{seconds}s", url]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    if "Non-2xx" in report:
        sys.exit(f"{url}: errors under load\n{report}")
    return int(re.findall(r"(\d+) requests in", report)[0]), float(re.findall(r"Requests/sec:\s+([\d.]+)", report)[0])


def run(args: argparse.Namespace) -> None:
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(site(args.mysql_driver))
        db_port = stack.enter_context(mariadb(folder))
        php = f"LoadModule php_module {next(MODULES.glob('libphp*.so'))}\nAddHandler application/x-httpd-php php"
        setups = {
            "original": ("prefork", parser_directives(args.original, folder)),
            "php": ("prefork", php),
            "ours": (args.mpm, parser_directives(args.ours, folder) + OTHER_HANDLERS),
        }
        hosts = {
            name: f"http://127.0.0.1:{stack.enter_context(apache(folder, name, *setup, db_port))}"
            for name, setup in setups.items()
        }
        versus: dict[str, list[float]] = {"original": [], "php": [], "a static file": []}
        for page in args.only or PAGES:
            urls = {name: f"{host}/{page}.{'php' if name == 'php' else 'html'}{QUERY}" for name, host in hosts.items()}
            if not (folder / "site" / f"{page}.php").exists():
                del urls["php"]
            if page == "hello/index":
                urls["a static file"] = f"{hosts['ours']}/hello/static.txt"
            for language in OTHER_LANGUAGES:
                if (folder / "site" / f"{page}.{language}").exists():
                    urls[language] = f"{hosts['ours']}/{page}.{language}{QUERY}"
            bodies = {name: fetch(url) for name, url in urls.items()}
            if bodies["ours"] != bodies["original"]:
                sys.exit(f"{page}: the body differs from the original's")
            samples = [{name: load(url, args.seconds)[1] for name, url in urls.items()} for _ in range(args.rounds)]
            rates = {name: statistics.median(sample[name] for sample in samples) for name in urls}
            print(f"{page:12}", *(f"{name} {rate:6.0f}/s {len(bodies[name]):5} B |" for name, rate in rates.items()))
            for peer in versus.keys() & rates.keys():
                versus[peer].append(rates["ours"] / rates[peer])
        summarize(versus)
