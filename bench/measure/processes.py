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


def time_program(
    command: list[str], folder: Path, rounds: int, env: dict[str, str] | None = None, stdin: bytes = b""
) -> Timing:
    """The median wall time, and the peak resident size."""
    seconds = []
    for _ in range(rounds):
        started = time.perf_counter()
        done = subprocess.run(
            ["/usr/bin/time", "-f", "%M", *command], cwd=folder, env=env, input=stdin, capture_output=True, check=True
        )
        seconds.append(time.perf_counter() - started)
    return Timing(done.stdout.strip(), statistics.median(seconds), int(done.stderr.split()[-1]) / 1024)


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
