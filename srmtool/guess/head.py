"""Where the numbers begin, and the rows above them."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from srmtool.config.sources import DataFile
from srmtool.data.files.cells import Dialect, Row, is_comment, is_data, is_numeric, number_with_unit
from srmtool.data.files.text import read_lines, sample, usual_width
from srmtool.data.reading import span
from srmtool.data.source import Source
from srmtool.guess.header import spaced_titles
from srmtool.guess.titles import role_of
from srmtool.guess.vocabulary import LABELS

_LOOK_AHEAD, _MOST_ABOVE = 6, 200


@dataclass
class Head:
    """asides: the text outside column_range. hash_labels: whether '#2' is a label, and no comment."""

    first_line: int = 0
    above: list[Row] = field(default_factory=list)
    asides: list[str] = field(default_factory=list)
    hash_labels: bool = False


def find_head(source: Source, keys: DataFile, dialect: Dialect) -> Head:
    """Rows of numbers wait until it is clear that they are neither titles nor an instrument's settings."""
    (first, last), (left, right), head = span(keys.rows), span(keys.column_range), Head()
    width = usual_width(sample(source.name, source.content, keys), dialect.separator) if keys.separator else 0
    rows = _text_rows(source, keys, dialect, width) if keys.separator else source.sheet_rows(keys, dialect)
    waiting: list[tuple[int, Row, Row]] = []
    after_a_block = False
    for line, whole in zip(range(1, last + 1), rows, strict=False):
        cells, start = whole[left - 1 : right], str(whole[0] if whole else "")
        outside = [cell for cell in [*whole[: left - 1], *whole[right:]] if cell and isinstance(cell, str)]
        head.asides += outside[: _MOST_ABOVE - len(head.asides)]
        if not (filled := len(cells) - cells.count("")):
            continue
        is_label = head.hash_labels and start[:1] == "#" and start[1:].strip().isdigit()
        if is_label or (is_data(cells) and not is_comment(whole)):
            after_a_block |= line < first and is_numeric(cells[0])
            waiting += [(line, whole, cells)] * (line >= first)
            if len(waiting) >= _LOOK_AHEAD and not _are_settings(waiting):
                break
            continue
        is_title = not is_comment(whole) and not isinstance(cells[0], float)
        if waiting and not (is_title and (len(waiting) == 1 or _are_settings(waiting))):
            break
        if after_a_block and filled > 1:  # its titles give way to those of the block that `rows` chooses
            head.above, after_a_block = [row for row in head.above if len(row) - row.count("") == 1], False
        head.above, waiting = [*head.above[-_MOST_ABOVE:], *(own for _, _, own in waiting), cells], []
        if filled > 2 and not is_comment(whole):
            head.hash_labels |= role_of(start) in LABELS or start.lower() in ("sample", "unit", "part", "no")
    while len(waiting) > 1 and _is_title(*waiting[0][1:], waiting[1][2], width, dialect.separator == " "):
        head.above.append(waiting.pop(0)[2])
    head.first_line = waiting[0][0] if waiting else 0
    head.hash_labels &= any(is_comment(whole) for _, whole, _ in waiting[:1])
    return head


def _text_rows(source: Source, keys: DataFile, dialect: Dialect, width: int) -> Iterator[Row]:
    for line in read_lines(source.name, source.content, keys.encoding):
        cells = dialect.cells(line)
        if is_comment(cells):
            is_text = len(cells) == 1 or (dialect.separator == " " and not is_data(cells[1:]))
        elif is_text := dialect.separator == " " and bool(cells) and not isinstance(cells[0], float):
            is_text = not is_data(cells) or (len(cells) != width and float not in map(type, cells))
        yield spaced_titles(line, width) if is_text else cells


def _are_settings(waiting: list[tuple[int, Row, Row]]) -> bool:
    """Say whether each row has its own name, as 'Probe gain, 10, 10' has."""
    names = [cells[0] for _, _, cells in waiting]
    return len(set(names)) == len(names) < _MOST_ABOVE and not any(map(is_numeric, names))


def _is_title(whole: Row, cells: Row, below: Row, width: int, is_spaced: bool) -> bool:
    """Tell '1A, 2A', and a sentence that happens to hold numbers, from the first row of numbers."""
    if float not in map(type, cells[1:]) and any(map(number_with_unit, cells[1:])):
        opens_differently = is_numeric(below[0]) and not is_numeric(cells[0]) and len(cells) > 2
        return float in map(type, below[1:]) or opens_differently
    is_odd = width not in (0, len(whole)) and any(isinstance(cell, str) and cell for cell in whole)
    return is_odd and not (is_spaced and all(isinstance(cell, float) for cell in whole[1 - width :]))
