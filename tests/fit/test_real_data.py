"""Every public data file, read in place."""

import numpy as np
import pytest

from srmtool import Project
from tests.kit import real
from tests.kit.configs import LEVELS, write_config
from tests.kit.real import DATA, HIGH, IEEJ, LOW, NEREUS
from tests.kit.samples import ANGLE

pytestmark = pytest.mark.skipif(
    not DATA.is_dir(), reason="the public motor data are absent; set SRMTOOL_DATA"
)

EIGHT_SIX, TRACTION = {"teeth": 6, "coils": 4}, {"teeth": 12, "coils": 3}
FEMM_FLUX = {"quantity": "flux", "columns": {"angle": 1, "current": 2, "value": 4}}


@pytest.fixture
def config(tmp_path):
    def write(motor, *files, **tables):
        data = [{"file": str(path)} | keys for path, keys in files]
        return write_config(tmp_path, motor=motor, data=data, **tables)

    return write


def apart(one, other):
    return np.sqrt(np.mean((one - other) ** 2) / np.mean(other**2))


def only(folder, pattern):
    (path,) = (DATA / folder).glob(pattern)
    return path


def test_low_current_torque_becomes_a_header_that_is_right_on_the_raw_map(built):
    _, compiled = built(motor=EIGHT_SIX, data=[{"file": str(LOW)}])
    assert real.errors_on_map(compiled, *real.femm_map(LOW), [0.01, -0.01]).max() < 0.04


@pytest.mark.parametrize("name", real.SATURATING)
@pytest.mark.parametrize(("size", "cubic"), [(2048, 0.005), (1024, 0.005)])
@pytest.mark.long
def test_saturating_table_is_right_on_the_raw_map_at_every_load(built, name, size, cubic):
    made, compiled = built(**real.SATURATING[name], **LEVELS, export={"max_bytes": size})
    demands = made.config.motor.max_torque_nm * np.concatenate([real.LOADS, -real.LOADS])
    assert made.table.bytes <= size
    assert real.errors_on_map(compiled, *real.raw_map(name), demands).max() < cubic
    assert real.errors_on_map(compiled, *real.raw_map(name), demands, "square").max() < 0.02


def test_ieej_flux_gives_twice_the_torque_table(config, fit):
    torque, flux = (
        (IEEJ / "SRM2_T-position.csv", {"angle_scale": 1.5}),
        (IEEJ / "SRM2_Flux-I.csv", {"angle_scale": 1.5, "quantity": "flux"}),
    )
    gains = [Project(config(TRACTION, file)).model.gain(ANGLE, 20) for file in (torque, flux)]
    assert apart(gains[1], 2 * gains[0]) < 0.1
    assert "disagree" in (err := fit(config(TRACTION, torque, flux)).err) and "is 2.0" in err


def test_ieej_without_its_angle_scale_is_refused(config, fit):
    assert fit(config(TRACTION, (IEEJ / "SRM2_T-position.csv", {}))).refused("span 10°", "angle_scale")


def test_ieej_three_coils_agree_with_the_map(config, fit):
    file, keys = IEEJ / "SRM2_torqueUVW.csv", {"angle_scale": 1.5}
    assert fit(config(TRACTION, (file, keys))).refused("current_a")
    coils = Project(config(TRACTION, (file, keys | {"current_a": 250}))).model.gain(ANGLE)
    one = Project(config(TRACTION, (IEEJ / "SRM2_T-position.csv", keys))).model.gain(ANGLE, 250)[:, 0]
    assert min(apart(coil, one) for coil in coils.T) < 0.05


def test_mat_flux_agrees_with_the_torque_files(config):
    flux = Project(config(EIGHT_SIX, (NEREUS / "SRM86HP1.mat", {"quantity": "flux"}))).model
    torque = Project(config(EIGHT_SIX, (LOW, {}), (HIGH, {}))).model
    assert apart(flux.gain(ANGLE, 0.1), torque.gain(ANGLE, 0.1)) < 0.15


def test_femm_flux_is_found_to_disagree(config, fit):
    ended = fit(config(EIGHT_SIX, (HIGH, {}), (NEREUS / "FEMMResults.txt", FEMM_FLUX)))
    assert ended.status == 0 and "disagree" in ended.err and "is 2." in ended.err


@pytest.mark.parametrize("pattern", ["NereusTorque.xls", "T*.xlsx", "L*.xlsx"])
def test_scratch_sheets_are_refused_with_the_cause(config, fit, pattern):
    path = only("nereus-8-6-femm", pattern)
    assert fit(config(EIGHT_SIX, (path, {"quantity": "flux" if "L" in pattern else "torque"}))).refused(
        path.name
    )


def test_maxwell_half_pitch(config, fit):
    path = only("emdlab-8-6-maxwell", "*.tab")
    assert fit(config(EIGHT_SIX, (path, {}))).refused("current_a")
    model = Project(config(EIGHT_SIX, (path, {"current_a": 3.6}))).model
    assert model.peak_gain * 3.6**2 == pytest.approx(5.31, rel=0.02)
    assert np.degrees(model.aligned) == pytest.approx(180, abs=0.5)


@pytest.mark.parametrize("quantity", ["torque", "inductance"])
def test_single_coil_machine_is_fitted_and_its_design_refused(config, fit, cli, tmp_path, quantity):
    (path,) = (one for one in (DATA / "yakut-vrm-maxwell").iterdir() if quantity[:4] in one.name.lower())
    written = config({"teeth": 2, "coils": 1}, (path, {"quantity": quantity, "current_a": 3}))
    assert fit(written).status == 0
    assert cli("design", written, "-o", tmp_path / "d.toml").refused("dead angles", "° to ", status=1)
