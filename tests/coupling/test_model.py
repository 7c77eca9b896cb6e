"""The coupling's own arithmetic, and the drive's errors as doubt."""

import numpy as np
import pytest
from scipy.interpolate import BSpline

from srmtool.model.coupling import Coupling
from srmtool.model.splines import Splines
from tests.kit.configs import QUIET_SINE, SATURATING_MAP

RANDOM = np.random.default_rng(0)
PAIRS = ((0, 1), (1, 2), (2, 3), (3, 0))
ANY = Coupling(
    6,
    Splines(5.0, 8),
    PAIRS,
    RANDOM.random(4),
    RANDOM.normal(size=(4, 5, 8, 8)),
    RANDOM.random((4, 12, 8, 8)),
    RANDOM.random(8),
)
ANGLE, CURRENT = 6 * RANDOM.random(7), 6 * RANDOM.random((2, 7, 4))


def coenergy(angle, current):
    """The definition, with scipy's splines."""
    knots = np.pad(ANY.splines.breaks, 3, mode="edge")
    total = 0
    for (a, b), centre, table in zip(PAIRS, ANY.centres, ANY.coenergy, strict=True):
        y = angle - centre
        waves = np.stack([y**0, np.sin(y), np.cos(y), np.sin(2 * y), np.cos(2 * y)])
        one, other = (BSpline(knots, np.eye(9), 3)(current[..., coil])[..., 1:] for coil in (a, b))
        total = total + np.einsum("ha,hkl,...ak,...al->...a", waves, table, one, other)
    return total


def test_torque_and_flux_are_slopes_of_the_coenergy():
    current, step, section = 0.8 * CURRENT, 1e-6, ANY.at(ANGLE)
    torque = 6 * (coenergy(ANGLE + step, current) - coenergy(ANGLE - step, current)) / (2 * step)
    flux = [
        (coenergy(ANGLE, current + d) - coenergy(ANGLE, current - d)) / (2 * step) for d in step * np.eye(4)
    ]
    assert section.torque(current)[0] == pytest.approx(torque, abs=1e-6)
    assert section.flux(current)[0] == pytest.approx(np.stack(flux, axis=-1), abs=1e-6)


@pytest.mark.parametrize("quantity", ["torque", "doubt", "flux"])
def test_slopes_match_differences_also_past_the_top_current(quantity):
    function = getattr(ANY.at(ANGLE), quantity)
    slopes = [(function(CURRENT + d)[0] - function(CURRENT - d)[0]) / 2e-6 for d in 1e-6 * np.eye(4)]
    assert function(CURRENT)[1] == pytest.approx(np.stack(slopes, axis=-1), abs=1e-5)


def test_one_coil_alone_has_no_coupling():
    alone = CURRENT * [0, 0, 1, 0]
    assert not ANY.at(ANGLE).torque(alone)[0].any() and not ANY.at(ANGLE).doubt(alone)[0].any()


@pytest.mark.parametrize(
    "tables", [{"model": QUIET_SINE | {"variance": 0}}, SATURATING_MAP], ids=["sine", "map"]
)
@pytest.mark.parametrize(("key", "size"), [("current_gain", 0.02), ("current_zero_a", 0.01)])
def test_errors_of_the_current_sensors_match_monte_carlo(project, tables, key, size):
    model = project(**tables, tolerances={key: size}).model
    angle, current = np.arange(9.0), 1 + 4 * RANDOM.random((9, 3))
    draws = size * np.random.default_rng(1).normal(size=(3000, 1, 3))
    flowing = current * (1 + draws) if key == "current_gain" else current + draws
    section = model.at(angle)
    own = np.char.startswith(section.names, "current")
    stated = np.linalg.norm(section.total(current**2)[0][:, own], axis=-1)
    assert stated == pytest.approx(model.torque(angle, flowing**2).std(axis=0), rel=0.07)


def test_the_encoder_counts_only_beside_a_tolerance_of_the_drive(project):
    tables = {"model": QUIET_SINE, "drive": {"encoder_counts": 131 * 36}}
    assert "encoder" not in project(**tables).figures.shares
    model = project(**tables, tolerances={"bus": 0.02}).model
    assert np.degrees(model.scatter.encoder) == pytest.approx(np.std(np.linspace(0, 10, 9999)), rel=1e-3)
