"""Requests to a server on loopback."""

import re
import statistics
import subprocess
import sys
import urllib.request

from .records import SESSION

QUERY = "?name=world&kind=home"
COOKIE = f"sid={SESSION}"


def fetch(url: str) -> bytes:
    request = urllib.request.Request(url, headers={"Cookie": COOKIE})
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=10) as response:
        return bytes(response.read())


def load(url: str, seconds: int) -> tuple[int, float]:
    """The number of requests that were answered, and their rate."""
    command = ["wrk", "-t1", "-c8", f"-d{seconds}s", "-H", f"Cookie: {COOKIE}", url]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    if "Non-2xx" in report:
        sys.exit(f"{url}: errors under load\n{report}")
    return int(re.findall(r"(\d+) requests in", report)[0]), float(re.findall(r"Requests/sec:\s+([\d.]+)", report)[0])


def rates(urls: dict[str, str], rounds: int, seconds: int) -> dict[str, float]:
    """Requests a second: the median of rounds, in each of which every address takes its turn."""
    samples = [{name: load(url, seconds)[1] for name, url in urls.items()} for _ in range(rounds)]
    return {name: statistics.median(sample[name] for sample in samples) for name in urls}
