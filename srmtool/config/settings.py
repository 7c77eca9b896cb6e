"""Which keys bear on a design. Their hash is in stored files, so a change here makes those files stale."""

from typing import Any

from srmtool.config.drive import SIMULATION_KEYS
from srmtool.config.schema import Config


def design_settings(config: Config, with_export: bool) -> dict[str, Any]:
    """Return the keys that shape the design and no others, so that unrelated edits make nothing stale."""
    settings = {
        "motor": config.motor.settings("name", "resistance_ohm", "unaligned_inductance_h"),
        "tolerances": config.tolerances.settings(),
        "design": config.design.settings("time_limit_s"),
        "table": config.designs_table,
    }
    if config.design.method == "tsf" and config.tsf:
        settings["tsf"] = config.tsf.settings()
    if config.design.objective == "tracking":
        settings["loop"] = config.loop.settings("load_nm")
    if "loop" in settings or config.design.sampling_ripple or config.drive.max_slew_a_per_s:
        settings["drive"] = config.drive.settings(
            "encoder_counts", "bus_voltage_v", "voltage_margin", *SIMULATION_KEYS
        )
    if config.tolerances.of_drive:
        settings["encoder"] = config.drive.encoder_counts
    if config.within_bus:
        drive, motor = config.drive, config.motor
        bus = (drive.bus_voltage_v, drive.voltage_margin, drive.top_speed_rpm, config.target_drive_error)
        settings["bus"] = (*bus, motor.resistance_ohm, motor.unaligned_inductance_h)
    if config.export.current_loop:
        drive = config.drive
        settings["current_loop"] = (drive.sample_rate_hz, drive.generated_delay, drive.pwm, drive.chopping)
    if with_export:
        export = config.export.settings(
            "source_file", "also", "also_points", "also_torque_levels", "also_speed_levels"
        )
        settings |= {"export": export, "target": config.target_ripple}
    return settings
