"""Reading TOML files into validated tables."""

import re
import tomllib
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from srmtool.config.explain import explain
from srmtool.config.schema import Config
from srmtool.support import sizes
from srmtool.support.errors import InputError
from srmtool.support.files import decode, marked_encoding, read_bytes
from srmtool.support.messages import printable

Schema = TypeVar("Schema", bound=BaseModel)

_STRING_OR_COMMENT = re.compile(r""""(?:[^"\\\n]|\\.)*+"|'[^'\n]*+'|#.*""")
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]*+[ \t]*+){{{sizes.NESTING},}}")


def load_config(path: Path) -> Config:
    """Read and check a config file."""
    return validate(Config, *read_toml(path), printable(path))


def read_toml(path: Path) -> tuple[dict[str, Any], str]:
    """Return a TOML file's values and its text."""
    content = read_bytes(path, sizes.TOML_FILE_BYTES)
    text = decode(content)
    _refuse_deep_nesting(text, path)
    try:
        return tomllib.loads(text), text
    except (ValueError, RecursionError) as error:
        found = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1][:120] if found else ""
        remedy = _toml_remedy(line)
        if not line.isascii() and line.encode() not in content and not marked_encoding(content):
            # Curly quotes are curly only in Windows-1252, and only where straight ones are lacking.
            is_curly = re.search("= *[“”‘’]", line) or "\xa0=" in line or "=\xa0" in line
            remedy = remedy if is_curly else "The file is in a legacy code page. Save it as UTF-8."
        raise InputError(
            f"{printable(path)}: this is not valid TOML: {printable(error)}.\n{remedy}"
        ) from None


def validate(schema: type[Schema], values: dict[str, Any], text: str, name: str) -> Schema:
    """Check values against a schema. `text` is their TOML, in which a bad key's line is looked up."""
    try:
        return schema.model_validate(values)
    except ValidationError as error:
        raise InputError(explain(error, schema, text, name)) from None


def _refuse_deep_nesting(text: str, path: Path) -> None:
    bare = _STRING_OR_COMMENT.sub("", text)
    depth = 0
    for bracket in re.finditer(r"[][{}]", bare):
        depth += 1 if bracket[0] in "[{" else -1
        if not 0 <= depth <= sizes.NESTING:
            break
    if depth > sizes.NESTING or _DEEP_KEY.search(bare):
        raise InputError(
            f"{printable(path)}: brackets or dotted keys nest deeper than the limit of {sizes.NESTING}.\n"
            "Check that this is the right file."
        )


def _toml_remedy(line: str) -> str:
    if re.search("[“”‘’]", line):
        return "Replace the curly quotes with straight ones."
    if "\xa0" in line:
        return "Replace the no-break space on that line with an ordinary one."
    if "\\" in line:
        return "Write a path with forward slashes, or put it in single quotes."
    if re.search(r"=\s*-?\d+,\d", line):
        return "Write numbers with a decimal point."
    return f"Mend this line: {printable(line)}" if line.strip() else "Check for an unclosed bracket or quote."
