"""A saturating motor without tolerances, at a slew limit that rounding makes hard to keep."""

from pathlib import Path

import numpy as np
import pytest

from tests.kit.configs import write_config
from tests.kit.host import PHASES

CASE = {
    "motor": {"teeth": 6, "coils": 4, "max_torque_nm": 7, "max_current_a": 14},
    "data": [{"file": str(Path(__file__).with_name("synthetic_torque.csv")), "quantity": "torque"}],
    "design": {"torque_levels": 5},
    "drive": {"sample_rate_hz": 20_000, "top_speed_rpm": 600, "max_slew_a_per_s": 9000},
}


@pytest.mark.long
def test_coarse_entries_are_refused_for_the_slew_and_not_for_the_current(cli, tmp_path):
    ended = cli("export", write_config(tmp_path, **CASE, export={"type": "u8", "points": 40}), "-o", tmp_path)
    assert ended.refused("drive.max_slew_a_per_s: the rounded table", "finer export.type", status=1)


@pytest.mark.long
def test_finer_entries_give_a_table_although_the_rounds_only_creep(built):
    made, compiled = built(**CASE, export={"type": "u16", "points": 40})
    amperes = compiled("currents", PHASES, [7, -7, 3])
    assert np.abs(np.roll(amperes, 196, axis=1) - amperes).max() * 20_000 <= 9000
    assert amperes.max() <= 14 and made.figures.ripple < 0.01
