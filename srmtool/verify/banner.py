"""What a header's opening comment says of how it was made."""

import re
from dataclasses import dataclass
from typing import Self

from srmtool import __version__
from srmtool.firmware.c_text import comment_lines
from srmtool.firmware.files.read_back import banner_word


@dataclass(frozen=True)
class Banner:
    """words: its text on one line, wherever a formatter broke it. The figures are fractions."""

    words: str

    @classmethod
    def of(cls, header: str) -> Self:
        comments = re.findall(r"/\*.*?\*/", header, re.DOTALL)
        return cls(_on_one_line(next((one for one in comments if banner_word(one, "Made by srmtool")), "")))

    @property
    def from_another_release(self) -> bool:
        """Whether another release made the table, or the stored model or design behind it."""
        release = banner_word(self.words, "Made by srmtool")
        return release not in (None, __version__) or "another release stored" in self.words

    @property
    def inputs(self) -> str | None:
        return banner_word(self.words, "from inputs")

    @property
    def aligned(self) -> int | None:
        phase = banner_word(self.words, "aligned at phase") or ""
        return int(phase) if phase.isdecimal() else None

    @property
    def ripple(self) -> float | None:
        return self._percentage("Expected torque ripple")

    @property
    def drive_error(self) -> float | None:
        return self._percentage("the drive error is up to")

    def warns_of(self, warning: str) -> bool:
        return _on_one_line(" ".join(comment_lines(warning))) in self.words

    def _percentage(self, after: str) -> float | None:
        found = re.search(rf"{after} (\d+(?:\.\d+)?(?:e[-+]\d+)?) %", self.words)
        return float(found[1]) / 100 if found else None


def _on_one_line(text: str) -> str:
    return re.sub(r"[\s*]+", " ", text).strip()
