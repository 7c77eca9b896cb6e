"""A dependency file in the dialect that Make and Ninja share.

Ninja understands escapes for space, '#', ':' and '$' only. Make's others are used only where Make needs them.
"""

import glob
import re
from pathlib import Path

from srmtool.support.errors import InputError
from srmtool.support.messages import printable

_EQUALS = "$(strip =)"  # Make has no escape for '=', but finds none in what a function returns


def render_depfile(target: Path, inputs: list[Path]) -> str:
    """Return the target's rule, and empty rules for the inputs, so that deleting one stops no build."""
    # After the first prerequisite, Make no longer takes '=' for an assignment.
    needed = sorted(dict.fromkeys(map(_escape, inputs)), key=lambda name: "=" in name)
    head = f"{_escape(target)}:".replace("%", r"\%") + f" \\\n {needed[0]}"
    rule = " \\\n ".join([head.replace("=", _EQUALS), *needed[1:]])
    return "\n".join([rule, "", *(f"{name}:" for name in needed if not re.search("[=%]", name)), ""])


def _escape(path: Path) -> str:
    name = path.as_posix()
    if found := re.search(r"[\x00-\x1f;|\\]|\)$", name):
        raise InputError(
            f"{printable(path)}: Make cannot name a path with {found[0]!r} in it.\n"
            "Rename it, or do without --depfile."
        )
    matches_others = set(glob.glob(name)) - {name}  # noqa: PTH207
    name = re.sub(r"[ #:*?\[]" if matches_others else "[ #:]", r"\\\g<0>", name).replace("$", "$$")
    return "./" * name.startswith("~") + name
