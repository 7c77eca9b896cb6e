"""The report's part on the drive at speed."""

from dataclasses import dataclass

from matplotlib.figure import Figure

from srmtool.drive.study import DriveStudy
from srmtool.report.drive_plots import plot_envelope, plot_plane, plot_sampled, plot_steps, plot_waveforms
from srmtool.report.drive_tables import drive_notes, entrant_rows, step_rows


@dataclass(frozen=True)
class DriveSection:
    """figures: by their captions. steps: a table, which belongs to the last figure if there is one."""

    figures: dict[str, Figure]
    rows: list[list[str]]
    notes: list[str]
    steps: list[list[str]]


def drive_section(study: DriveStudy) -> DriveSection:
    """Simulate the grid, and draw it with the waveforms of one motoring and one braking point."""
    results, table, top = study.run(), study.exported, study.top_speed
    figures = {"The RMS of torque / demand − 1 on the nominal motor, simulated.": plot_plane(results)}
    if results.sampled_motors:
        caption = (
            f"Solid: the RMS over {results.sampled_motors} sampled drives, shaded up to the worst of them. "
            "Dashed: the nominal drive."
        )
        figures[caption] = plot_sampled(results, table.max_torque / 2)
    for sign, doing in ((1, "Motoring"), (-1, "Braking")):
        demand = table.limited_torque_at(sign * table.max_torque / 2, top)
        runs = {name: study.waveforms(name, top, demand) for name in results.names if name != "angles"}
        figures[f"{doing} with {demand:.3g} N·m at {top:,g} rpm."] = plot_waveforms(runs, demand)
    if any(
        table.limited_torque_at(table.max_torque, way * top) < 0.999 * table.max_torque for way in (1, -1)
    ):
        figures["Larger demands are cut to this."] = plot_envelope(table, top)
    if steps := results.steps:
        caption = f"A start and both reversals at {top:,g} rpm, under the config's current loop."
        figures[caption] = plot_steps(steps, study.brief.config.motor.max_current_a)
    return DriveSection(
        figures, entrant_rows(results), drive_notes(results), step_rows(steps) if steps else []
    )
