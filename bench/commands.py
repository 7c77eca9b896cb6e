"""Whole processes: export against a bare import, a long log against numpy.loadtxt, and many or huge files."""

import compileall
import sys
from pathlib import Path

import numpy as np

from bench.measure import processes, seconds, show
from srmtool import Project
from srmtool.support import sizes
from tests.kit import real
from tests.kit.configs import LEVELS, ROOT, write_config
from tests.kit.samples import EIGHT_SIX, LOG_TITLES, as_text, log_rows, long_rows

SRMTOOL = Path(sys.executable).with_name("srmtool")


def main(folder):
    compileall.compile_dir(ROOT / "srmtool", quiet=1)  # as pip does when it installs a package
    configs = {"export, reference": ROOT / "configs" / "sine.toml"}
    for name, tables in real.SATURATING.items() if real.DATA.is_dir() else ():
        sized = tables | LEVELS | {"export": {"max_bytes": 2048}}
        configs[f"export, {name}, 2,048 bytes"] = write_config(folder, f"{name}.toml", **sized)
    commands = {
        "import numpy, typer, pydantic, qpsolvers": [
            sys.executable,
            "-c",
            "import numpy, typer, pydantic, qpsolvers",
        ],
        **{name: [SRMTOOL, "export", config, "-o", folder] for name, config in configs.items()},
        "--help": [SRMTOOL, "--help"],
    }
    results = processes(commands.values(), 11)
    (bare, _), (reference, _), *_ = results
    rows = [
        [name, f"{took:.2f}", f"{took / bare:.2f}", f"{took / reference:.2f}", f"{peak:.0f}"]
        for name, (took, peak) in zip(commands, results, strict=True)
    ]
    show("Whole processes", ["Command", "s", "Times the import", "Times the reference", "MB"], rows)
    show(
        "Fitting a drive log",
        ["Rows", "loadtxt s", "Fit s", "Times loadtxt", "Whole `srmtool fit` s", "MB"],
        [_log(folder, rows) for rows in (100_000, 1_000_000)],
    )
    _many_files(folder, reference)
    _past_the_limits(folder)


def _log(folder, rows):
    path = folder / "log.csv"
    np.savetxt(
        path, log_rows(rows), ["%.6f", "%d", "%.6f", "%.6f", "%.6f"], ",", header=LOG_TITLES, comments=""
    )
    config = write_config(folder, motor={"teeth": 6}, data=[{"file": path.name, "quantity": "log"}])
    read, _ = seconds(lambda: np.loadtxt(path, delimiter=",", skiprows=1), 5)
    fit, _ = seconds(lambda: Project(config).save_model(folder / "model.toml"), 5)
    ((whole, peak),) = processes([[SRMTOOL, "fit", config, "-o", folder / "model.toml"]], 3)
    return [f"{rows:,}", f"{read:.3f}", f"{fit:.3f}", f"{fit / read:.1f}", f"{whole:.2f}", f"{peak:.0f}"]


def _many_files(folder, reference):
    rng, entries = np.random.default_rng(0), []
    for number in range(1000):
        rows = long_rows() * [1, 1, 1e3 * rng.normal(1, 0.03)]
        (folder / f"{number}.csv").write_text(as_text(rows, "angle [deg],current [A],torque [mNm]"))
        entries.append({"file": f"{number}.csv"})
    rows = []
    for name, data in {
        "unlabelled": entries,
        "each with `motor`": [entry | {"motor": number} for number, entry in enumerate(entries)],
    }.items():
        config = write_config(folder, motor=EIGHT_SIX, data=data)
        read, _ = seconds(lambda config=config: Project(config).motor_inputs.files, 3)
        ((whole, peak),) = processes([[SRMTOOL, "fit", config, "-o", folder / "model.toml"]], 3)
        rows.append([name, f"{read:.2f}", f"{whole:.2f}", f"{whole / reference:.1f}", f"{peak:.0f}"])
    titles = ["Files", "Reading s", "Whole `srmtool fit` s", "Times the reference", "MB"]
    show("Fitting 1,000 files of 90 rows", titles, rows)


def _past_the_limits(folder):
    """Each file is close to the largest that is opened at all."""
    wide = b"1.5," * 7 + b"1.5\n"
    files = {
        "Rows": [(b"10.125,1.500,-0.1250\n", sizes.ROWS + 1)],
        "Cells": [(wide, sizes.CELLS // 8 + 1)],
        "Cells, after narrow rows": [(b"1 2 3\n", 1000), (wide.replace(b",", b" "), sizes.CELLS // 8 + 1)],
        "Cells, in UTF-16": [(("1," * 7 + "1\n").encode("utf-16-le"), sizes.CELLS // 8 + 1)],
    }
    config, rows = write_config(folder, data=[{"file": "huge.csv"}]), []
    for name, parts in files.items():
        with (folder / "huge.csv").open("wb") as stream:
            stream.writelines(line * repeats for line, repeats in parts)
        # The launcher wants success, so a shell checks for the refusal.
        refused = ["sh", "-c", '"$0" fit "$1" -o "$2" 2>&1 | grep -q "beyond the limits"']
        ((took, peak),) = processes([[*refused, SRMTOOL, config, folder / "model.toml"]], 1)
        rows.append([name, f"{(folder / 'huge.csv').stat().st_size / 1e6:.0f}", f"{took:.1f}", f"{peak:.0f}"])
    (folder / "huge.csv").unlink()
    show("Refusing a file past the limits", ["Too many", "File MB", "s", "MB"], rows)
