"""Apache and MariaDB on loopback, and the site that they serve."""

import contextlib
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from . import BENCH

MODULES = Path("/usr/lib/apache2/modules")
QUERY = "?name=world&kind=home"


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
    )
    options = [f"--port={port}", f"--socket={folder}/db.sock", f"--init-file={folder}/init.sql"]
    with server(["mariadbd", *common, *options, "--bind-address=127.0.0.1", "--skip-name-resolve"], port):
        yield port


@contextlib.contextmanager
def apache(folder: Path, name: str, mpm: str, directives: str, db_port: int) -> Iterator[int]:
    port = free_port()
    workers = "ThreadsPerChild 16\nStartServers 1" if mpm == "event" else "StartServers 16\nMaxSpareServers 32"
    modules = [f"mpm_{mpm}", "authz_core", "mime", "env"]
    config = folder / f"{name}.conf"
    config.write_text(
        "".join(f"LoadModule {module}_module {MODULES}/mod_{module}.so\n" for module in modules)
        + ("User www-data\nGroup www-data\n" if os.geteuid() == 0 else "")
        + f"ServerName localhost\nListen 127.0.0.1:{port}\n"
        + f"PidFile {folder}/{name}.pid\nErrorLog {folder}/{name}.log\n"
        + f"DocumentRoot {folder}/site\nTypesConfig /etc/mime.types\nMaxKeepAliveRequests 0\n{workers}\n"
        + f"SetEnv BENCH_DB_PORT {db_port}\n{directives}\n"
        + "<Directory />\nAllowOverride None\nOptions FollowSymLinks\n</Directory>\n"
    )
    with server(["apache2", "-f", str(config), "-DFOREGROUND"], port):
        yield port


def write_library(site: Path) -> None:
    """About 3,000 lines that a page loads and barely uses, as sites built on a framework do."""
    method = """
@describe{m}[name;options][locals]
$options[^hash::create[$options]]
^if(!def $name){{^throw[library.argument;describe{m};A name is required.]}}
$parts[^name.split[ ]]
^switch[$options.style]{{
    ^case[short]{{$result[^name.left({m} + 1)]}}
    ^case[list]{{$result[^parts.menu{{<i>$parts.piece</i>}}[, ]]}}
    ^case[DEFAULT]{{$result[Customer $name of group {c}.{m}]}}
}}
"""
    classes = (f"@CLASS\nLibrary{c}\n" + "".join(method.format(c=c, m=m) for m in range(20)) for c in range(15))
    (site / "library.p").write_text("\n".join(classes))


@contextlib.contextmanager
def site(mysql_driver: str) -> Iterator[Path]:
    """A folder with the configuration `auto.p` and a copy of `site`."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(BENCH / "site", folder / "site", copy_function=shutil.copyfile)
        write_library(folder / "site")
        (folder / "auto.p").write_text(
            "@conf[filespec]\n$SQL[$.drivers[^table::create{protocol\tdriver\tclient\n"
            f"mysql\t{mysql_driver}\tlibmariadb.so.3}}]]\n"
        )
        subprocess.run(["chmod", "-R", "u+w,a+rX", folder], check=True)
        if os.geteuid() == 0:  # the original reads only files that its own user owns
            subprocess.run(["chown", "-R", "www-data:www-data", folder], check=True)
        time.sleep(2)  # PHP's opcache passes over files younger than this
        yield folder


def parser_directives(module: Path, folder: Path) -> str:
    return f"LoadModule parser3_module {module}\nAddHandler parser3-handler html\nParserConfig {folder}/auto.p"
