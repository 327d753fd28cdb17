"""Where an implementation's files are."""

from pathlib import Path
from typing import NamedTuple

from . import BENCH

MODULES = Path("/usr/lib/apache2/modules")


class Build(NamedTuple):
    program: Path
    module: Path
    mysql_driver: Path = Path("/usr/lib/parser3/libparser3mysql.so")

    @staticmethod
    def ours(given: Path | None) -> "Build":
        folder = given if given and given.is_dir() else BENCH.parent / "target/release"
        return Build(folder / "parser3", folder / "libmod_parser3.so").with_file(given)

    @staticmethod
    def original(given: Path | None) -> "Build":
        if given and given.is_dir():
            return Build(given / "bin/parser3", given / "lib/mod_parser3.so", given / "lib/libparser3mysql.so")
        return Build(Path("/usr/bin/parser3"), MODULES / "mod_parser3.so").with_file(given)

    def with_file(self, file: Path | None) -> "Build":
        if not file or file.is_dir():
            return self
        return self._replace(module=file) if file.suffix == ".so" else self._replace(program=file)
