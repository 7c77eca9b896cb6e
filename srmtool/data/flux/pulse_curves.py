"""From recordings of pulses to flux curves, with what all of them show together."""

import numpy as np

from srmtool.data.flux.curves import Curve
from srmtool.data.flux.eddy import eddy_conductance
from srmtool.data.flux.pulse_flux import Pulse, PulseError, integrate_pulse
from srmtool.data.flux.pulses import Recording
from srmtool.data.flux.resampling import File
from srmtool.data.layouts.survey import Survey
from srmtool.support.arrays import Array, Integers
from srmtool.support.messages import count, percent, span_of

_LARGE_EDDY = 0.02  # of the peak current


def pulse_files(recordings: list[Recording], hot_resistance: float | None) -> list[File]:
    """Return each recording with the flux curves of its pulses."""
    split = [(recording, _rows_of_pulses(recording)) for recording in recordings]
    found = [_integrate(*one, eddy=0.0) for one in split]
    pulses = [pulse for own in found for pulse in own.values()]
    onsets, peak = [one.onset for one in pulses if one.onset], max(one.current[-1] for one in pulses)
    if eddy := eddy_conductance(onsets, peak):
        found = [_integrate(*one, eddy=eddy) for one in split]
        _report_eddy(recordings[0].survey, eddy, eddy * max(onset.voltage for onset in onsets) / peak)
    _report(
        [(one.survey, list(own.values())) for one, own in zip(recordings, found, strict=True)], hot_resistance
    )
    return [
        File(survey, layout, [Curve(row, pulse.current, pulse.flux) for row, pulse in own.items()])
        for (survey, layout, _), own in zip(recordings, found, strict=True)
    ]


def _rows_of_pulses(recording: Recording) -> list[Integers]:
    survey, layout, time = recording
    assert layout.current
    usable = np.flatnonzero(~np.isnan(time + layout.value.si + layout.current.si + layout.angle.numbers))
    if empty := len(time) - len(usable):
        survey.warn(f"{count(empty, 'row')} with an empty cell left out.")
    return np.split(usable, _starts(time[usable], layout.angle.si[usable]))


def _integrate(recording: Recording, rows_of_pulses: list[Integers], eddy: float) -> dict[int, Pulse]:
    """Return the pulses, each under a row that has its angle."""
    survey, layout, time = recording
    assert layout.current
    voltage, current = layout.value.si, layout.current.si
    pulses = {}
    for rows in rows_of_pulses:
        # An encoder may flicker, so the pulse's angle is that of its middle row by angle.
        middle = int(rows[np.argsort(layout.angle.numbers[rows])[len(rows) // 2]]) if len(rows) else 0
        try:
            pulses[middle] = integrate_pulse(
                time[rows], voltage[rows], current[rows], survey.keys.resistance_ohm, eddy
            )
        except PulseError as error:
            cause, remedy = error.args
            line = survey.table.lines[rows[0]] if len(rows) else None
            survey.table.refuse(
                f"the pulse at the angle {layout.angle.numbers[middle]:g} {cause}.", remedy, line
            )
    return pulses


def _starts(time: Array, angle: Array) -> list[int]:
    """Return the rows at which the time starts again or, if it never does, the rotor has been moved."""
    again = np.diff(time) < 0
    return (np.flatnonzero(again if again.any() else np.abs(np.diff(angle)) > np.radians(1)) + 1).tolist()


def _report_eddy(survey: Survey, conductance: float, share: float) -> None:
    survey.notes.append(
        f"eddy currents, as of {1 / conductance:.3g} Ω across the winding, are taken off all pulses"
    )
    if share > _LARGE_EDDY:
        survey.warn(
            f"the current steps by {percent(share)} of its peak when the voltage is applied. That is taken "
            "for eddy currents, whose correction is only rough. Pulse with a lower voltage."
        )


def _report(files: list[tuple[Survey, list[Pulse]]], hot_resistance: float | None) -> None:
    """Note each file's resistance. A warning that holds for several files is given once."""
    doubts: dict[str, list[tuple[Survey, str]]] = {}
    for survey, pulses in files:
        resistances, given = [pulse.resistance for pulse in pulses], survey.keys.resistance_ohm is not None
        survey.notes.append(
            f"{count(len(pulses), 'pulse')}; R = {span_of((min(resistances), max(resistances)))} Ω, "
            + ("from the config" if given else "from the flux's return to zero")
        )
        for kind, text in _doubts(pulses, None if given else hot_resistance).items():
            doubts.setdefault(kind, []).append((survey, text))
    for (survey, text), *others in doubts.values():
        survey.warn(text + f" The like holds for {count(len(others), 'more file')}." * bool(others))


def _doubts(pulses: list[Pulse], hot_resistance: float | None) -> dict[str, str]:
    doubts = {}
    if not all(pulse.has_rest for pulse in pulses):
        doubts["rest"] = (
            "a pulse has no stretch at rest, so the probes' offsets are taken as zero. Record some before it."
        )
    if (left_over := max(abs(pulse.left_over or 0) for pulse in pulses)) > 0.1:
        doubts["flux"] = (
            f"with resistance_ohm, {percent(left_over)} of the flux is left at zero current. "
            "Remove the key to have the resistance estimated."
        )
    # A cold coil has about two thirds of a hot one's resistance.
    resistance = np.median([pulse.resistance for pulse in pulses])
    if hot_resistance and not 0.5 < resistance / hot_resistance < 1.5:
        doubts["resistance"] = (
            f"the pulses give R = {resistance:.3g} Ω, but motor.resistance_ohm is {hot_resistance:g}. Check "
            "the probes' factors (current_scale and value_scale), that neither channel is clipped or "
            "AC-coupled, and that each rise has about a hundred samples."
        )
    return doubts
