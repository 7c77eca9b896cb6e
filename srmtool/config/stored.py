"""What model and design files share: a format number, where they came from, and a checksum."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, NoReturn, TypeVar

import tomli_w

from srmtool import __version__
from srmtool.config.load import read_toml, validate
from srmtool.config.section import Section
from srmtool.support.digest import digest
from srmtool.support.errors import InputError
from srmtool.support.messages import printable

Body = TypeVar("Body", bound=Section)

STORED_FORMAT = 3
_COMMANDS = {"model": "fit", "design": "design"}


@dataclass(frozen=True)
class Origin:
    """Two hashes of what a file was made from. While either holds, its inputs are unchanged.

    inputs: of the samples as they were read, which saving the data in another way does not change.
    sources: of the data's bytes and keys, which another reader does not change. Since format 3.
    """

    inputs: str
    sources: str | None = None

    def same_as(self, other: "Origin") -> bool:
        return self.inputs == other.inputs or (self.sources is not None and self.sources == other.sources)

    def with_settings(self, settings: dict[str, Any]) -> "Origin":
        """Return the origin of what is made from this under some keys."""
        return Origin(digest(self.inputs, settings), self.sources and digest(self.sources, settings))


@dataclass(frozen=True)
class StoredFile(Generic[Body]):
    """carried_over: whether another release made it, or the model behind it."""

    path: Path
    kind: str
    format: int
    origin: Origin
    carried_over: bool
    content: Body

    def refuse_as_stale(self) -> NoReturn:
        cause = "the config or its data have changed since it was made"
        if self.carried_over and self.origin.sources is None:
            cause += ", or the srmtool that made it read a data file otherwise"
        raise InputError(f"{printable(self.path)}: this {self.kind} is stale: {cause}.\n{_again(self.kind)}")


def render_stored(kind: str, origin: Origin, body: dict[str, Any], carried_over: bool = False) -> str:
    """Return the TOML of a file that `srmtool fit` or `srmtool design` writes."""
    head = {
        "format": STORED_FORMAT,
        "kind": kind,
        "release": __version__,
        "carried_over": carried_over,
        "inputs": origin.inputs,
        "sources": origin.sources,
        "checksum": digest(body),
    }
    given = {key: value for key, value in head.items() if value}
    return f"# A {kind} made by srmtool. To change it, change the config.\n{tomli_w.dumps(given | body)}"


def read_stored(path: Path, kind: str, schema: type[Body]) -> StoredFile[Body]:
    """Read such a file, refusing one that is newer or edited. Each format so far only adds keys."""
    name = printable(path)
    body, text = read_toml(path)
    keys = ("format", "kind", "release", "carried_over", "inputs", "sources", "checksum")
    head = {key: body.pop(key, None) for key in keys}
    stated = head["format"]
    if head["kind"] in (kind, None) and isinstance(stated, int) and stated > STORED_FORMAT:
        raise InputError(
            f"{name}: this file has format {stated}, from a newer srmtool; this one reads up to "
            f"format {STORED_FORMAT}.\nUpgrade srmtool, or make the file again."
        )
    if head["kind"] != kind or stated not in range(1, STORED_FORMAT + 1):
        raise InputError(f"{name}: this is not a {kind} file.\n{_again(kind)}")
    content = validate(schema, body, text, name)
    if head["checksum"] != digest(body):
        raise InputError(
            f"{name}: this {kind} was edited or damaged, and is no longer what the config gives.\n"
            + _again(kind)
        )
    origin = Origin(str(head["inputs"]), head["sources"] and str(head["sources"]))
    carried_over = bool(head["carried_over"]) or head["release"] != __version__
    return StoredFile(path, kind, stated, origin, carried_over, content)


def _again(kind: str) -> str:
    return f"Make it again with `srmtool {_COMMANDS[kind]}`."
