"""Ripple and torque error through the compiled C."""

import numpy as np

from bench import margin
from bench.measure import show
from srmtool import Project
from srmtool.judge.figures import fine_percent
from tests.kit import oracles, real
from tests.kit.configs import LEVELS, MIXED, QUIET_SINE, write_config
from tests.kit.host import ANGLES, PHASES, Compiled

RULES = {"cubic": "Cubic in i²", "square": "Linear in i²", "linear": "Linear in i"}
SINES = {
    "variance 5e-3": ({"export": {"max_bytes": 32}}, (5e-3,)),
    "variance 1e-5, sensor 5°": (
        {"model": QUIET_SINE, "tolerances": {"sensor_angle_elec_deg": 5}, "export": {"points": 128}},
        (1e-5, 0, 0, 5),
    ),
    "variance 1e-5, gain 5 %, coils 2°, sensor 3°": (
        {"model": QUIET_SINE, "tolerances": MIXED, "export": {"max_bytes": 32}},
        (1e-5, *MIXED.values()),
    ),
}


def _built(folder, **tables):
    project = Project(write_config(folder, **tables))
    project.export(folder)
    return project, Compiled(folder, coils=project.config.motor.coils)


def main(folder):
    rows = []
    for number, (name, (tables, sizes)) in enumerate(SINES.items()):
        project, compiled = _built(folder / str(number), **tables)
        ripple = oracles.sine_ripple(compiled("commutate", PHASES, [1, -1]), [1, -1], ANGLES, *sizes)
        first_order = project.planner.judge.as_designed
        floor, tsf = first_order(project.table).floor, first_order(project.baselines["best-tuned TSF"]).ripple
        above = f"{100 * (ripple / floor - 1):.2f} %"
        rows.append(
            [name, project.table.bytes, *map(fine_percent, (ripple, floor)), above, fine_percent(tsf)]
        )
    titles = ["Uncertainty", "Bytes", "Ripple", "Floor", "Above it", "Best-tuned TSF"]
    show("The sine model, to first order in angle", titles, rows)
    if not real.DATA.is_dir():
        print("\nThe public motor data are absent; set SRMTOOL_DATA.")
        return
    low = {"motor": {"teeth": 6, "coils": 4}, "data": [{"file": str(real.LOW)}]}
    rows = [_on_map("nereus, low currents, 0.01 N·m", folder / "low", low, real.femm_map(real.LOW), [0.01])]
    for name, tables in real.SATURATING.items():
        demands = tables["motor"]["max_torque_nm"] * real.LOADS
        for size in (2048, 1024, 512):
            sized = tables | LEVELS | {"export": {"max_bytes": size}}
            rows.append(
                _on_map(
                    f"{name}, 10 % to 100 %", folder / f"{name}{size}", sized, real.raw_map(name), demands
                )
            )
    show("Worst RMS torque error on the raw maps", ["Map and loads", "Bytes", *RULES.values()], rows)
    rows = [row for name in real.SATURATING for row in _left_out(name)]
    show("Each rule's own error at light load", ["Row left out", *RULES.values()], rows)
    margin.main(folder)


def _left_out(name):
    """Predict the two rows around 10 % load from the map's other rows."""
    currents, torque = real.raw_map(name)
    light = real.LOADS[0] * real.SATURATING[name]["motor"]["max_torque_nm"]
    above = np.searchsorted(torque.max(axis=1), light)
    for row in (above - 1, above):
        kept, columns = np.delete(currents, row), np.delete(torque, row, axis=0).T
        guesses = (
            [real.torque_between(kept, one, currents[row] ** 2, rule) for one in columns] for rule in RULES
        )
        errors = (np.linalg.norm(guess - torque[row]) / np.linalg.norm(torque[row]) for guess in guesses)
        yield [f"{name}, {currents[row]:g} A", *(f"{100 * error:.1f} %" for error in errors)]


def _on_map(title, folder, tables, raw, demands):
    project, compiled = _built(folder, **tables)
    demands = np.concatenate([demands, np.negative(demands)])
    errors = (real.errors_on_map(compiled, *raw, demands, between) for between in RULES)
    return [title, f"{project.table.bytes:,}", *(f"{100 * error.max():.2f} %" for error in errors)]
