"""What is set side by side: tables as the firmware reads them, and rivals tuned afresh for each point."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from srmtool.circuit.loop import Command
from srmtool.config.schema import Tsf as TsfKeys
from srmtool.design.bus.sharing import Sharing
from srmtool.design.tsf import untuned_tsf
from srmtool.firmware.forms.current_table import CurrentTable
from srmtool.firmware.forms.form import Firmware
from srmtool.judge.plane import command_of, profile_of
from srmtool.plan.brief import Brief
from srmtool.plan.methods.angles import firing_of, tune_pulses
from srmtool.support.arrays import Array

# From speeds and demands, all of one sign of torque, to their set points.
Entrant = Callable[[Array, Array], Command]


def entrants(brief: Brief, exported: Firmware, static: Firmware | None) -> dict[str, Entrant]:
    """Return the entrants under the names that the JSON uses."""
    tables = {"exported": exported} | ({"static": static} if static else {})
    found: dict[str, Entrant] = {name: partial(table_command, table) for name, table in tables.items()}
    found.update(tsf=partial(_tsf, brief), angles=partial(_angles, brief))
    return found


def table_command(table: Firmware, speeds: Array, demands: Array) -> Command:
    """Return a table's set points, with its own flux if it has any."""
    command = command_of(table, speeds, demands)
    if isinstance(table, CurrentTable) and table.flux:
        return replace(command, flux=profile_of(table.flux_at, speeds, demands))
    return command


def sharing_of(brief: Brief, sign: int) -> Sharing:
    """Return the tuner of the TSF at speed, for one sign of torque."""
    untuned = untuned_tsf(brief.driven_model, brief.goal, brief.config.tsf or TsfKeys())
    return Sharing(brief.windings, untuned, brief.symmetry.shifted, sign)


def _tsf(brief: Brief, speeds: Array, demands: Array) -> Command:
    sharing = sharing_of(brief, int(np.sign(demands[0])))
    return sharing.command(sharing.tune(speeds, demands), demands, brief.windings)


def _angles(brief: Brief, speeds: Array, demands: Array) -> Command:
    firing = firing_of(brief)
    return firing.command(tune_pulses(brief, firing, speeds, demands))
