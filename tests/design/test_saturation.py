"""Tables over angle and torque, judged on a motor whose torque is known in closed form."""

import numpy as np
import pytest

from configs.data.synthesise import SyntheticMotor
from srmtool import Project
from srmtool.design import robust
from tests.kit import oracles
from tests.kit.configs import LEVELS, SATURATING_MAP, write_config
from tests.kit.host import ANGLES, PHASES

MOTOR = SATURATING_MAP["motor"]
DEMANDS = 4.0 * np.concatenate([np.linspace(0.1, 1, 23), -np.linspace(0.1, 1, 23)])


def errors(compiled):
    current = compiled("currents", PHASES[::101], DEMANDS)
    torque = SyntheticMotor(teeth=8).torque(ANGLES[::101, None] - oracles.grid(3), current).sum(axis=-1)
    return np.sqrt(np.mean((torque / DEMANDS[:, None] - 1) ** 2, axis=1))


@pytest.mark.parametrize(
    ("design", "most"),
    [({}, 0.005), ({"basis": "matern"}, 0.01), ({"method": "tsf"}, 0.01), ({"objective": "tracking"}, 0.005)],
)
def test_torque_is_right_at_every_load(built, design, most):
    _, compiled = built(
        **SATURATING_MAP,
        design=LEVELS["design"] | design,
        export={"points": 48 if "objective" in design else 96},
    )
    assert errors(compiled).max() < most


def test_table_over_angle_alone_is_warned_of_with_its_error(built, cli, tmp_path):
    made, compiled = built(**SATURATING_MAP)
    err = cli("export", made.path, "-o", tmp_path).err
    assert "design.torque_levels" in err
    assert float(err.split("up to ")[1].split()[0]) == pytest.approx(100 * errors(compiled).max(), rel=0.05)


def test_torque_beyond_the_data_is_refused_with_what_can_be_reached(cli, tmp_path):
    motor = MOTOR | {"max_torque_nm": 20.0, "max_current_a": 30}
    ended = cli(
        "export", write_config(tmp_path, **SATURATING_MAP | {"motor": motor}, **LEVELS), "-o", tmp_path
    )
    assert ended.refused("top current", "N·m at 12 A", status=1)
    torque = SyntheticMotor(teeth=8).torque(oracles.grid(720)[:, None] - oracles.grid(3), 12)
    reach = np.maximum(torque, 0).sum(axis=1).min()
    assert float(ended.err.split("can reach ")[1].split()[0]) == pytest.approx(reach, rel=0.01)


def test_extrapolation_of_a_linear_model_is_warned_of(cli, tmp_path):
    config = write_config(tmp_path, **SATURATING_MAP, fit={"max_current_a": 1.0})
    assert "the data end at 1 A" in cli("export", config, "-o", tmp_path).err


@pytest.mark.long
def test_limits_and_tolerances_hold_across_the_torque_range(built):
    drive = {"sample_rate_hz": 20_000, "top_speed_rpm": 1000, "max_slew_a_per_s": 25_000}
    tables = SATURATING_MAP | {"motor": MOTOR | {"max_current_a": 9.2}, "tolerances": {"gain": 0.03}}
    design = {"torque_levels": 5, "max_loss_ratio": 1.15, "unit_gain": True}
    made, compiled = built(**tables, design=design, drive=drive, export={"points": 48})
    amperes = compiled("currents", PHASES, DEMANDS[1::3])
    assert amperes.max() <= 9.2
    assert np.abs(np.roll(amperes, 437, axis=1) - amperes).max() * 20_000 <= 25_000
    assert made.figures.loss_ratio <= 1.15 and made.figures.floor <= made.figures.ripple < 0.035


def test_failure_to_converge_is_an_error(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(robust, "_SWEEPS", 2)
    ended = cli("export", write_config(tmp_path, **SATURATING_MAP, **LEVELS), "-o", tmp_path / "out")
    assert ended.refused("did not converge", status=1) and not (tmp_path / "out").exists()


def test_verify_finds_ripple_between_the_levels(cli, tmp_path):
    tables = SATURATING_MAP | {"design": {"torque_levels": 2}, "export": {"points": 48}}
    made = Project(write_config(tmp_path, **tables))
    made.export(tmp_path)
    config = write_config(tmp_path, **tables, verify={"max_ripple": 1.01 * made.figures.ripple})
    ended = cli("verify", config, tmp_path)
    assert ended.status == 1 and "% load" in ended.err


@pytest.mark.long
def test_compare_gives_the_baselines_their_levels_too(project):
    made = project(**SATURATING_MAP, **LEVELS, tolerances={"gain": 0.02})
    robust_row, _, best, *least_power = made.compare().entrants
    assert all(one.figures["unrounded_ripple"] < 1.5 * robust_row.figures["ripple"] for one in least_power)
    assert robust_row.figures["ripple"] < best.figures["ripple"] < 1.5 * robust_row.figures["ripple"]
