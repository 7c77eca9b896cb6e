"""Instructions, flash and RAM of each form on an emulated Cortex-M0."""

import numpy as np

from bench.measure import show
from srmtool import Project
from tests.kit import drives, real
from tests.kit.configs import FORMS, write_config
from tests.kit.plant import Plant, hostile_rows, random_record
from tests.kit.targets import CortexM0, LoopOnM0

SHOWN = {
    "u8 in 32 bytes": "u8",
    "u16, 64 points": "u16",
    "u16 currents, 64 points": "currents",
    "f32, 50 points": "f32",
    "u16, 64 points × 9 levels": "over torque",
    "u16 currents, 64 points × 9 levels": "currents over torque",
    "50 coefficients": "coefficients",
}


def main(folder):
    rows = []
    for title, form in SHOWN.items():
        project = Project(write_config(folder, **FORMS[form]))
        project.export(folder)
        integer = ["commutate_q15", "currents_q15"] if title.startswith("u") else []
        for function in [*integer, "commutate", "currents"]:
            target = CortexM0(folder, function)
            unit = 1 if target.integer else project.table.max_torque / 32768
            for phase in range(0, 65536, 61 if target.integer else 2111):
                for torque in (32767, -32768, 23456, -12345, -900):
                    target(phase, torque * unit)
            numbers = (target.most_instructions, project.table.bytes, target.flash_bytes, target.ram_bytes)
            rows.append([f"{title}: `{function}`", *(f"{number:,}" for number in numbers)])
    titles = ["Form and function", "Most instructions", "Data bytes", "Flash bytes", "RAM bytes"]
    show("Cortex-M0, three coils", titles, rows)
    if real.DATA.is_dir():
        generated_loop(folder)


def generated_loop(folder):
    """The compiled loop on ieej's own map, at 20 kHz with one sample of delay."""
    rows = []
    for full, top, levels, pwm in ((160, 3000, 6, True), (160, 3000, 6, False), (320, 6000, 8, True)):
        drive = {"sample_rate_hz": 20000, "delay_samples": 1, "pwm": pwm}
        size = {"design": {"speed_levels": levels}, "export": {"max_bytes": 4096, "current_loop": True}}
        motor, tables = drives.public_drive("ieej", folder, top, drive=drive, **size)
        project = Project(
            write_config(folder, **tables | {"motor": tables["motor"] | {"max_torque_nm": full}})
        )
        project.export(folder)
        plant, unit = Plant.build(folder, motor, 5e-5), project._label.unit
        errors = [max(plant.error(80, speed), plant.error(-80, speed)) for speed in (300, 1500, 3000)]
        peak = plant.peak(full, np.linspace(-top, top, 13)).max()
        targets = [LoopOnM0(folder, record=words) for words in (None, unit.words(random_record(unit, 0)))]
        for row in hostile_rows(project.table, 400):
            for target in targets:
                target.step(row)
        counts = [*(target.most_instructions for target in targets), targets[0].flash_bytes]
        title = f"{full} N·m, {top:,} rpm{'' if pwm else ', no PWM'}"
        percents = " / ".join(f"{100 * error:.1f}" for error in errors)
        rows.append([title, f"{percents} %", f"{peak:.0f}", *(f"{count:,}" for count in counts)])
    titles = ["Table", "Error at ±80 N·m and 300 / 1,500 / 3,000 rpm", "Peak A", "Most instructions"]
    show("The generated loop, in 4,096 bytes", [*titles, "With a record", "Flash bytes"], rows)
