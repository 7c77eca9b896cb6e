"""Units from the field solver, which are not of the fitted form. bench/unit.py has more of them."""

from dataclasses import replace

import pytest

from tests.calibrate.field_units import EDGES_OFF, Production
from tests.calibrate.sensors import THREE
from tests.kit.real import DATA

pytestmark = [pytest.mark.long, pytest.mark.skipif(not DATA.is_dir(), reason="needs the public data")]
POINTS = [(300, 30), (300, 150), (1500, -80), (2500, 30), (2500, 150)]


@pytest.fixture(scope="module")
def production(tmp_path_factory):
    return Production(tmp_path_factory.mktemp("production"), fineness=0.5)


def test_a_unit_as_drawn_gets_no_worse(production):
    record = production.calibrate(production.drawn)[1]
    before, after = (production.errors(production.drawn, POINTS, own) for own in (None, record))
    assert (after - before).max() < 0.001


@pytest.mark.parametrize("keys", [(1.1, 0.98, 3), (0.9, 0.98, -3)])
def test_another_gap_comes_within_two_and_a_half_points_of_the_drawn_motor(production, keys):
    unit, drawn = production.unit(*keys), production.errors(production.drawn, POINTS)
    assert (production.errors(unit, POINTS) - drawn).max() > 0.06
    assert (production.errors(unit, POINTS, production.calibrate(unit)[1]) - drawn).max() < 0.025


def test_calibrated_edges_come_within_two_points_of_an_encoder(production):
    project, plant, tracker = production.tracked(THREE)
    off = replace(production.drawn, sensor=tracker.sensor(THREE, 3000, EDGES_OFF))
    record = production.calibrate(off, project, plant)[1]
    mended = replace(off, sensor=tracker.sensor(THREE, 3000, EDGES_OFF, record))
    excess = production.errors(mended, POINTS, record, plant) - production.errors(production.drawn, POINTS)
    assert excess.max() < 0.02
