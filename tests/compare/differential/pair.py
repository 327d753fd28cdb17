"""Running programs on two implementations."""

import resource
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from .page import page, split
from .tree import Node

PAGE = 40
SECONDS = 2
MEMORY = 2 << 30
CRASH = b"a crash or a hang"


def run(program: Path, script: Path) -> list[bytes]:
    """The output of each program of a page, or one remark on how the page failed."""
    command = [str(program), "-f", "/dev/null", script.name]
    environment = {"CGI_PARSER_LOG": "/dev/null"}
    with subprocess.Popen(
        command, cwd=script.parent, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as child:
        try:
            resource.prlimit(child.pid, resource.RLIMIT_AS, (MEMORY, MEMORY))
            resource.prlimit(child.pid, resource.RLIMIT_CORE, (0, 0))
            resource.prlimit(child.pid, resource.RLIMIT_CPU, (SECONDS, SECONDS))
        except ProcessLookupError:
            pass
        output = child.communicate()[0]
    return [CRASH] if child.returncode < 0 else split(output) or [b"an unhandled exception"]


def is_listed(ours: bytes, original: bytes) -> bool:
    return original == CRASH or (b"~~misplaced" in ours and b"~~misplaced" in original)


@dataclass(frozen=True)
class Pair:
    ours: Path
    original: Path
    folder: Path

    def outputs(self, programs: Sequence[Node]) -> list[tuple[bytes, bytes]]:
        """What each program gives on the two. They share a page, unless it fails as a whole."""
        if not programs:
            return []
        alone = [index for index, program in enumerate(programs) if "<replaced>" in program.text]
        if len(programs) == 1 or not alone:
            script = self.folder / "page.html"
            script.write_text(page(programs), encoding="utf-8")
            ours, original = run(self.ours, script), run(self.original, script)
            if len(ours) == len(original) == len(programs):
                return list(zip(ours, original))
        cut = max(alone[0], 1) if alone else len(programs) // 2
        return self.outputs(programs[:cut]) + self.outputs(programs[cut:])

    def differ(self, programs: Sequence[Node]) -> list[bool]:
        pages = (self.outputs(programs[first:first + PAGE]) for first in range(0, len(programs), PAGE))
        return [ours != original and not is_listed(ours, original) for outputs in pages for ours, original in outputs]
