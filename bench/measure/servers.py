"""Apache and MariaDB on loopback."""

import contextlib
import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from . import records
from .builds import MODULES


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


@contextlib.contextmanager
def server(command: list[str], port: int) -> Iterator[None]:
    process = subprocess.Popen(command, start_new_session=True, stderr=subprocess.DEVNULL)
    try:
        for _ in range(300):
            with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                break
            if process.poll() is not None:
                sys.exit(f"did not start: {' '.join(command)}")
            time.sleep(0.1)
        yield
    finally:
        process.terminate()
        process.wait()


@contextlib.contextmanager
def mariadb(folder: Path) -> Iterator[int]:
    port = free_port()
    common = ["--no-defaults", f"--datadir={folder}/db", *(["--user=root"] if os.geteuid() == 0 else [])]
    subprocess.run(["mariadb-install-db", *common, "--skip-test-db"], check=True, capture_output=True)
    (folder / "init.sql").write_text(
        "create database bench character set utf8mb4;\n"
        "create user bench@'127.0.0.1' identified by 'bench';\n"
        "grant all on bench.* to bench@'127.0.0.1';\n"
        "create table bench.goods (id int primary key, title text, kind varchar(20), cents int, stock int);\n"
        f"load data infile '{folder}/site/data/goods.cfg' into table bench.goods"
        " character set utf8mb4 ignore 1 lines;\n"
        "use bench;\n" + "".join(f"{statement};\n" for statement in records.statements())
    )
    options = [f"--port={port}", f"--socket={folder}/db.sock", f"--init-file={folder}/init.sql"]
    with server(["mariadbd", *common, *options, "--bind-address=127.0.0.1", "--skip-name-resolve"], port):
        with socket.create_connection(("127.0.0.1", port)) as client:
            client.recv(1)  # it listens at once, but greets only after the init file
        yield port


class Setup(NamedTuple):
    """One way to serve a site."""

    name: str
    mpm: str
    directives: str


def module(name: str, mpm: str, file: Path, folder: Path) -> Setup:
    handler = f"AddHandler parser3-handler html\nParserConfig {folder}/auto.p"
    return Setup(name, mpm, f"LoadModule parser3_module {file}\n{handler}")


def php() -> Setup:
    file = next(MODULES.glob("libphp*.so"))
    return Setup("php", "prefork", f"LoadModule php_module {file}\nAddHandler application/x-httpd-php php")


def cgi(name: str, programs: Path, more: str = "") -> Setup:
    """`programs` is a folder with `parser3.cgi`."""
    action = f"ScriptAlias /cgi-bin/ {programs}/\nAction parser /cgi-bin/parser3.cgi\nAddHandler parser html"
    daemon = f"ScriptSock {programs}/{name}.sock"
    return Setup(name, "event", f"{load('alias', 'actions', 'cgid')}{daemon}\n{action}\n{more}")


def load(*modules: str) -> str:
    return "".join(f"LoadModule {name}_module {MODULES}/mod_{name}.so\n" for name in modules)


def configure(config: Path, root: Path, setup: Setup, db_port: int) -> int:
    """Writes Apache's configuration, and gives its port."""
    port = free_port()
    workers = "ThreadsPerChild 16\nStartServers 1" if setup.mpm == "event" else "StartServers 16\nMaxSpareServers 32"
    config.write_text(
        load(f"mpm_{setup.mpm}", "authz_core", "mime", "env")
        + ("User www-data\nGroup www-data\n" if os.geteuid() == 0 else "")
        + f"ServerName localhost\nListen 127.0.0.1:{port}\n"
        + f"PidFile {config.with_suffix('.pid')}\nErrorLog {config.with_suffix('.log')}\n"
        + f"DocumentRoot {root}\nTypesConfig /etc/mime.types\nMaxKeepAliveRequests 0\n{workers}\n"
        + f"SetEnv BENCH_DB_PORT {db_port}\nSetEnv BENCH_SERVER {setup.name}\n{setup.directives}\n"
        + "<Directory />\nAllowOverride None\nOptions FollowSymLinks\n</Directory>\n"
    )
    return port


@contextlib.contextmanager
def apaches(folder: Path, root: Path, setups: list[Setup], db_port: int) -> Iterator[dict[str, str]]:
    """The address of a server for each setup."""
    with contextlib.ExitStack() as stack:
        hosts = {}
        for setup in setups:
            config = folder / f"{setup.name}.conf"
            port = configure(config, root, setup, db_port)
            stack.enter_context(server(["apache2", "-f", str(config), "-DFOREGROUND"], port))
            hosts[setup.name] = f"http://127.0.0.1:{port}"
        yield hosts
