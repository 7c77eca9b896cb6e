"""Flux from pulses on a locked rotor. The pulses come from integrating the coil's own equation."""

import re
from functools import cache

import numpy as np
import pytest

from srmtool import Project
from srmtool.support.errors import InputError
from tests.data.files import mat, read, true_flux
from tests.kit.configs import write_config
from tests.kit.samples import EIGHT_SIX, as_text, gain_error

DEGREES = np.arange(0, 31, 2.5)
TITLES = "angle [deg],time [s],voltage [V],current [A]"
PULSE = {"quantity": "pulse"}
_CURRENTS = np.linspace(0, 40, 4001)


@cache
def clean_pulses(drive="bridge", resistance=1.2, samples=2000):
    """Return (angles, samples, 4): angle, time, voltage and current.

    bridge: ±48 V, switched at 10 A. step: a voltage that settles at 10 A, and a freewheeling diode.
    timed: ±48 V for the same time at each angle. Each record is about as long as its pulse needs.
    """
    flux_at = true_flux(np.radians(DEGREES)[:, None] * 6, _CURRENTS)
    records = []
    for degrees, curve in zip(DEGREES, flux_at, strict=True):
        supply = 10.2 * resistance if drive == "step" else 48.0
        length = {"bridge": 3.5 * curve[1000] / 40, "timed": 4e-3, "step": 12 * curve[1000] / supply}[drive]
        time, step = np.linspace(-0.1 * length, length, samples, retstep=True)
        flux, is_on, rows = 0.0, True, []
        for now in time:
            current = np.interp(flux, curve, _CURRENTS)
            is_on &= bool(now < 1e-3 if drive == "timed" else current < 10)
            voltage = 0 if now < 0 else supply if is_on else (-0.7 if drive == "step" else -48) * (flux > 0)
            rows.append([degrees, now, voltage, current])
            half = np.interp(flux + step / 2 * (voltage - resistance * current), curve, _CURRENTS)
            flux = max(flux + step * (voltage - resistance * half), 0)
        records.append(rows)
    return np.array(records)


def pulses(seed=0, noise=0.01, offsets=0.02, **drive):
    """Add noise and offsets, as shares of each channel's peak."""
    rng, records = np.random.default_rng(seed), clean_pulses(**drive).copy()
    peaks = np.abs(records[..., 2:]).max(axis=1, keepdims=True)
    records[..., 2:] += peaks * (
        offsets * rng.uniform(-1, 1, peaks.shape) + rng.normal(0, noise, records[..., 2:].shape)
    )
    return records


def stacked(records, titles=TITLES):
    return as_text(np.vstack(records), titles, style="{:.7g}")


def flux_error(samples):
    truth = true_flux(samples.angle, samples.current)
    return np.sqrt(np.mean((samples.value - truth) ** 2) / np.mean(truth**2))


def true_gain(angle):
    return -0.3 * np.sin(angle) * (4 - 5 * (1 - np.exp(-4 / 5))) / 16


@pytest.mark.parametrize(
    ("drive", "resistance"), [("bridge", 1.2), ("bridge", 0.05), ("step", 4.5), ("timed", 1.2)]
)
@pytest.mark.long
def test_flux_is_within_two_percent(data_config, drive, resistance):
    records = pulses(drive=drive, resistance=resistance)
    ((samples, summary),) = read(data_config(stacked(records), **PULSE))
    low, high = map(float, re.search(r"R = (\S+) to (\S+) Ω", summary).groups())
    assert samples.quantity == "flux" and flux_error(samples) < 0.01
    assert low == pytest.approx(resistance, abs=0.15) == high
    assert np.ptp(np.diff(np.unique(samples.current))) < 1e-9


@pytest.mark.long
def test_pulses_give_the_motor_and_init_knows_them(cli, tmp_path):
    (data := tmp_path / "bench.csv").write_text(stacked(pulses()))
    assert cli("init", config := tmp_path / "m.toml", "--data", data, "--teeth", 6, "--coils", 4).status == 0
    assert gain_error(Project(config).model, true_gain, 4.0) < 0.08


@pytest.mark.parametrize("angle_from", ["key", "heading", "name"])
@pytest.mark.long
def test_one_oscilloscope_file_an_angle(tmp_path, warned, angle_from):
    scope = {"columns": {"time": 1, "voltage": 2, "current": 3}, "current_unit": "A", "current_scale": 10}
    entries = []
    for number, (degrees, record) in enumerate(zip(DEGREES, pulses(), strict=True)):
        name = f"pulse_{degrees:g}deg.csv" if angle_from == "name" else f"scope_{number}.csv"
        head = f"Rotor angle: {degrees:g}°\n" * (angle_from == "heading") + "x-axis,1,2\nsecond,Volt,Volt"
        (tmp_path / name).write_text(as_text(record[:, 1:] * [1, 1, 0.1], head), encoding="utf-8")
        entries.append(
            {"file": name, **PULSE, **scope} | ({"angle_deg": degrees} if angle_from == "key" else {})
        )
    config = write_config(tmp_path, motor=EIGHT_SIX, data=entries, fit={"harmonics": 3})
    ((samples, summary),) = read(config)
    assert flux_error(samples) < 0.01 and summary.count("1 pulse;") == len(DEGREES) and not warned()
    assert gain_error(Project(config).model, true_gain, 4.0) < 0.02


def forms():
    records = pulses(samples=600)[::4]
    rows = np.vstack(records)
    running = np.c_[rows[:, 0], np.cumsum(np.abs(np.diff(rows[:, 1], prepend=0))), rows[:, 2:]]
    timed = pulses(drive="timed")[::4]
    return {
        "seconds": (stacked(records, "angle,t,u,i"), {"time_unit": "s"}),
        "milliseconds": (stacked(records * [1, 1e3, 1, 1], "angle,t,u,i"), {"time_unit": "ms"}),
        "microseconds": (stacked(records * [1, 1e6, 1, 1], "angle,t,u,i"), {"time_unit": "us"}),
        "german": (
            stacked(records * [1, 1e6, 1e3, 1e3], "Winkel / °,Zeit / µs,Spannung / mV,Strom / mA"),
            {},
        ),
        "a divider": (stacked(records * [1, 1, 0.02, 1]), {"value_scale": 50}),
        "reversed probes": (stacked(records * [1, 1, -1, -1]), {}),
        "one reversed probe": (stacked(records * [1, 1, 1, -1]), {}),
        "time that runs on": (as_text(running, TITLES), {}),
        "blocks": (
            "".join(
                as_text(one[:, 1:], f"# angle = {one[0, 0]:g} deg\ntime,voltage,current") for one in records
            ),
            {},
        ),
        "sample rate": (
            stacked(timed[..., [0, 2, 3]], "angle,voltage,current"),
            {"sample_rate_hz": 1999 / 4.4e-3},
        ),
        "two pulses a record": (
            stacked(np.concatenate([timed, np.add(timed, [0, 4.402e-3, 0, 0])], axis=1)),
            {},
        ),
        "no lead-in": (stacked([one[one[:, 1] >= 0] for one in pulses()[::4]]), {}),
        "eight bits": (
            stacked(np.dstack([records[..., :2], np.round(records[..., 2:] / [0.5, 0.06]) * [0.5, 0.06]])),
            {},
        ),
        "matlab": (
            mat(theta=rows[:, 0], time_ms=rows[:, 1] * 1e3, voltage=rows[:, 2], current=rows[:, 3]),
            {},
        ),
        "known resistance": (stacked(records), {"resistance_ohm": 1.2}),
    }


@pytest.mark.parametrize("form", list(FORMS := forms()))
def test_form_of_pulses(data_config, form):
    content, keys = FORMS[form]
    ((samples, _),) = read(data_config(content, **PULSE, **keys))
    assert flux_error(samples) < 0.015 and len(np.unique(samples.angle)) == 4


RECORD = pulses()[4]
RISE = RECORD[: RECORD[:, 3].argmax()]
REFUSALS = {
    "as torque": (stacked([RECORD]), {"quantity": "torque"}, 'quantity = "pulse"', PULSE),
    "no angle": (as_text(RECORD[:, 1:], "time,voltage,current"), {}, "Set angle_deg", {"angle_deg": 10}),
    "no titles": (
        as_text(RECORD[:, 1:]),
        {"angle_deg": 10},
        "time = 1",
        {"columns": {"time": 1, "voltage": 2, "current": 3}},
    ),
    "no time unit": (stacked([RECORD * [1, 1e6, 1, 1]], "angle,t,v,i"), {}, "time_unit", {"time_unit": "us"}),
    "odd time unit": (
        stacked([RECORD * [1, 1e3, 1, 1]], "angle,time [zs?],v,i"),
        {},
        "time_unit",
        {"time_unit": "ms"},
    ),
    "no return": (stacked([RISE]), {}, "Set resistance_ohm", {"resistance_ohm": 1.2}),
    "several angles": (stacked(pulses()[:2]), {"angle_deg": 0}, "Remove angle_deg", {"angle_deg": None}),
    "wrong resistance": (
        stacked([RECORD]),
        {"resistance_ohm": 120},
        "resistance_ohm",
        {"resistance_ohm": 1.2},
    ),
    "late start": (stacked([RECORD[500:]]), {}, "before the voltage", None),
    "few samples": (stacked([RECORD[::100]]), {}, "a few hundred", None),
    "coarse samples": (stacked([RECORD[::60]]), {}, "sample it faster", None),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_remedy_works(data_config, case):
    content, keys, words, remedy = REFUSALS[case]
    with pytest.raises(InputError, match=words):
        read(data_config(content, **PULSE | keys))
    keys = {key: value for key, value in (PULSE | keys | (remedy or {})).items() if value is not None}
    ((samples, _),) = read(data_config(content if remedy else stacked([RECORD]), **keys))
    assert flux_error(samples) < 0.01


@pytest.mark.parametrize(
    ("records", "keys", "hot", "words"),
    [
        ([RECORD], {"resistance_ohm": 0.1}, 1.2, "of the flux is left"),
        ([RECORD * [1, 1, 1, 0.1]], {}, 1.2, "current_scale"),
        ([RISE[RISE[:, 1] >= 0]], {"resistance_ohm": 1.2}, 1.2, "offsets are taken as zero"),
        (pulses(drive="timed")[::12], {}, 1.2, "the weakest pulse reaches only"),
        ([RECORD], {}, 1.5, None),
    ],
)
def test_doubtful_pulses_are_warned_of(data_config, warned, records, keys, hot, words):
    read(
        data_config(stacked(records), tables={"motor": EIGHT_SIX | {"resistance_ohm": hot}}, **PULSE, **keys)
    )
    assert words in warned() if words else not warned()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.long
def test_errors_that_a_whole_pulse_shares_are_not_taken_for_harmonics(data_config, seed):
    model = Project(data_config(stacked(pulses(seed)), **PULSE)).model
    assert model.basis.harmonics <= 2 and gain_error(model, true_gain, 4.0) < 0.03


def test_a_probe_in_volts_is_warned_of_until_it_has_its_factor(data_config, warned):
    content = as_text(RECORD[:, 1:] * [1, 1, 0.1], "Vertical Units,V,V\nTIME,CH1,CH2")
    keys = PULSE | {"angle_deg": 10, "columns": {"time": 1, "voltage": 2, "current": 3}}
    read(data_config(content, **keys))
    assert "current_scale" in warned()
    ((samples, _),) = read(data_config(content, **keys, current_unit="A", current_scale=10))
    assert flux_error(samples) < 0.01 and not warned()


def with_eddy_currents(ohms, **keys):
    """Add the current of a resistance across the winding, and its drop over the coil's own."""
    records, clean = pulses(**keys), clean_pulses()
    eddy = (clean[..., 2] - 1.2 * clean[..., 3]) / ohms
    return records + eddy[..., None] * [0, 0, 1.2, 1]


@pytest.mark.parametrize(("ohms", "is_large"), [(100, True), (500, False)])
def test_eddy_currents_are_taken_off(data_config, warned, ohms, is_large):
    ((samples, summary),) = read(data_config(stacked(with_eddy_currents(ohms, noise=0.002)), **PULSE))
    assert float(re.search(r"as of (\S+) Ω", summary)[1]) == pytest.approx(ohms, rel=0.1)
    assert (
        flux_error(samples.select(samples.current < 2)) < 0.01
    )  # where the step is 7 % of the current or more
    assert ("Pulse with a lower voltage" in warned()) == is_large


@pytest.mark.parametrize("lag", [-3, 0, 3])
def test_a_probe_that_lags_is_not_taken_for_eddy_currents(data_config, lag):
    records = pulses(drive="timed", noise=0.002)
    records[..., 3] = np.roll(records[..., 3], lag, axis=1)
    assert "eddy" not in read(data_config(stacked(records), **PULSE))[0][1]


@pytest.mark.long
def test_init_takes_a_file_an_angle_and_warnings_come_once(cli, tmp_path):
    for degrees, record in zip(DEGREES, pulses(), strict=True):
        (tmp_path / f"at_{degrees:g}deg.csv").write_text(as_text(record[:, 1:], "time,voltage,current"))
    config = tmp_path / "m.toml"
    assert cli("init", config, "--data", tmp_path / "at_*.csv", "--teeth", 6, "--coils", 4).status == 0
    assert gain_error(Project(config).model, true_gain, 4.0) < 0.03
    config.write_text(config.read_text().replace("# resistance_ohm = 0.5", "resistance_ohm = 9"))
    err = cli("fit", config, "-o", tmp_path / "model.toml").err
    assert err.count("AC-coupled") == 1 and "12 more files" in err
