"""Putting programs on a page, and taking their outputs off it."""

import re
from collections.abc import Sequence

from .tree import Node

FENCE = re.compile(rb"~~\d+~~")

# What programs may call. A page gets those that it names.
LIBRARY = {
    "note": "@note[text]\n$MAIN:notes[^MAIN:notes.right(300)$text,]$result[]\n",
    "look": "@look[e]\n^if(^e.comment.pos[be overwritten]>0){$MAIN:misplaced[~~misplaced]}$result[]\n",
    "caught": "@caught[e]\n^look[$e]$e.handled(true)"
    "$result[!$e.type^if(^e.type.pos[own]==0){:$e.source:$e.comment}!]^note[$result]\n",
    "show": "@show[it][one]\n$one[$it]$result[<$one.CLASS_NAME ^describe[$one](3)>]\n",
    "describe": "@describe[it;depth][k;v]\n"
    "$result[^if($it is string || $it is void || $it is int || $it is double){$it}"
    "($it is bool){^if($it){T}{F}}($depth<1){}($it is table){^it.offset[]/^it.csv-string[]}"
    "($it is hash || $it is array){^it.foreach[k;v]{$k=$v.CLASS_NAME ^describe[$v]($depth-1)}[,]}]\n",
    "number": "@number[it]\n$result(^if($it is string){^it.length[]}{1})\n",
    "op-sum": "@op-sum[a;b]\n$result($a+$b)\n",
    "twice": "@twice[code]\n$code/$code\n",
    "each": "@each[last;code][j]\n^for[j](0;$last){$caller.i($j)$code}[+]\n",
    "guarded": "@guarded[code]\n^try{$code}{^caught[$exception]}{^note[left]}\n",
    "down": "@down[depth;code]\n^if($depth>0){^down($depth-1){${code}.}}{$code}\n",
    "bump": "@bump[it][was]\n$was($it)$caller.n($caller.n+1)$result($was*10+$it)\n",
    "peek": "@peek[it]\n^if(^reflection:is[it;code]){c}$it\n",
    "forget": "@forget[][all;k;v]\n$all[^hash::create[^reflection:fields[$MAIN:CLASS]]]"
    "^all.foreach[k;v]{^reflection:delete[$MAIN:CLASS;$k]}$result[]\n",
}


def page(programs: Sequence[Node]) -> str:
    """A script that runs the programs, each with its output between fences."""
    runs, methods, classes = "~~0~~", "", ""
    for number, program in enumerate(programs):
        suffix, reset = (f"_{number}", "^forget[]") if len(programs) > 1 else ("", "")
        main, others = (part.text.replace("§", suffix) for part in program.parts if isinstance(part, Node))
        calls = (f"^try{{^show[^{name}{suffix}[]]}}{{^caught[$exception]}}" for name in ("run", "end"))
        runs += f"{reset}{''.join(calls)}${{misplaced}}~~{number + 1}~~"
        methods, classes = methods + main, classes + others
    methods = f"@main[]\n{runs}\n{methods}"
    wanted = dict(LIBRARY)
    while names := [name for name in wanted if re.search(rf"\^{name}\b", methods + classes)]:
        methods += "".join(wanted.pop(name) for name in names)
    return (methods + classes).replace("¶", "\n").replace("→", "\t").replace("·", " ")


def split(output: bytes) -> list[bytes]:
    return FENCE.split(output)[1:-1]
