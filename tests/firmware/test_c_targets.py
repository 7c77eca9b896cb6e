"""The integer C on an emulated Cortex-M0 and on a simulated AVR, where int has 16 bits."""

import numpy as np
import pytest

from tests.kit.configs import CURRENT_FORMS, FORMS, INTEGER_FORMS, quick
from tests.kit.host import need
from tests.kit.targets import CortexM0, edge_calls, run_on_avr


@pytest.mark.parametrize("form", quick(INTEGER_FORMS, "u8", "currents"))
def test_cortex_m0_is_exact_and_within_its_instructions(project, tmp_path, form):
    need("arm-none-eabi-gcc")
    made = project(**FORMS[form])
    made.export(tmp_path)
    lookup = 120 if len(made.table.levels) == 1 else 300
    limits = {"commutate_q15": lookup, "currents_q15": lookup + 380}
    if form in CURRENT_FORMS:
        limits = {"commutate_q15": lookup + 120, "currents_q15": lookup + 80}
    for name, most in limits.items():
        target = CortexM0(tmp_path, name)
        for phase, torque in edge_calls(made.table, 600):
            assert np.array_equal(target(phase, torque), getattr(made.table, name)(phase, torque)[0])
        assert 0 < target.most_instructions <= most
        # No helper for float, division or long multiplication was linked in.
        assert all(function.startswith(("entry", "demo_")) for function in target.functions)


@pytest.mark.parametrize("form", quick(INTEGER_FORMS, "u8", "currents"))
def test_avr_is_exact_with_its_table_in_flash(project, tmp_path, form):
    need("avr-gcc", "simavr")
    made = project(**FORMS[form])
    made.export(tmp_path)
    calls = edge_calls(made.table, 1000)
    current_sq, current, ram = run_on_avr(tmp_path, calls)
    assert np.array_equal(current_sq, [made.table.commutate_q15(*call)[0] for call in calls])
    assert np.array_equal(current, [made.table.currents_q15(*call)[0] for call in calls])
    assert ram == 0
