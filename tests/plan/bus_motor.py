"""The synthetic 12/8 motor of configs/speed_12_8.toml, on its bus."""

from tests.kit.configs import ROOT

FLUX_ON_BUS = {
    "motor": {"teeth": 8, "max_torque_nm": 3.0, "max_current_a": 12, "resistance_ohm": 0.6},
    "data": [{"file": str(ROOT / "configs" / "data" / "synthetic_12_8_flux.csv"), "quantity": "flux"}],
    "drive": {"bus_voltage_v": 100, "top_speed_rpm": 1400},
}
