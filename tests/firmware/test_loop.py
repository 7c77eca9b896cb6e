"""The generated loop against its twin: on the host under sanitizers, on a Cortex-M0 and on an AVR."""

from dataclasses import replace

import numpy as np
import pytest

from srmtool.firmware.loop.adjustment import Adjustment
from srmtool.firmware.loop.scaling import Scaling
from srmtool.firmware.loop.twin import inverse, replay
from tests.kit.configs import LOOP_FORMS, quick
from tests.kit.host import CompiledLoop, need, sanitizers
from tests.kit.plant import hostile_rows, random_record
from tests.kit.targets import LoopOnM0, loop_on_avr, wide_char_flags

OFF = -32767


@pytest.fixture(scope="module")
def loops(speed_export):
    """Return a form's table, the format of its records, and its compiled loop."""
    built = {}

    def build(form):
        if form not in built:
            made, folder = speed_export(form)
            built[form] = made.table, made._label.unit, CompiledLoop(folder, sanitizers())
        return built[form]

    return build


def test_the_inverse_is_close_and_never_too_high():
    values = np.arange(256, 65536)
    share = inverse(values) * values / 2**26
    assert share.min() > 0.995 and share.max() <= 1


@pytest.mark.parametrize("form", quick(LOOP_FORMS, "loop"))
def test_the_host_equals_the_twin_bit_for_bit_under_any_input_and_record(loops, form):
    table, unit, loop = loops(form)
    scaling, rows = Scaling.of(table), hostile_rows(table, 500)
    duty = loop.whole(rows)
    assert np.array_equal(duty, replay(table, Adjustment.nominal(scaling), rows))
    assert set(np.unique(duty)) == {OFF, 0, -OFF} if not table.loop.pwm else len(np.unique(duty)) > 100
    for seed in range(3):
        record, own = random_record(unit, seed), rows[150 * seed :][:200]
        expected = replay(table, Adjustment.of(scaling, unit, record), own)
        assert np.array_equal(loop.whole(own, unit.words(record)), expected)


@pytest.mark.parametrize("flags", [(), ("-ffast-math",)])
def test_a_dead_bus_a_reading_past_the_limit_or_nan_switches_every_coil_off(speed_export, tmp_path, flags):
    loop = CompiledLoop(speed_export("loop")[1], flags, tmp_path)
    good = [9000, 2.0, 300.0, 48.0, 0, 0, 0]
    faults = [(3, bus) for bus in (0, -48, 5, np.nan, 1e9)] + [(1, np.nan), (2, np.nan), (2, -np.nan)]
    faults += [(4 + coil, reading) for coil in range(3) for reading in (12.01, -3.1, np.nan, 1e30)]
    faults += [(3, np.inf), (4, np.inf), (5, -np.inf)] * (not flags)
    rows = np.array([good] * (2 * len(faults) + 1))
    for number, (column, value) in enumerate(faults):
        rows[2 * number + 1, column] = value
    duty = loop.real(rows)
    assert np.all(duty[1::2] == -1) and np.all(duty[::2].max(axis=1) == 1)


def test_a_record_that_is_blank_damaged_out_of_range_or_foreign_leaves_the_nominal_values(loops):
    table, unit, loop = loops("loop")
    rows, record = hostile_rows(table, 60), random_record(unit, 1)
    nominal, words = loop.whole(rows), unit.words(record)
    assert not np.array_equal(loop.whole(rows, words), nominal) and len(words) <= 32
    # Within this format's range, and with a right checksum, but twice as far from the nominal as is accepted.
    wide = type("Wide", (type(unit),), {"codings": {n: c._replace(low=0) for n, c in unit.codings.items()}})
    refused = [
        [0] * len(words),
        [0xFFFF] * len(words),
        wide(**vars(unit)).words(replace(record, torque_scale=0.2)),
    ]
    refused += [replace(unit, identity=unit.identity ^ bit).words(record) for bit in (1, 1 << 16)]
    for other in refused:
        assert np.array_equal(loop.whole(rows, words, other), nominal)
    flipped = np.array(words) ^ np.kron(np.eye(len(words), dtype=int), 1 << np.arange(16)[:, None])
    assert loop.valid([words, *flipped]).tolist() == [1] + [0] * len(flipped)


@pytest.mark.parametrize(("coils", "sensors"), [(3, 0), (6, 6), (7, 7), (8, 0), (8, 8)])
def test_a_record_has_at_most_64_bytes(loops, coils, sensors):
    unit = replace(loops("loop")[1], coils=coils, sensors=sensors)
    record = unit.rounded(random_record(unit, 0))
    assert len(unit.words(record)) <= 32 and unit.rounded(record) == record


@pytest.mark.parametrize("form", quick(LOOP_FORMS, "loop"))
def test_cortex_m0_is_exact_within_1200_instructions_and_a_record_adds_at_most_150(speed_export, loops, form):
    need("arm-none-eabi-gcc")
    (table, unit, loop), most = loops(form), []
    rows, words = hostile_rows(table, 120), unit.words(random_record(unit, 0))
    for record in (None, words):
        target = LoopOnM0(speed_export(form)[1], record=record)
        assert np.array_equal([target.step(row) for row in rows], loop.whole(rows, *filter(None, [record])))
        assert all(function.startswith(("entry", "demo_")) for function in target.functions)
        most.append(target.most_instructions)
    assert 0 < most[0] <= 1200 and most[1] - most[0] <= 150


@pytest.mark.long
@pytest.mark.parametrize("form", LOOP_FORMS)
def test_avr_and_a_16_bit_char_are_exact(speed_export, loops, tmp_path, form):
    need("avr-gcc", "simavr")
    (table, unit, loop), folder = loops(form), speed_export(form)[1]
    rows, words = hostile_rows(table, 250), unit.words(random_record(unit, 0))
    wide = CompiledLoop(folder, wide_char_flags(tmp_path / "include"), tmp_path)
    for record in (words, [0] * len(words)):
        assert np.array_equal(loop_on_avr(folder, rows, record), loop.whole(rows, record))
        assert np.array_equal(wide.whole(rows, record), loop.whole(rows, record))
