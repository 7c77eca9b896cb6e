"""From recordings of pulses to flux curves, with what all of them show together."""

import numpy as np

from srmtool.data.flux.curves import Curve
from srmtool.data.flux.eddy import eddy_conductance
from srmtool.data.flux.pulse_flux import Pulse, PulseError, integrate_pulse
from srmtool.data.layout import Layout, Measure
from srmtool.data.table import refuse
from srmtool.support.arrays import Integers
from srmtool.support.messages import count, percent, span_of

_LARGE_EDDY = 0.02  # of the peak current
_SLOWEST_SAMPLE_S = 0.1


def pulse_curves(layouts: list[Layout], hot_resistance: float | None) -> list[tuple[Layout, list[Curve]]]:
    """Return each recording with the flux curves of its pulses."""
    split = [(layout, _rows_of_pulses(layout)) for layout in layouts]
    found = [_integrate(*one, eddy=0.0) for one in split]
    pulses = [pulse for own in found for pulse in own.values()]
    onsets, peak = [one.onset for one in pulses if one.onset], max(one.current[-1] for one in pulses)
    if eddy := eddy_conductance(onsets, peak):
        found = [_integrate(*one, eddy=eddy) for one in split]
        _report_eddy(layouts[0], eddy, eddy * max(onset.voltage for onset in onsets) / peak)
    files = list(zip(layouts, found, strict=True))
    _report([(layout, list(own.values())) for layout, own in files], hot_resistance)
    return [(one, [Curve(row, its.current, its.flux) for row, its in own.items()]) for one, own in files]


def _rows_of_pulses(layout: Layout) -> list[Integers]:
    """A pulse begins where the time starts again or, if it never does, where the rotor has been moved."""
    if rate := layout.reading.sample_rate_hz:
        layout.measures["time"] = Measure(np.arange(len(layout.line)) / rate)
    usable = np.flatnonzero(~np.isnan(sum(measure.numbers for measure in layout.measures.values())))
    if empty := len(layout.line) - len(usable):
        layout.warn(f"{count(empty, 'row')} with an empty cell left out.")
    steps, turns = (np.diff(layout.measures[kind].si[usable]) for kind in ("time", "angle"))
    if len(steps) and np.median(steps) > _SLOWEST_SAMPLE_S:
        layout.warn(f"its samples are {np.median(steps):g} s apart. If they only count, set sample_rate_hz.")
    starts = steps < 0 if (steps < 0).any() else np.abs(turns) > np.radians(1)
    return np.split(usable, np.flatnonzero(starts) + 1)


def _integrate(layout: Layout, rows_of_pulses: list[Integers], eddy: float) -> dict[int, Pulse]:
    """Return the pulses, each under a row that has its angle."""
    angle, pulses = layout.measures["angle"].numbers, {}
    for rows in rows_of_pulses:
        time, voltage, current = (layout.measures[one].at(rows).si for one in ("time", "voltage", "current"))
        # An encoder may flicker, so the pulse's angle is that of its middle row by angle.
        middle = int(rows[np.argsort(angle[rows])[len(rows) // 2]]) if len(rows) else 0
        try:
            pulses[middle] = integrate_pulse(time, voltage, current, layout.reading.resistance_ohm, eddy)
        except PulseError as error:
            cause, remedy = error.args
            line = layout.line[rows[0]] if len(rows) else None
            refuse(layout.name, f"the pulse at the angle {angle[middle]:g} {cause}.", remedy, line)
    return pulses


def _report_eddy(layout: Layout, conductance: float, share: float) -> None:
    layout.notes.append(f"eddy currents, as of {1 / conductance:.3g} Ω across the winding, are taken off")
    if share > _LARGE_EDDY:
        layout.warn(
            f"the current steps by {percent(share)} of its peak when the voltage is applied. That is taken "
            "for eddy currents, whose correction is only rough. Pulse with a lower voltage."
        )


def _report(files: list[tuple[Layout, list[Pulse]]], hot_resistance: float | None) -> None:
    """Note each file's resistance. A warning that holds for several files is given once."""
    doubts: dict[str, list[tuple[Layout, str]]] = {}
    for layout, pulses in files:
        resistances, given = [pulse.resistance for pulse in pulses], layout.reading.resistance_ohm is not None
        ohms, source = span_of((min(resistances), max(resistances))), "the flux's return to zero"
        layout.notes.append(
            f"{count(len(pulses), 'pulse')}; R = {ohms} Ω, from {'the config' if given else source}"
        )
        for kind, text in _doubts(pulses, None if given else hot_resistance).items():
            doubts.setdefault(kind, []).append((layout, text))
    for (layout, text), *others in doubts.values():
        layout.warn(text + f" The like holds for {count(len(others), 'more file')}." * bool(others))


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
