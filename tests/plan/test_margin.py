"""design.ripple_margin, measured through the compiled C with exact shifts."""

import os

import numpy as np
import pytest

from srmtool.design.margin import Outcome, find_weights
from tests.kit import oracles, real
from tests.kit.configs import LEVELS, MIXED, QUIET_SINE, SATURATING_MAP, UNEVEN_SINE, write_config
from tests.kit.host import srmtool

PHASES = np.arange(0, 65536, 64)
ANGLES = PHASES * (2 * np.pi / 65536)
LOADS = np.array([0.2, 0.5, 1, -0.2, -0.5, -1])
MARGIN = {"ripple_margin": 0.02}


def noisy_sine():
    """Return a sine with the high harmonics that a coarse mesh leaves in a fit."""
    own = oracles.grid(64)[:, None] - oracles.grid(3)
    gain = -np.sin(own) + 0.012 * np.sin(17 * own) + 0.008 * np.sin(22 * own)
    mean = np.linalg.lstsq(oracles.fourier(oracles.grid(64), 22), gain)[0].T
    return {"mean": mean.tolist(), "variance": 1e-7}


NOISY = {"model": noisy_sine(), "tolerances": {"gain": 0.03, "sensor_angle_elec_deg": 2}}


def measured(made, compiled):
    """Return ripple, roughness and loss at each load."""
    demand = made.config.motor.max_torque_nm * LOADS
    current_sq = compiled("commutate", PHASES, demand)
    ripple = oracles.shifted_ripple(made.model, current_sq, demand, ANGLES)
    return ripple, oracles.roughness(np.sqrt(current_sq)), current_sq.sum(axis=-1).mean(axis=-1)


@pytest.mark.skipif(not real.DATA.is_dir(), reason="the public motor data are absent")
@pytest.mark.parametrize(("name", "roughest"), [("nereus", 1.2), ("ieej", 1.5)])
@pytest.mark.long
def test_real_motors_get_one_smooth_cool_pulse_for_little_ripple(built, name, roughest):
    ripple_before, _, loss_before = measured(*built(**real.TOLERANCED[name], **LEVELS))
    made, compiled = built(**real.TOLERANCED[name], design=LEVELS["design"] | MARGIN)
    ripple, roughness, loss = measured(made, compiled)
    assert roughness.max() <= roughest and made.table.bytes <= 2048
    assert np.all(ripple <= 1.025 * ripple_before) and np.all(loss < loss_before)
    is_on = compiled("commutate", PHASES, made.table.max_torque * LOADS) > 0
    assert np.all(np.sum(is_on & ~np.roll(is_on, 1, axis=1), axis=1) == 1)


@pytest.mark.parametrize(
    ("design", "tables"),
    [
        ({"basis": "table"}, {}),
        ({"basis": "matern"}, {"export": {"form": "coefficients"}}),
        ({"basis": "matern"}, {"export": {"points": 96}}),
        ({"basis": "table", "unit_gain": True}, {"motor": {"max_current_a": 1.2}}),
        ({"basis": "matern", "max_loss_ratio": 1.4}, {}),
    ],
)
def test_the_margin_is_mostly_spent_and_never_overspent(built, design, tables):
    least = measured(*built(**NOISY, **tables, design=design | {"ripple_margin": 0.0}))
    made, compiled = built(**NOISY, **tables, design=design | {"ripple_margin": 0.05})
    ripple, roughness, loss = measured(made, compiled)
    assert np.all((1.025 * least[0] < ripple) & (ripple <= 1.05 * least[0]))
    assert np.all(roughness < least[1]) and np.all(loss < least[2]) and not made.figures.broken_limits
    assert made.figures.roughness == pytest.approx(roughness.max(), rel=0.02)


def test_copper_is_not_saved_by_giving_less_torque(project):
    least, cool = (project(design={"ripple_margin": margin}).figures for margin in (0.0, 0.02))
    assert cool.loss / cool.mean_gain < 0.99 * least.loss / least.mean_gain


@pytest.mark.long
def test_tracking_keeps_its_aim_its_slew_limit_and_its_bytes(project):
    drive = {"sample_rate_hz": 10_000, "top_speed_rpm": 60, "max_slew_a_per_s": 4000}
    least, smooth = (
        project(
            **NOISY,
            drive=drive,
            export={"max_bytes": 20},
            design={"objective": "tracking", "ripple_margin": margin},
        )
        for margin in (0.0, 0.02)
    )
    assert smooth.figures.objective <= 1.02**2 * least.figures.objective
    assert smooth.figures.loss < least.figures.loss and smooth.figures.slew <= 4000
    assert smooth.table.bytes <= 20


def test_max_ripple_cuts_the_margin(project):
    made = project(
        model=QUIET_SINE, tolerances=MIXED, design={"ripple_margin": 0.2}, verify={"max_ripple": 0.058}
    )
    assert made.ladder[-1].ripple < made.figures.ripple <= 0.058


def test_rough_currents_get_a_warning_whose_remedy_works(cli, tmp_path):
    rough = cli("export", write_config(tmp_path, **NOISY, design={"basis": "table"}), "-o", tmp_path)
    assert rough.status == 0 and "rough" in rough.err and "design.ripple_margin = 0.02" in rough.err
    smooth = cli(
        "export", write_config(tmp_path, **NOISY, design={"basis": "table"} | MARGIN), "-o", tmp_path
    )
    assert smooth.err == "" and "roughness     1." in smooth.out


@pytest.mark.long
def test_without_tolerances_the_warning_asks_for_them_too(cli, tmp_path, project):
    design = {"torque_levels": 4, "basis": "matern"}
    rough = cli("export", write_config(tmp_path, **SATURATING_MAP, design=design), "-o", tmp_path)
    assert "Add [tolerances], and set design.ripple_margin" in rough.err
    assert project(**SATURATING_MAP, design=design | MARGIN, tolerances=MIXED).figures.roughness < 1.3


def test_a_tsf_takes_no_margin(cli, tmp_path):
    config = write_config(tmp_path, design={"method": "tsf"} | MARGIN)
    assert cli("export", config, "-o", tmp_path).refused("ripple_margin has no effect")


@pytest.mark.parametrize(
    "tables",
    [
        SATURATING_MAP | {"design": LEVELS["design"] | MARGIN, "export": {"max_bytes": 300}},
        {"model": UNEVEN_SINE, "design": MARGIN, "export": {"form": "coefficients"}},
    ],
)
@pytest.mark.long
def test_another_blas_kernel_finds_the_same_weights(cli, tmp_path, tables):
    config = write_config(tmp_path, **tables, tolerances=MIXED)
    other = os.environ | {"OPENBLAS_CORETYPE": "Nehalem"}
    assert srmtool("export", config, "-o", tmp_path, env=other).returncode == 0
    assert cli("verify", config, tmp_path).status == 0


def test_the_search_serves_parts_of_very_different_stiffness():
    stiffness = np.array([3.0, 100.0, 3000.0])

    def design(slope, loss):
        ripple = 0.03 * np.sqrt(1 + (stiffness * (slope + loss) * 10) ** 1.5)
        return Outcome(ripple, np.full(3, 2.0), np.ones(3) / (1 + loss))

    rise = design(*find_weights(design, 0.02)).ripple / 0.03 - 1
    assert np.all((rise > 0.012) & (rise <= 0.02))


def test_the_chosen_size_is_marked_although_smoothing_changes_its_bytes(cli, tmp_path):
    config = write_config(tmp_path, **NOISY, design=MARGIN, export={"max_bytes": 60})
    out = cli("export", config, "-o", tmp_path).out
    assert out.count("\nchosen") == 1 and "before design.ripple_margin" in out
