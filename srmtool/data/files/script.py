"""MATLAB scripts. Literal assignments are parsed, and nothing is ever run."""

import math
import re

import numpy as np

from srmtool.data.files.cells import Cell, to_cell
from srmtool.data.files.text import read_pieces
from srmtool.data.files.variables import Variables
from srmtool.data.table import check_shape, refuse
from srmtool.support import sizes
from srmtool.support.arrays import Array

_COMPUTED = "computed, and scripts are not run"
_BLOCK_COMMENT = re.compile(r"(?ms)^[ \t]*%\{[ \t]*$.*?(?:^[ \t]*%\}[ \t]*$|\Z)")
_COMMENT_OR_TEXT = re.compile(r"""(?<![\w\])'.])'[^'\n]*+'|"[^"\n]*+"|\.\.\..*\n?|[%#].*""")
_STATEMENT = re.compile(r"(?:\[[^][]*+\]|\([^()\n]*+\)|[^;,\n])++")
_ASSIGNMENT = re.compile(
    r"\s*(?P<target>\[[^][]*\]|[A-Za-z][\w.]*+(?:\s*[({].*?[)}])?)\s*=(?!=)(?P<value>.*)", re.DOTALL
)
_LITERAL = re.compile(
    r"\[(?P<rows>[^][]*)\]|linspace\((?P<ends>[^()]*)\)|\((?P<inner>[^()]*)\)|(?P<bare>[^][()]*)"
)


def read_script(name: str, content: bytes, encoding: str) -> Variables:
    """Return the variables that are assigned numbers outright, and never changed."""
    if len(content) > sizes.SCRIPT_BYTES:
        limit = sizes.SCRIPT_BYTES // 2**20
        refuse(name, f"the script is beyond the limit of {limit} MiB.", "Save its variables as a .mat file.")
    text = _BLOCK_COMMENT.sub("", "\n".join(read_pieces(name, content, encoding)))
    variables = Variables(name, {})
    code = _COMMENT_OR_TEXT.sub(lambda found: _take_comment(variables, found), text)
    depth = 0
    for statement in _STATEMENT.findall(code):
        keyword = re.match(r"\s*(if|for|while|switch|try|end)\b", statement)
        if keyword:
            depth = max(depth + (-1 if keyword[1] == "end" else 1), 0)
        elif found := _ASSIGNMENT.fullmatch(statement):
            target = found["target"]
            value = _literal(name, found["value"]) if not depth and re.fullmatch(r"[\w.]+", target) else None
            for key in re.findall(r"[A-Za-z][\w.]*", re.sub(r"[({].*", "", target)):
                is_first = key not in variables.arrays and key not in variables.others
                variables.arrays.pop(key, None)
                if value is not None and is_first:
                    variables.arrays[key] = np.squeeze(value)
                else:
                    variables.others[key] = _COMPUTED
    return variables


def _take_comment(variables: Variables, found: re.Match[str]) -> str:
    """Keep a comment as the remark on its line's variable, or as a heading."""
    if found[0].startswith("..."):
        return " "
    line = found.string[found.string.rfind("\n", 0, found.start()) + 1 : found.start()]
    assigned = re.match(r"\s*([A-Za-z][\w.]*)\s*=", line)
    words = found[0].strip("%#'\" \t")
    if found[0][0] in "'\"":
        variables.texts.append(f"{assigned[1].replace('_', ' ') if assigned else ''}: {words}")
        return "text"
    if assigned and not line.rstrip().endswith("["):
        variables.remarks[assigned[1]] = f"({words})" if " " not in words and words[:1] not in "[(" else words
    elif len(variables.texts) < 200:
        variables.texts.append(words)
    return ""


def _literal(name: str, text: str) -> Array | None:
    text = text.strip()
    found = _LITERAL.fullmatch(text.removesuffix("'").removesuffix(".") if text.endswith("'") else text)
    if not found:
        return None
    if found["ends"] is not None:
        ends = list(map(_constant, found["ends"].split(",")))
        numbers = [end for end in ends if isinstance(end, float)]
        if len(numbers) != 3 or len(ends) != 3 or numbers[2] < 1:
            return None
        check_shape(name, int(numbers[2]), 1)
        return np.linspace(numbers[0], numbers[1], int(numbers[2]))
    lines = re.split(r"[;\n]", re.sub(r"\s*([:*/])\s*", r"\1", found[found.lastindex or 0]))
    rows = [_row(name, line) for line in lines if line.strip()]
    whole = [row for row in rows if row is not None]
    if not rows or len(whole) < len(rows) or len(set(map(len, whole))) > 1:
        return None
    check_shape(name, len(whole), min(len(whole[0]), sizes.COLUMNS))
    return np.array(whole).T if text.endswith("'") else np.array(whole)


def _constant(text: str) -> Cell:
    """Return a number, or a product such as 1.25*24 or pi/180."""
    product = 1.0
    for sign, part in re.findall(r"(^|[*/])([^*/]*)", text):
        factor = {"pi": math.pi, "NaN": math.nan}.get(part.strip()) or to_cell(part)
        if isinstance(factor, str) or (sign == "/" and not factor):
            return text
        product = product / factor if sign == "/" else product * factor
    return product


def _row(name: str, line: str) -> list[float] | None:
    """Return a row of numbers and ranges such as 0:5:85."""
    row: list[float] = []
    for item in line.replace(",", " ").split():
        parts = list(map(_constant, item.split(":")))
        numbers = [part for part in parts if isinstance(part, float)]
        if len(numbers) < len(parts) or len(parts) > 3:
            return None
        if len(numbers) == 1:
            row += numbers
            continue
        first, step, last = numbers[0], numbers[1] if len(numbers) == 3 else 1.0, numbers[-1]
        steps = (last - first) / step + 1e-9 if step else -1
        if not 0 <= steps <= sizes.COLUMNS - len(row):
            return None
        row += [first + index * step for index in range(int(steps) + 1)]
    return row
