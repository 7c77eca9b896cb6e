"""Words that make a quantity another: 'incremental inductance', or 'flux per turn'."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from srmtool.data.words.titles import role_of
from srmtool.data.words.vocabulary import normalise, words_of


class Qualifier(NamedTuple):
    """words: as the file has them. meaning: what the numbers then are. remedy: how to get the right ones."""

    words: str
    meaning: str
    remedy: str


_SHARE = r"(?:\b(?:per|pro|je|на) |/ ?)(?:{})\b"
_KINDS = [
    (
        ("inductance",),
        r"\b(?:inc|incr|diff|dyn|ac|lcr)\b|in[ck]rement\w*|differen[tz]\w*|dynami\w*|small.signal|дифференц\w*|增量|微分",
        "the slope dψ/di, which equals ψ/i only below saturation",
        "Give the flux, or the apparent inductance ψ/i",
    ),
    (
        ("flux", "inductance"),
        r"mutual|leakage|\bgegen\w*|\bstreu\w*|взаим\w*|рассеян\w*|互|漏",
        "not a coil's own whole linkage",
        "Give that",
    ),
    (
        ("flux", "inductance", "torque"),
        _SHARE.format(
            "turn|windung|виток|pole?|pole pair|tooth|zahn|sector|met(?:er|re)|unit length|length|depth"
        )
        + "|每匝|单匝",
        "only a part of the whole coil's",
        "Set value_scale to the factor that makes it whole",
    ),
]


def find_qualifier(titles: Sequence[str], headings: Sequence[str], quantity: str) -> Qualifier | None:
    """Look in the values' own titles, or else in the headings that name their quantity."""
    texts = list(titles)
    if quantity not in map(role_of, titles):
        clauses = (clause for line in headings for clause in re.split(r"[;,]", line[:1000]))
        texts += [clause for clause in clauses if role_of(clause) == quantity]
    for text in texts:
        spaced = f"{normalise(text)} {' '.join(words_of(text))}".lower()
        for quantities, pattern, meaning, remedy in _KINDS:
            if quantity in quantities and (found := re.search(pattern, spaced)):
                return Qualifier(found[0], meaning, remedy)
    return None
