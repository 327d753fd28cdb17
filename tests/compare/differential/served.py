"""Running a page again in one process, which keeps its compiled code and all that its sites have learnt."""

import http.client
import socket
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from .page import page, split
from .pair import SECONDS, Pair
from .tree import Node


@contextmanager
def server(program: Path, folder: Path) -> Iterator[http.client.HTTPConnection]:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [str(program), "-f", "/dev/null", "--time-limit", str(SECONDS * 10), "-p", f"127.0.0.1:{port}"]
    environment, quiet = {"CGI_PARSER_LOG": "/dev/null"}, subprocess.DEVNULL
    with subprocess.Popen(command, cwd=folder, env=environment, stdout=quiet, stderr=quiet) as child:
        try:
            connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)
            while child.poll() is None:
                try:
                    connection.connect()
                    break
                except ConnectionRefusedError:
                    time.sleep(0.02)
            yield connection
        finally:
            child.kill()


def stale(pair: Pair, connection: http.client.HTTPConnection, programs: Sequence[Node]) -> list[int]:
    """The positions of the programs whose output changes when one server runs their page again."""
    script = pair.folder / "served.html"
    script.write_text(page(programs), encoding="utf-8")
    answers = []
    connection.close()  # It may have been idle for too long. The next request opens it again.
    for _ in range(3):
        connection.request("GET", f"/{script.name}")
        answers.append(split(connection.getresponse().read()))
    return [
        index for index in range(len(programs)) if len({b"".join(answer[index:index + 1]) for answer in answers}) > 1
    ]
