"""A folder with everything that the servers read."""

import argparse
import contextlib
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from . import BENCH, bulk

APPLICATIONS = ["store", "portal"]


def write(args: argparse.Namespace, folder: Path) -> None:
    """The configuration `auto.p`, `site`, the applications, and a `cgi-bin` for each implementation."""
    for source in [BENCH / "site", *(BENCH / "applications" / name for name in APPLICATIONS)]:
        shutil.copytree(source, folder / source.name, copy_function=shutil.copyfile)
    bulk.write_library(folder / "site")
    bulk.write_models(folder / "store")
    bulk.pad_stylesheets(folder / "portal")
    (folder / "store/var/php").mkdir(parents=True)
    (folder / "auto.p").write_text(
        "@conf[filespec]\n$SQL[$.drivers[^table::create{protocol\tdriver\tclient\n"
        f"mysql\t{args.mysql_driver}\tlibmariadb.so.3}}]]\n"
    )
    for name, build in ("original", args.original), ("ours", args.ours):
        (folder / "cgi-bin" / name).mkdir(parents=True)
        shutil.copy(folder / "auto.p", folder / "cgi-bin" / name)
        if build.program.exists():
            shutil.copy(build.program, folder / "cgi-bin" / name / "parser3.cgi")
    subprocess.run(["chmod", "-R", "u+w,a+rX", folder], check=True)
    if os.geteuid() == 0:  # the original reads only files that its own user owns
        subprocess.run(["chown", "-R", "www-data:www-data", folder], check=True)
    time.sleep(2)  # PHP's opcache passes over files younger than this


@contextlib.contextmanager
def temporary(args: argparse.Namespace) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as name:
        write(args, Path(name))
        yield Path(name)
