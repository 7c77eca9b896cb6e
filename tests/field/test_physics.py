"""The field against closed forms, its own energy, finer meshes and other solvers."""

import numpy as np
import pytest

from srmtool.config.proportions import typical_geometry, usual_poles
from srmtool.field import newton
from srmtool.field.machine import Machine
from srmtool.field.sector import Position
from srmtool.field.steel import MU_0, Stack, Steel, generic_steel
from srmtool.support.errors import SolverError
from srmtool.support.isolation import START_METHOD
from tests.kit import fields
from tests.kit.fields import EIGHT_SIX, machine_of, miss
from tests.kit.marks import long

IDEAL = Steel(np.array([0.0, 1.0]), np.array([0.0, 10.0]))
needs_data = pytest.mark.skipif(
    not fields.SOLVED.is_dir(), reason="the public motor data are absent; set SRMTOOL_DATA"
)


@pytest.fixture(scope="module")
def machine():
    return machine_of(EIGHT_SIX)


def typical(poles, teeth, coils, **keys):
    geometry = typical_geometry(poles, teeth, coils).model_copy(update=keys)
    return Machine(geometry, teeth, coils, generic_steel(geometry.steel))


def test_a_narrow_gap_in_ideal_steel_gives_the_closed_form():
    """As the overlap grows, the fringes stay as they are, and only a uniform field is added."""
    bore, gap, length, turns, current, step = 0.037, 1e-4, 0.07, 278, 0.2, np.radians(2)
    found = machine_of(EIGHT_SIX, IDEAL, air_gap_mm=1e3 * gap).solve(
        np.radians(-10) + step * np.array([-0.5, 0, 0.5]), [[current, 0, 0, 0]] * 3
    )
    permeance = MU_0 * length / np.log(bore / (bore - gap))  # of one pole, a radian
    assert found.torque[1] == pytest.approx(permeance * (turns * current) ** 2, rel=0.015)
    assert np.ptp(found.flux[:, 0]) == pytest.approx(2 * permeance * step * turns**2 * current, rel=0.015)
    pressure = MU_0 / 2 * (turns * current / gap) ** 2
    assert np.ptp(found.force[:, 0]) == pytest.approx(pressure * length * bore * step, rel=0.015)


def test_torque_by_stress_is_the_slope_of_the_coenergy(machine):
    angle, step, currents = np.radians(6), np.radians(0.5), np.array([3.0, 5.0, 0, 0])
    nodes, weights = np.polynomial.legendre.leggauss(10)
    path = np.outer((nodes + 1) / 2, currents)
    before, after = (
        weights / 2 @ machine.solve([angle + side * step] * 10, path).flux @ currents for side in (-1, 1)
    )
    assert machine.solve([angle], [currents]).torque[0] == pytest.approx(
        (after - before) / (2 * step), rel=0.01
    )


def test_mutual_inductances_are_reciprocal_in_saturation(machine):
    currents, step = np.array([4.0, 3.0, 0.5, 1.0]), 0.05 * np.eye(4)
    flux = machine.solve([0.1] * 8, np.vstack([currents + step, currents - step])).flux
    inductance = (flux[:4] - flux[4:]) / 0.1
    assert abs(inductance[0, 1]) > 0.02 * inductance[0, 0]
    assert inductance == pytest.approx(inductance.T, abs=1e-3 * inductance.max())


@pytest.mark.parametrize(
    ("poles", "teeth", "coils"),
    [(18, 12, 3), *long((6, 4, 3), (8, 6, 4), (10, 8, 5), (12, 10, 6), (6, 8, 3), (4, 2, 2), (2, 2, 1))],
)
def test_a_finer_mesh_changes_little(poles, teeth, coils):
    random = np.random.default_rng(poles)
    angles, currents = np.repeat(random.uniform(0, 1, 3), 2), random.uniform(0, 10, (6, coils))
    currents[:, 2:] = 0
    usual, fine = (
        typical(poles, teeth, coils, mesh_fineness=fineness, stator_taper_deg=2).solve(angles, currents)
        for fineness in (1, 2)
    )
    assert 0 < miss(usual.torque, fine.torque) < 0.01
    assert miss(usual.flux, fine.flux) < 0.005 and miss(usual.force, fine.force) < 0.01


@pytest.mark.parametrize(
    ("poles", "teeth", "coils", "polarity"),
    [(8, 6, 4, None), (12, 8, 3, [1, 1, 1]), (6, 8, 3, None), (10, 4, 5, [1, -1, -1, 1, 1]), (4, 2, 2, None)],
)
def test_symmetry_gives_what_solving_each_point_gives(poles, teeth, coils, polarity):
    motor, random = (
        typical(poles, teeth, coils, polarity=polarity, mesh_fineness=0.4),
        np.random.default_rng(1),
    )
    angles, currents = random.uniform(-7, 7, 5), random.uniform(-4, 10, (5, coils))
    found = motor.solve(angles, currents)
    for row, (angle, current) in enumerate(zip(angles, currents, strict=True)):
        potential, _ = motor.potential(angle, current)
        torque, flux, force = Position(motor.sector, angle).results(potential)
        assert found.torque[row] == pytest.approx(torque, abs=2e-3)
        assert miss(found.flux[row], motor.winding @ flux) < 1e-3
        assert miss(found.force[row], np.abs(motor.winding) @ force) < 1e-3


@pytest.mark.parametrize(("teeth", "coils"), [(4, 3), (8, 3), (6, 4), (8, 5), (10, 6), (10, 3), (4, 5)])
def test_the_coils_of_a_typical_motor_align_in_turn(teeth, coils):
    motor = typical(usual_poles(teeth, coils), teeth, coils, mesh_fineness=0.4)
    strokes = 2 * np.pi / teeth / coils * np.arange(coils)
    flux = np.diag(motor.solve(strokes, np.eye(coils)).flux)
    assert (
        flux == pytest.approx(flux[0])
        and flux[0] > 1.5 * motor.solve([np.pi / teeth], np.eye(coils)[:1]).flux[0, 0]
    )


@pytest.mark.parametrize(
    ("polarity", "signs"),
    [(None, [1, 1, 1, -1]), ([1, -1, 1, -1], [1, 1, 1, -1]), ([1, 1, 1, 1], [-1, -1, -1, 1])],
)
def test_neighbours_of_opposite_polarity_add_to_each_others_flux(polarity, signs):
    flux = machine_of(EIGHT_SIX, polarity=polarity, mesh_fineness=0.4).solve([0.0] * 4, np.eye(4)).flux
    assert [np.sign(flux[coil, (coil + 1) % 4]) for coil in range(4)] == signs


def test_two_paths_take_twice_the_current_for_half_the_flux(machine):
    series = machine.solve([0.1], [[2, 3, 0, 0]])
    parallel = machine_of(EIGHT_SIX, parallel_paths=2).solve([0.1], [[4, 6, 0, 0]])
    assert parallel.torque == pytest.approx(series.torque) and parallel.flux == pytest.approx(series.flux / 2)


def test_a_motor_needs_no_shaft_and_no_clearance(machine):
    solid = machine_of(EIGHT_SIX, shaft_diameter_mm=0, coil_clearance_mm=0)
    flux = [one.solve([0], [[1, 0, 0, 0]]).flux for one in (solid, machine)]
    assert miss(*flux) < 0.03


def test_a_stack_is_its_steel_and_the_air_beside_it():
    steel = generic_steel("generic-cobalt")
    density = 0.9 * steel.density[1:] + 0.1 * MU_0 * steel.strength[1:]
    assert Stack(steel, 0.9).reluctivity(density)[0] * density == pytest.approx(steel.strength[1:], rel=0.01)


def test_a_curve_that_ends_early_is_carried_into_saturation():
    whole = generic_steel("generic-silicon")
    known = whole.strength < 3e4
    carried = Steel(whole.strength[known], whole.density[known]).extended()
    assert np.interp(3e5, carried.strength, carried.density) == pytest.approx(whole.density[-1], abs=0.08)


@pytest.mark.parametrize("start", [START_METHOD, *long("spawn")])
def test_the_result_is_the_same_in_several_processes(machine, monkeypatch, start):
    monkeypatch.setattr("srmtool.field.machine.START_METHOD", start)
    angles, currents = (
        [0.1, 0.1, 0.1, 0.2, 0.0],
        [[1, 0, 0, 0], [2, 0, 0, 0], [1, 2, 0, 0], [0, 0, 3, 0], [0] * 4],
    )
    one, two = (machine.solve(angles, currents, processes) for processes in (1, 2))
    assert np.array_equal(one.flux, two.flux) and np.array_equal(one.torque, two.torque)


def test_a_point_that_does_not_converge_is_named(machine, monkeypatch):
    monkeypatch.setattr(newton, "ITERATIONS", 2)
    with pytest.raises(SolverError, match=r"45° with currents of 0, 6, 0, 0 A"):
        machine.solve([0, np.pi / 4], [[0, 0, 0, 0], [0, 6, 0, 0]])


@needs_data
@pytest.mark.parametrize("name", ["8_6", "18_12"])
@pytest.mark.parametrize("rows", [12, *long(150)])
def test_it_meets_another_solver_with_all_coils_on(name, rows):
    truth = fields.rows_of(fields.SOLVED / name / "mixed.csv")[:rows]
    assert np.all(np.array(fields.misses(fields.solved_machine(name), truth)) < [0.02, 0.01, 0.02])


@needs_data
def test_it_meets_the_published_flux_map():
    assert fields.ieej_flux_miss(every=3) < 0.015
