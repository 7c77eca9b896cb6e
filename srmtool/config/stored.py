"""What model and design files share: a format number, the hash of their inputs, and a checksum."""

from pathlib import Path
from typing import Any, TypeVar

import tomli_w

from srmtool.config.load import read_toml, validate
from srmtool.config.section import Section
from srmtool.support.digest import digest
from srmtool.support.errors import InputError
from srmtool.support.messages import printable

Body = TypeVar("Body", bound=Section)


def render_stored(kind: str, version: int, inputs: str, body: dict[str, Any]) -> str:
    """Return the TOML of a file that `srmtool fit` or `srmtool design` writes."""
    head = {"format": version, "kind": kind, "inputs": inputs, "checksum": digest(body)}
    return f"# A {kind} made by srmtool. To change it, change the config.\n{tomli_w.dumps(head | body)}"


def read_stored(path: Path, kind: str, version: int, inputs: str, schema: type[Body]) -> Body:
    """Read such a file, refusing one that is newer, stale or edited. Each format so far only adds keys."""
    name, again = printable(path), f"Make it again with `srmtool {'fit' if kind == 'model' else 'design'}`."
    body, text = read_toml(path)
    stated, own_kind, own_inputs, checksum = (
        body.pop(key, None) for key in ("format", "kind", "inputs", "checksum")
    )
    if own_kind in (kind, None) and isinstance(stated, int) and stated > version:
        raise InputError(
            f"{name}: this file has format {stated}, from a newer srmtool; this one reads up to "
            f"format {version}.\nUpgrade srmtool, or make the file again."
        )
    if own_kind != kind or stated not in range(1, version + 1):
        raise InputError(f"{name}: this is not a {kind} file.\n{again}")
    if own_inputs != inputs:
        raise InputError(
            f"{name}: this {kind} is stale: the config or its data have changed since it was made.\n{again}"
        )
    content = validate(schema, body, text, name)
    if checksum != digest(body):
        raise InputError(
            f"{name}: this {kind} was edited or damaged, and is no longer what the config gives.\n{again}"
        )
    return content
