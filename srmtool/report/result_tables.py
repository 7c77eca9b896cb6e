"""The comparison, the loss curve and the simulation as tables, for the terminal and the report."""

from collections.abc import Callable
from itertools import groupby

from srmtool.design.goal import LIMIT_KEYS
from srmtool.judge.figures import fine_percent
from srmtool.plan.compare import SAMPLED_MOTORS, Comparison
from srmtool.simulate.study import Batch
from srmtool.support.messages import figure, percent, text_table


def comparison_rows(comparison: Comparison) -> list[list[str]]:
    """Return titles and a row for each method."""
    columns: tuple[tuple[str, str, Callable[[float], str]], ...] = (
        ("ripple", "ripple", fine_percent),
        ("unrounded", "unrounded_ripple", fine_percent),
        ("robust is", "robust_ripple_ratio", _change),
        ("95th pct", "ripple_p95", fine_percent),
        ("gain", "mean_gain", "{:.3f}".format),
        ("peak A", "peak_current_a", "{:.4g}".format),
        ("loss W/Ω", "loss_a2", figure),
        ("roughness", "roughness", "{:.2f}".format),
        (f"slew {comparison.slew_unit}", "slew", figure),
        ("bytes", "bytes", "{:,d}".format),
        *[("drive error", "drive_error", percent)] * ("drive_error" in comparison.entrants[0].figures),
    )
    rows = [
        [
            one.name,
            *(style(one.figures[key]) if key in one.figures else "" for _, key, style in columns),
        ]
        for one in comparison.entrants
    ]
    floor = ["floor", fine_percent(comparison.floor), *[""] * (len(columns) - 1)]
    return [["", *(title for title, _, _ in columns)], *rows, floor]


def comparison_notes(comparison: Comparison) -> list[str]:
    """Name each baseline, and draw the conclusion."""
    notes = [
        f"{one.name}: {one.detail}" + "".join(f"; BREAKS {LIMIT_KEYS[name]}" for name in one.broken_limits)
        for one in comparison.entrants[1:]
    ]
    if "drive_error" in comparison.entrants[0].figures:
        notes.append("drive error: the worst on the bus, up to top speed; all else is for standstill")
    return [*notes, f"95th pct: of the ripple of {SAMPLED_MOTORS} sampled motors", comparison.conclusion]


def describe_comparison(comparison: Comparison) -> str:
    return "\n".join([text_table(comparison_rows(comparison)), "", *comparison_notes(comparison)])


def describe_loss_curve(curve: list[dict[str, float]]) -> str:
    rows = [
        [
            f"{one['loss_ratio']:.3f}",
            f"{one['loss_a2']:.4g}",
            fine_percent(one["ripple"]),
            f"{one['mean_gain']:.3f}",
        ]
        for one in curve
    ]
    return "\n" + text_table([["loss / least", "loss W/Ω", "ripple", "gain"], *rows])


def study_rows(batches: list[Batch]) -> list[list[str]]:
    """Return titles and a row for each batch, errors in mechanical µrad."""
    rows = [
        [
            "",
            "λ",
            "teeth/s",
            "median µrad",
            "5th pct",
            "95th pct",
            "worst",
            "exported is",
            "unstable",
            "stalled",
        ]
    ]
    for _, group in groupby(batches, key=lambda batch: (batch.variance_scale, batch.speed)):
        summaries = [batch.summary() for batch in group]
        for one in summaries:
            errors = [one[key] for key in ("median_rad", "p05_rad", "p95_rad", "worst_rad")]
            ours, theirs, change = summaries[0]["median_rad"], errors[0], ""
            if (
                one is not summaries[0]
                and isinstance(ours, float)
                and isinstance(theirs, float)
                and theirs > 0
            ):
                change = _change(ours / theirs)
            cells = [f"{1e6 * error:.4g}" if isinstance(error, float) else "none" for error in errors]
            place = [f"{one['variance_scale']:g}", f"{one['speed_teeth_per_s']:g}"]
            rows.append(
                [str(one["commutation"]), *place, *cells, change, str(one["unstable"]), str(one["stalled"])]
            )
    return rows


def describe_study(batches: list[Batch]) -> str:
    heading = f"RMS position error over both directions, for {len(batches[0].rms)} motors or starting teeth"
    return f"{heading}\n{text_table(study_rows(batches))}"


def _change(ratio: float) -> str:
    return f"{100 * (ratio - 1):+.0f} %" if ratio < 11 else f"{ratio:.0f} times"
