"""The coil simulator against closed forms, solve_ivp, the balance of energy, and half the step."""

from dataclasses import replace

import numpy as np
import pytest

from srmtool import Project
from srmtool.circuit.comparator import Comparator
from srmtool.circuit.controllers import PiLoop, SampledHysteresis
from srmtool.circuit.ideal import IdealLoop
from srmtool.circuit.loop import Command
from srmtool.circuit.outcome import simulate
from srmtool.circuit.windings import windings_of
from srmtool.model.bases import Fourier
from srmtool.model.fleet import draw_fleet
from srmtool.model.flux import Flux
from srmtool.model.motor import Model, Scatter
from tests.kit import drives, oracles, peer_coil
from tests.kit.configs import write_config
from tests.kit.marks import long

MOTOR = drives.synthetic()
PERIOD = 5e-5
LOOPS = {
    "ideal": IdealLoop(),
    "PI, soft": PiLoop(PERIOD, 1, True, 1, 16, 4000, True),
    "PI, hard": PiLoop(PERIOD, 1, False, 1, 16, 4000, True),
    "PI alone": PiLoop(PERIOD, 0, True, 1, 40, 4000, False),
    "sampled, soft": SampledHysteresis(PERIOD, 0, True, 1, 0.1),
    "sampled, hard": SampledHysteresis(PERIOD, 0, False, 1, 0.1),
    "comparator, soft": Comparator(0.2, True),
    "comparator, hard": Comparator(0.2, False),
}


@pytest.fixture(scope="module")
def planner(tmp_path_factory):
    folder = tmp_path_factory.mktemp("motor")
    return Project(write_config(folder, **drives.tables_for(MOTOR, folder, 2.0, 3000))).planner


def humps(angle, runs=(0,)):
    """Half a sine of current in each coil, where it gives positive torque."""
    current = 6 * np.maximum(-np.sin(angle[:, None] - oracles.grid(3)), 0)
    return np.repeat(current[:, None], len(runs), axis=1)


def plain_coil(inductance, resistance, bus):
    """One coil of constant inductance on a rotor of one tooth."""
    flux = Flux(Fourier(1), np.array([0.0, 1.0]), np.array([[[0, 0, 0], [inductance, 0, 0]]]))
    return windings_of(Model(Fourier(1), np.array([[[0, 1.0, 0]]])), flux, 1, resistance, bus)


@pytest.mark.parametrize(
    "loop", [IdealLoop(4), Comparator(0.1, False), SampledHysteresis(2e-5, 0, False, 0.25, 0.1)]
)
def test_a_pulse_out_of_reach_rises_and_falls_as_in_closed_form(loop):
    inductance, resistance, bus, pitch = 0.01, 2.0, 20.0, 0.02
    command = Command(lambda angle, _: 100.0 * (angle % (2 * np.pi) < np.pi / 2)[:, None, None])
    waves = loop.run(
        plain_coil(inductance, resistance, bus), command, np.zeros(1, int), np.array([60 / pitch])
    )
    time, lag, end = (
        waves.angle % (2 * np.pi) / (2 * np.pi) * pitch,
        inductance / resistance,
        bus / resistance,
    )
    peak = end * (1 - np.exp(-pitch / 4 / lag))
    falling = np.maximum((peak + end) * np.exp(-(time - pitch / 4) / lag) - end, 0)
    exact = np.where(time < pitch / 4, end * (1 - np.exp(-time / lag)), falling)
    assert waves.current[:, 0, 0] == pytest.approx(exact, abs=0.01 * peak)


@pytest.mark.parametrize("speed", [6, 600])
@pytest.mark.parametrize("soft", [False, True])
def test_a_comparator_gives_a_triangle_across_its_band(speed, soft):
    command = Command(lambda angle, _: np.full((len(angle), 1, 1), 2.0))
    waves = Comparator(0.05, soft).run(
        plain_coil(0.01, 2, 50), command, np.zeros(1, int), np.array([speed * 1.0])
    )
    assert waves.current.mean() == pytest.approx(2, abs=0.003)
    assert waves.current.std() == pytest.approx(0.05 / 3**0.5, rel=0.05)


@pytest.mark.parametrize(("soft", "swing"), [(True, 0.2 * 0.8), (False, 2 * 0.6 * 0.4)])
def test_pwm_ripple_is_that_of_its_duty(soft, swing):
    """10 V of 50 hold the current: a duty of 0.2 with freewheeling, and of 0.6 with reversing."""
    command = Command(lambda angle, _: np.full((len(angle), 1, 1), 5.0))
    loop = PiLoop(1e-4, 1, soft, 1.25, 20, 8000, True)
    waves = loop.run(plain_coil(0.01, 2, 50), command, np.zeros(1, int), np.array([1200.0]))
    assert np.ptp(waves.current[-400:]) == pytest.approx(swing * 50 * 1e-4 / 0.01, rel=0.02)


def test_the_ideal_loop_is_that_of_an_independent_simulation(planner):
    speeds = np.array([300.0, 3000, 7000, -3000, -7000])
    ours = simulate(planner.windings, IdealLoop(), Command(humps), speeds)
    error, peak, loss = MOTOR.judge(humps(oracles.grid(720), speeds).swapaxes(0, 1), speeds, np.full(5, 2.0))
    assert ours.error(np.full(5, 2.0)) == pytest.approx(error, rel=0.005)
    assert (ours.peak_current, ours.loss) == (pytest.approx(peak, rel=0.005), pytest.approx(loss, rel=0.005))


@pytest.mark.parametrize("speed", [3000, *long(-3000)])
def test_pwm_is_that_of_solve_ivp(planner, speed):
    loop, rate = PiLoop(PERIOD, 1, True, 1, 16, 0, False), speed / 60 * 8 * 2 * np.pi

    def decide(angle, current):
        now, begin, end = humps(angle + rate * PERIOD * np.arange(3))[:, 0]
        return np.where(begin + end < 1e-9, -1, np.clip(16 * (now - current) / MOTOR.bus, -1, 1))

    theirs = peer_coil.pwm_run(MOTOR, decide, speed, PERIOD, samples=150, measured=50)
    exact_zeros = Command(lambda angle, runs: humps(angle, runs).round(9))
    ours = loop.run(planner.windings, exact_zeros, np.zeros(1, int), np.array([speed * 1.0])).torque[
        :800:2, 0
    ]
    assert ours == pytest.approx(theirs, abs=0.005 * np.abs(theirs).max())


@pytest.mark.parametrize("speed", [3000.0, -3000.0])
@pytest.mark.parametrize("name", LOOPS)
def test_energy_balances_and_half_the_step_changes_little(planner, name, speed):
    runs, speeds, loop = np.zeros(1, int), np.array([speed]), LOOPS[name]
    waves = loop.run(planner.windings, Command(humps), runs, speeds)
    current = (waves.current[1:] + waves.current[:-1]) / 2
    supplied = np.sum(waves.voltage * current, axis=-1).sum() * waves.seconds[0]
    heat = MOTOR.resistance * np.sum(current**2, axis=-1).sum() * waves.seconds[0]
    work = np.trapezoid(waves.torque[:, 0], waves.angle / MOTOR.teeth)
    stored = [field_energy(waves, step) for step in (0, -1)]
    assert supplied == pytest.approx(heat + work + stored[1] - stored[0], rel=1e-3)
    assert np.abs(waves.voltage).max() <= MOTOR.bus * 1.002
    coarse, fine = (
        simulate(planner.windings, replace(loop, fineness=fineness), Command(humps), speeds)
        for fineness in (1, 2)
    )
    for figure in ("mean_torque", "deviation", "peak_current", "loss"):
        assert getattr(coarse, figure) == pytest.approx(getattr(fine, figure), rel=0.02)


def field_energy(waves, step):
    """∫i dψ of all coils, on the true motor."""
    parts = np.linspace(0, 1, 200)
    currents = [peer_coil.current_of(MOTOR, waves.angle[step], part * waves.flux[step, 0]) for part in parts]
    return np.trapezoid(currents, parts, axis=0) @ waves.flux[step, 0]


def test_a_sampled_motor_is_the_nominal_one_scaled_and_shifted(planner):
    model = replace(planner.model.nominal(), scatter=Scatter(gain=0.05, sensor_angle=0.05))
    fleet, speeds = draw_fleet(model, 1, 1), np.array([6000.0])
    windings = planner.windings.sampled(fleet, 1)
    waves = IdealLoop().run(windings, Command(humps), np.zeros(1, int), speeds)
    gain, shift = windings.specimens.gain[0, 0], fleet.shifts[0, 0]
    moved = np.fft.irfft(np.fft.rfft(MOTOR.flux) * np.exp(-1j * shift * np.arange(19)), 36)
    truth = replace(MOTOR, flux=gain * moved)
    flowing = truth.ideal_loop(humps(oracles.grid(720)).swapaxes(0, 1), speeds)
    assert abs(gain - 1) > 0.01 and abs(shift) > 0.01
    assert waves.current[:, 0, 0] == pytest.approx(flowing[0, :, 0], abs=0.03)
    assert waves.torque[:, 0] == pytest.approx(truth.along(truth.fine[2], flowing)[0].sum(axis=-1), abs=0.02)
