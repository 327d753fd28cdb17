"""The language server's response times, on a generated site of 50,000 lines."""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from . import report

CLASSES, METHODS, PAGES = 20, 200, 250
TRIES_PER_ROUND = 20

METHOD = """# Выводит товары раздела.
@list{number}[section;limit][rows;next]
$next[^Part{next}::create[]]
$rows[^table::sql{{select id, title from goods where section = '$section'}}[$.limit($limit)]]
^rows.menu{{
\t^if($rows.id % 2){{
\t\t<li>^link[/goods/$rows.id;$rows.title] ^next.list{number}[$rows.id](5)</li>
\t}}
}}

"""
PAGE_METHOD = "@block{number}[][part]\n$part[^Part{part}::create[]]\n<p>Товары: ^part.list{number}[news](10)</p>\n\n"

# Each is asked at the end of this text, where it first occurs in a class.
QUESTIONS = {
    "definition": "^next.li",
    "references": "^next.li",
    "hover": "^rows.me",
    "signatureHelp": "^link[",
    "completion": "<li>^",
    "documentSymbol": "@",
    "foldingRange": "@",
}


class Server:
    def __init__(self, program: Path) -> None:
        self.process = subprocess.Popen([program, "--lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def tell(self, method: str, params: object, **more: int) -> None:
        assert self.process.stdin
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.process.stdin.flush()

    def time(self, method: str, params: object, **more: int) -> tuple[float, Any]:
        """The milliseconds until the next message, and that message."""
        assert self.process.stdout
        started = time.perf_counter()
        self.tell(method, params, **more)
        length = int(self.process.stdout.readline().split()[1])
        body = self.process.stdout.read(2 + length)
        return (time.perf_counter() - started) * 1000, json.loads(body)


def write_site(site: Path) -> None:
    (site / "auto.p").write_text("@auto[]\n$CLASS_PATH[/]\n@autouse[name]\n^use[${name}.p]\n@link[url;title]\n$url\n")
    for part in range(CLASSES):
        methods = "".join(METHOD.format(number=number, next=(part + 1) % CLASSES) for number in range(METHODS))
        (site / f"Part{part}.p").write_text(f"@CLASS\nPart{part}\n@create[]\n{methods}")
    for page in range(PAGES):
        methods = "".join(PAGE_METHOD.format(number=number, part=page % CLASSES) for number in range(10))
        (site / f"page{page}.html").write_text(methods)


def run(args: argparse.Namespace) -> None:
    report.heading("The language server, in milliseconds:", "Request", "Median", "95th percentile")
    with tempfile.TemporaryDirectory() as folder:
        write_site(Path(folder))
        file, server = Path(folder) / "Part0.p", Server(args.ours.program)
        text, document = file.read_text(), {"uri": file.as_uri(), "version": 1}
        server.time("initialize", {"rootUri": Path(folder).as_uri()}, id=1)
        server.tell("initialized", {})
        first, _ = server.time("textDocument/didOpen", {"textDocument": document | {"text": text}})
        samples: dict[str, list[float]] = {name: [] for name in ["errors after a key", *QUESTIONS]}
        for attempt in range(args.rounds * TRIES_PER_ROUND):
            typed = {"textDocument": document, "contentChanges": [{"text": f"{text}^if(1){{{attempt}"}]}
            samples["errors after a key"].append(server.time("textDocument/didChange", typed)[0])
            for name, marker in QUESTIONS.items():
                lines = text[: text.index(marker) + len(marker)].split("\n")
                place = {"textDocument": document, "position": {"line": len(lines) - 1, "character": len(lines[-1])}}
                milliseconds, answer = server.time(f"textDocument/{name}", place, id=2)
                if not answer.get("result"):
                    sys.exit(f"{name} found nothing: {answer}")
                samples[name].append(milliseconds)
        server.time("shutdown", None, id=3)
        server.tell("exit", None)
        server.process.communicate()
    for name, times in samples.items():
        report.row(name, f"{statistics.median(times):.1f}", f"{statistics.quantiles(times, n=20)[-1]:.1f}")
    report.row("reading the site, once", f"{first:.0f}", "")
