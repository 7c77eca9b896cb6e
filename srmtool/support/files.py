"""Reading inputs within a size limit, and replacing outputs whole or not at all."""

import codecs
import contextlib
import os
import stat
from collections.abc import Iterable, Sequence
from pathlib import Path

from srmtool.support.errors import InputError
from srmtool.support.messages import printable
from srmtool.support.strict import refuse_warnings

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int, remedy: str = "Check the path.") -> bytes:
    """Return a regular file's content, refusing one of more than `limit` bytes unread."""
    name = printable(path)
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{name}: this is not a regular file.\n{remedy}")
        if status.st_size > limit:
            raise InputError(
                f"{name}: the file has {status.st_size / 2**20:,.0f} MiB, and the limit is "
                f"{limit // 2**20} MiB.\nCheck that this is the right file, or thin it out."
            )
        return path.read_bytes()
    except (OSError, ValueError) as error:
        raise InputError(f"{name}: cannot read the file: {_cause(error)}.\n{remedy}") from None


def marked_encoding(content: bytes) -> str | None:
    """Return the encoding that a byte-order mark shows, or the zeros of UTF-16."""
    if marked := next((name for mark, name in _MARKS if content.startswith(mark)), None):
        return marked
    head = content[:400]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None


def decode(content: bytes) -> str:
    """Decode text as editors and spreadsheets save it, with LF line ends.

    What is not Unicode is read as Windows-1252. Digits are the same in every legacy code page, so a
    wrong guess can garble a name but never a number.
    """
    encoding = marked_encoding(content) or "utf-8-sig"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a\0")


def write_files(outputs: Sequence[tuple[Path, str | bytes]], inputs: Iterable[Path] = ()) -> None:
    """Write every output beside its place, and move them into place only once all are on disk.

    A replaced file keeps its mode. Under --strict, nothing is written after a warning.
    """
    refuse_warnings()
    staged: dict[Path, Path] = {}
    path = Path()
    try:
        kept = list(inputs)
        for path, _ in outputs:
            _refuse_target(path, kept)
        for path, text in outputs:
            content = text if isinstance(text, bytes) else text.encode("utf-8", errors="surrogateescape")
            if path.exists() and not path.is_file():
                path.write_bytes(content)  # a device or a pipe, such as /dev/stdout, must not be replaced
                continue
            target = path.resolve()
            if target in staged:
                raise InputError(f"{printable(path)}: two outputs have this path.\nGive each its own.")
            target.parent.mkdir(parents=True, exist_ok=True)
            staged[target] = target.with_name(f".srmtool-{os.urandom(6).hex()}.tmp")
            with staged[target].open("xb") as stream:
                _keep_mode(target, staged[target])
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
        for path, temporary in staged.items():
            temporary.replace(path)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"{printable(path)}: cannot write the file: {_cause(error)}.\n"
            "Check the folder, its permissions and the free space."
        ) from None
    finally:
        for temporary in staged.values():
            with contextlib.suppress(OSError):
                temporary.unlink()


def _keep_mode(target: Path, staged: Path) -> None:
    with contextlib.suppress(OSError):  # the target is new, or its file system has no modes
        staged.chmod(stat.S_IMODE(target.stat().st_mode))


def _refuse_target(path: Path, inputs: list[Path]) -> None:
    if path.is_dir():
        raise InputError(f"{printable(path)}: this is a folder.\nGive the path of a file.")
    if path.exists() and any(kept.exists() and path.samefile(kept) for kept in inputs):
        raise InputError(f"{printable(path)}: this output would overwrite an input.\nChoose another path.")


def _cause(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()
