"""The steel that a config names: a generic one, or a user's B-H curve."""

from pathlib import Path

import numpy as np

from srmtool.config.geometry import GENERIC_STEELS
from srmtool.field.steel import HIGHEST_POLARISATION, MU_0, Steel, generic_steel
from srmtool.guess.columns import Wanted, read_columns
from srmtool.support.arrays import Array, Integers
from srmtool.support.errors import InputError
from srmtool.support.messages import log, printable

_NOT_TESLA = 100.0  # a polarisation beyond this is in another unit
_UNSATURATED = 50.0  # dB/dH over μ₀, at the curve's end


def steel_path(name: str, folder: Path) -> Path | None:
    """Return the file that geometry.steel names, or None for a generic steel."""
    if name in GENERIC_STEELS:
        return None
    # A config written on Windows may separate folders with backslashes.
    return folder / name if (folder / name).exists() else folder / name.replace("\\", "/")


def load_steel(name: str, folder: Path = Path()) -> Steel:
    """Return the curve that geometry.steel names, in a config that lies in the folder."""
    path = steel_path(name, folder)
    if path is None:
        return generic_steel(name)
    if not path.exists():
        raise InputError(
            f"geometry.steel: there is no file {printable(path)}.\n"
            f"Name a B-H curve's file, or one of {' and '.join(GENERIC_STEELS)}."
        )
    try:
        numbers, lines = read_columns(path, {"H": Wanted("field strength"), "B": Wanted("flux density")})
    except InputError as error:
        raise InputError(f"geometry.steel: {error}") from None
    where = f"geometry.steel: {printable(path)}"
    strength, density = numbers["H"], numbers["B"]
    if density.max() > _NOT_TESLA and strength.max() < HIGHEST_POLARISATION + MU_0 * density.max():
        log.warning(f"{where}: by their sizes, B is taken to come before H.\nTitle them B [T] and H [A/m].")
        strength, density = density, strength
    steel = _rising(strength, density, lines, where)
    _check_size(steel, where)
    return steel


def _rising(strength: Array, density: Array, lines: Integers, where: str) -> Steel:
    """Return the curve from the origin, without repeated rows. It may be listed from either end."""
    rows = np.column_stack([strength, density, lines])[:: -1 if strength[0] > strength[-1] else 1]
    rows = np.vstack([np.zeros(3), rows])
    rows = rows[np.append(True, np.diff(rows[:, :2], axis=0).any(axis=1))]
    falling = np.flatnonzero((np.diff(rows[:, :2], axis=0) <= 0).any(axis=1))
    if falling.size:
        before, after = rows[falling[0]], rows[falling[0] + 1]
        raise InputError(
            f"{where}, line {after[2]:.0f}: the B-H curve does not rise: {after[1]:g} T at {after[0]:g} A/m "
            f"follows {before[1]:g} T at {before[0]:g} A/m.\n"
            "Give one magnetisation curve, on which both rise from zero."
        )
    if len(rows) < 2:
        raise InputError(f"{where}: the B-H curve has no point but zero.\nGive the whole curve.")
    return Steel(rows[:, 0], rows[:, 1])


def _check_size(steel: Steel, where: str) -> None:
    polarisation = float(np.max(steel.density - MU_0 * steel.strength))
    end = f"{steel.density[-1]:g} T at {steel.strength[-1]:g} A/m"
    units = "Check the units, and put them in the titles, as in H [kA/m] and B [mT]."
    last_slope = np.diff(steel.density)[-1] / np.diff(steel.strength)[-1] / MU_0
    if not 0 < polarisation < _NOT_TESLA:
        raise InputError(f"{where}: no steel has {end}.\n{units}")
    if polarisation > 1.1 * HIGHEST_POLARISATION:
        log.warning(f"{where}: no real steel has {end}.\n{units}")
    elif last_slope > _UNSATURATED:
        log.warning(
            f"{where}: the curve ends with {end}, before the steel saturates, and the rest is a guess.\n"
            "Poles' corners pass 2 T: give points up to 50,000 A/m or more, and check the unit of H."
        )
    elif last_slope < 0.5:
        log.warning(
            f"{where}: at its end B rises more slowly than in air, as the polarisation J does.\n"
            "Give B = J + μ₀·H."
        )
