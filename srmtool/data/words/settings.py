"""Clauses of a heading that give one figure of the test, such as 'Rated torque [Ncm]: 30'.

Their unit is that figure's, and need not be a column's.
"""

import re

from srmtool.data.words.vocabulary import normalise

_WORDS = (
    r"resolution|auflösung|accuracy|sensitivity|noise|offset|step|increment|schritt|limit|grenz|range|bereich"
    r"|rated|nominal|nenn|\bmax|\bmin\b|minimum|full.scale|friction|reib|constant|\bbase\b|sensor|transducer"
    r"|threshold|trigger|номинал|шаг|额定|分辨率"
)
_SETTING = re.compile(
    rf"(?i)[^\d\[(]*(?:{_WORDS}).*\d|[^\d\[(]+[\[(][^][()]*[\])]\s*[:=]?\s*[-+]?[\d.,]+\s*$"
)
_GIVES_UNITS = re.compile(r"(?i)unit|einheit|\bin\s+[^\W\d]")
_BETWEEN_CLAUSES = re.compile(r"(;|,\s(?![^][()]*[\])]))")


def split_settings(line: str) -> tuple[str, list[str]]:
    """Return a line without its settings, and those."""
    parts = _BETWEEN_CLAUSES.split(normalise(line[:1000]))
    settings = [part for part in parts if _SETTING.match(part) and not _GIVES_UNITS.search(part)]
    return "".join(part for part in parts if part not in settings), settings
