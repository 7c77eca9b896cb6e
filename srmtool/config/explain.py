"""Turning pydantic's findings into one message that names line, key, cause and remedy."""

import difflib
import re
from collections.abc import Sequence
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from srmtool.support.messages import printable


def explain(error: ValidationError, schema: type[BaseModel], text: str, name: str) -> str:
    """Describe the most telling of the findings."""
    findings = error.errors(include_url=False)
    # A misspelt key also shows as a missing one, and each branch of a union complains on its own.
    finding = min(findings, key=lambda one: (one["type"] != "extra_forbidden", one["type"].endswith("_type")))
    unknown = finding["type"] == "extra_forbidden"
    place, table = _follow(schema, finding["loc"][:-1] if unknown else finding["loc"])
    if unknown:
        place.append(finding["loc"][-1])
        cause = f"unknown key.\n{_suggest(str(place[-1]), table or schema, schema)}"
    elif finding["type"] == "missing":
        cause = "this is required but missing.\nAdd it."
    elif finding["type"] == "value_error":
        cause = str(finding["ctx"]["error"])
    else:
        cause = _wrong_value(finding["type"], finding["msg"], finding["input"], place)
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place).lstrip(".")
    line = _find_line(text, place)
    return name + (f", line {line}" if line else "") + (f": {printable(key)}" if key else "") + f": {cause}"


def _wrong_value(kind: str, message: str, value: object, place: list[str | int]) -> str:
    if kind == "list_type" and place == ["data"]:
        return "this is a list of tables.\nWrite [[data]], with double brackets."
    if kind == "model_type":
        message = "Input should be a table of keys"
    shown = printable(repr(value))
    shown = shown if len(shown) <= 60 else shown[:57] + "…"
    quoted_number = isinstance(value, str) and kind in ("int_type", "float_type", "bool_type")
    remedy = (
        "Write it without quotes." if quoted_number else "Change it; docs/config.md lists what is allowed."
    )
    return f"{message[0].lower()}{message[1:]}, but it is {shown}.\n{remedy}".replace(
        "input should", "this should"
    )


def _follow(
    schema: type[BaseModel], location: Sequence[str | int]
) -> tuple[list[str | int], type[BaseModel] | None]:
    """Return the location without pydantic's names for union branches, and the table it ends in."""
    place: list[str | int] = []
    table: type[BaseModel] | None = schema
    for part in location:
        if isinstance(part, int):
            place.append(part)
        elif table and part in table.model_fields:
            place.append(part)
            table = table_of(table.model_fields[part].annotation)
    return place, table


def table_of(annotation: Any) -> type[BaseModel] | None:
    """Return the table that a field holds, alone, optionally or in a list."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(table_of, get_args(annotation))), None)


def _suggest(key: str, table: type[BaseModel], root: type[BaseModel]) -> str:
    homes = [
        f"[{name}]"
        for name, field in root.model_fields.items()
        if (other := table_of(field.annotation)) and key in other.model_fields
    ]
    if homes:
        return f"It belongs under {' or '.join(homes)}."
    close = difflib.get_close_matches(key.lower(), table.model_fields, n=1)
    return f"Did you mean {close[0]}?" if close else f"The keys here are {', '.join(table.model_fields)}."


def _find_line(text: str, place: list[str | int]) -> int | None:
    """Return the line of the key, or else of its table. tomllib keeps no positions."""
    if not place:
        return None
    repeat = place[1] if len(place) > 1 and isinstance(place[1], int) else 0
    keys = [re.escape(part) for part in place if isinstance(part, str)]
    headings = list(re.finditer(rf"^[ \t]*\[\[?[ \t]*{keys[0]}[ \t]*\]", text, re.MULTILINE))
    if repeat >= len(headings):
        return None
    start = headings[repeat].end()
    following = re.compile(r"^[ \t]*\[\[?[A-Za-z]", re.MULTILINE).search(text, start)
    assignment = re.compile(rf"^[ \t]*{keys[min(1, len(keys) - 1)]}[ \t]*=", re.MULTILINE)
    found = assignment.search(text, start, following.start() if following else len(text))
    return text.count("\n", 0, found.end() if found else start) + 1
