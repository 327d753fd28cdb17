"""The applications, set up for a profiler."""

import argparse
import contextlib
import shlex
import signal
from pathlib import Path

from . import applications, servers, sites
from .processes import cgi_environment
from .traffic import COOKIE, QUERY


def run(args: argparse.Namespace, folder: Path) -> None:
    folder.mkdir(parents=True)
    sites.write(args, folder)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with servers.mariadb(folder) as db_port, contextlib.suppress(KeyboardInterrupt):
        variables = cgi_environment(folder / "APPLICATION/www", "index.html", folder / "auto.p")
        variables |= {"QUERY_STRING": QUERY[1:], "HTTP_COOKIE": COOKIE, "BENCH_DB_PORT": str(db_port)}
        words = " ".join(f"{name}={shlex.quote(value)}" for name, value in variables.items())
        words = words.replace("APPLICATION", "$application")
        (folder / "page").write_text(f'#!/bin/sh\napplication=$1\nshift\n{words} BENCH_SERVER=page exec "$@"\n')
        (folder / "page").chmod(0o755)
        for name in sites.APPLICATIONS:
            for setup in applications.setups(args, folder):
                config = folder / f"{name}-{setup.name}.conf"
                port = servers.configure(config, folder / name / "www", setup, db_port)
                print(f"{config}: http://127.0.0.1:{port}/index.html{QUERY}")
        print(f"Requests carry the header 'Cookie: {COOKIE}'. The database runs until you interrupt this.", flush=True)
        signal.pause()
