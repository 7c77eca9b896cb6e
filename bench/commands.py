"""Whole processes: export against a bare import, and a long log against numpy.loadtxt."""

import compileall
import sys
from pathlib import Path

import numpy as np

from bench.measure import processes, seconds, show
from srmtool import Project
from tests.kit import real
from tests.kit.configs import LEVELS, ROOT, write_config
from tests.kit.samples import LOG_TITLES, log_rows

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
