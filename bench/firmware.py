"""Instructions, flash and RAM of each form on an emulated Cortex-M0."""

from bench.measure import show
from srmtool import Project
from tests.kit.configs import FORMS, write_config
from tests.kit.targets import CortexM0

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
