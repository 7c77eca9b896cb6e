"""A dependency file in the dialect that Make and Ninja share."""

import re
from pathlib import Path

from srmtool.support.errors import InputError
from srmtool.support.messages import printable


def render_depfile(targets: list[Path], inputs: list[Path]) -> str:
    """Return a rule for the targets, and an empty rule for each input, so that deleting one stops no build."""
    needed = list(dict.fromkeys(map(_escape, inputs)))
    rule = " ".join(_as_target(_escape(target)) for target in targets) + ": \\\n " + " \\\n ".join(needed)
    return "\n".join([rule, "", *(f"{_as_target(name)}:" for name in needed), ""])


def _escape(path: Path) -> str:
    name = path.as_posix()
    if found := re.search(r"[\x00-\x1f;|\\]|\)$", name):
        raise InputError(
            f"{printable(path)}: Make cannot name a path with {found[0]!r} in it.\nRename it, or do without --depfile."
        )
    name = re.sub(r"[ #:*?\[]", r"\\\g<0>", name).replace("$", "$$")
    # Make has no escape for '=', but finds none in what a function returns.
    return ("./" if name.startswith("~") else "") + name.replace("=", "$(strip =)")


def _as_target(name: str) -> str:
    return name.replace("%", r"\%")
