"""A dependency file that Make, Ninja and CMake all read.

Ninja and CMake understand escapes for space, '#', ':' and '$' only. Make's others are used only where Make
needs them.
"""

import glob
import os
import re
from pathlib import Path

from srmtool.support.errors import InputError
from srmtool.support.messages import log, printable

_EQUALS = "$(strip =)"  # Make has no escape for '=', but finds none in what a function returns
_BREAKS_MAKE = r"[\x00-\x1f;|\\]|\)$"
_BREAKS_NINJA = r"""[&'"<>*?^`]"""


def render_depfile(target: Path, inputs: list[Path]) -> str:
    """Return the target's rule, and empty rules for the inputs, so that deleting one stops no build."""
    # Make takes '=' in the first prerequisite for an assignment, so there has to be one without.
    needed = sorted(dict.fromkeys(map(_escape, inputs)), key=lambda name: "=" in name)
    needed = ["/dev/null"] * ("=" in needed[0]) + needed
    plain = _escape(target)
    _warn_for_ninja(target, "[=%]", "give the output folder as a relative path without it")
    # Where these differ, Make passes over the first rule, and CMake's Makefiles over the second.
    targets = dict.fromkeys([plain, plain.replace("%", r"\%").replace("=", _EQUALS)])
    rules = [" \\\n ".join([f"{name}:", *needed]) for name in targets]
    return "\n".join([*rules, "", *(f"{name}:" for name in needed if not re.search("[=%]", name)), ""])


def _escape(path: Path) -> str:
    name = path.as_posix()
    if found := re.search(_BREAKS_MAKE, name):
        raise InputError(
            f"{printable(path)}: Make cannot name this path, for the {found[0]!r} in it.\n"
            "Rename it, or do without --depfile."
        )
    _warn_for_ninja(path, _BREAKS_NINJA, "rename it")
    matches_others = set(glob.glob(name)) - {name}  # noqa: PTH207
    name = re.sub(r"[ #:*?\[]" if matches_others else "[ #:]", r"\\\g<0>", name).replace("$", "$$")
    return "./" * name.startswith("~") + name


def _warn_for_ninja(path: Path, pattern: str, remedy: str) -> None:
    """Make can name such a path, and sets MAKELEVEL for the commands that it runs."""
    if "MAKELEVEL" not in os.environ and (found := re.search(pattern, path.as_posix())):
        log.warning(
            f"{printable(path)}: Make can name this path, but Ninja cannot, for the {found[0]!r} in it, and "
            f"would miss changes to the inputs. For Ninja, {remedy}."
        )
