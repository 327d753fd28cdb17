"""Timing a program from start to exit."""

import statistics
import subprocess
import time
from pathlib import Path
from typing import NamedTuple


class Timing(NamedTuple):
    output: bytes
    seconds: float
    megabytes: float


def time_once(command: list[str], folder: Path, env: dict[str, str] | None = None, stdin: bytes = b"") -> Timing:
    """The wall time, and the peak resident size."""
    started = time.perf_counter()
    done = subprocess.run(
        ["/usr/bin/time", "-f", "%M", *command], cwd=folder, env=env, input=stdin, capture_output=True, check=True
    )
    return Timing(done.stdout.strip(), time.perf_counter() - started, int(done.stderr.split()[-1]) / 1024)


def median(timings: list[Timing]) -> Timing:
    return timings[-1]._replace(seconds=statistics.median(timing.seconds for timing in timings))


def cgi_environment(root: Path, page: str, config: Path) -> dict[str, str]:
    return {
        "GATEWAY_INTERFACE": "CGI/1.1",
        "SERVER_SOFTWARE": "bench",
        "REQUEST_METHOD": "GET",
        "DOCUMENT_ROOT": str(root),
        "PATH_INFO": f"/{page}",
        "PATH_TRANSLATED": str(root / page),
        "CGI_PARSER_CONFIG": str(config),
    }
