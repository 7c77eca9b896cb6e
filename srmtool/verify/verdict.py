"""What verify found. This needs no numerics, so that a mistake in the config is reported at once."""

from dataclasses import dataclass, field

from srmtool.support.messages import printable

# The figure, its name in words, and the [verify] key that bounds its rise over a baseline.
COMPARED = (
    ("worst_load_ripple", "ripple", "max_ripple_increase"),
    ("drive_error", "drive error", "max_ripple_increase"),
    ("peak_current_a", "peak current (A)", "max_peak_current_increase"),
    ("loss_a2", "copper loss (A²)", "max_loss_increase"),
    ("bytes", "bytes", "max_bytes_increase"),
)


@dataclass(frozen=True)
class Check:
    name: str
    passed: bool
    message: str

    @classmethod
    def failed(cls, name: str, error: object) -> "Check":
        """Return a failure with an error's cause and remedy on one line."""
        return cls(name, False, printable(str(error).replace("\n", " ")))


@dataclass(frozen=True)
class Verdict:
    """figures: of the files on disk. baseline: the same for earlier tables, if any were given.

    warnings: those about the data.
    """

    checks: list[Check]
    figures: dict[str, float] = field(default_factory=dict)
    baseline: dict[str, float] | None = None
    warnings: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)


def compared(figures: dict[str, float]) -> list[tuple[str, str, str]]:
    """Return those of COMPARED that a table has. The drive error needs a bus."""
    return [row for row in COMPARED if row[0] in figures]


def rise(before: float, now: float) -> float:
    """Return the relative change."""
    return (now - before) / max(before, 1e-9)


def shown(figure: str, value: float) -> str:
    """Return a figure as people read it: ripple and drive error in per cent."""
    return f"{100 * value:.3f} %" if figure.endswith(("ripple", "error")) else f"{value:.5g}"
