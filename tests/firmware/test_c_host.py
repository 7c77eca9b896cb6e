"""The generated C, compiled and run on this machine."""

import csv
from fractions import Fraction

import numpy as np
import pytest
from elftools.elf.elffile import ELFFile

from tests.kit import oracles
from tests.kit.configs import CURRENT_FORMS, FORMS, INTEGER_FORMS, SINE, UNEVEN_SINE, quick
from tests.kit.host import ANGLES, PHASES, need, run, sanitizers
from tests.kit.targets import wide_char_flags


def data_bytes(folder, *flags):
    """Return the size of all data in demo.c, as the compiler lays them out."""
    run("cc", "-O2", *flags, "-c", "demo.c", cwd=folder)
    with (folder / "demo.o").open("rb") as stream:
        symbols = ELFFile(stream).get_section_by_name(".symtab").iter_symbols()
        return sum(one["st_size"] for one in symbols if one["st_info"]["type"] == "STT_OBJECT")


@pytest.mark.parametrize("form", quick(FORMS, "u8", "currents"))
def test_float_functions_match_python_at_every_phase(built, form):
    made, compiled = built(**FORMS[form])
    top = made.config.motor.max_torque_nm
    torques = [top, -top, 0.37 * top, -0.02 * top]
    current_sq = compiled("commutate", PHASES, torques)
    assert current_sq.min() >= 0
    np.testing.assert_allclose(
        current_sq, made.table.current_sq(ANGLES, torques), atol=1e-5 * current_sq.max()
    )
    np.testing.assert_allclose(
        compiled("currents", PHASES[::7], torques), np.sqrt(current_sq[:, ::7]), rtol=1e-6
    )


@pytest.mark.parametrize("form", quick(FORMS, "u8", "currents"))
def test_odd_torques_give_no_current_or_saturate(built, form):
    made, compiled = built(flags=sanitizers(), **FORMS[form])
    top, phases = made.config.motor.max_torque_nm, PHASES[::257]
    assert not compiled("currents", phases, [np.nan, 0.0, -0.0]).any()
    full = compiled("commutate", phases, [top, -top])
    for huge in (np.inf, 3e38, 1.001 * top):
        assert np.array_equal(compiled("commutate", phases, [huge, -huge]), full)
    assert compiled("currents", phases, [1e-45, -1e-45]).min() >= 0


@pytest.mark.parametrize("form", quick(INTEGER_FORMS, "u8", "currents"))
def test_integer_functions_equal_python_bit_for_bit(built, form):
    made, compiled = built(flags=sanitizers(), **FORMS[form])
    table, torques = made.table, [32767, -32768, 1, -1, 0, 12345, -20001]
    for name in ("commutate_q15", "currents_q15"):
        expected = [getattr(table, name)(PHASES, torque) for torque in torques]
        assert np.array_equal(compiled(name, PHASES, torques), expected)


@pytest.mark.parametrize(
    "form", quick([name for name in INTEGER_FORMS if name not in CURRENT_FORMS], "u8", "currents")
)
def test_integer_functions_agree_with_the_float_ones_at_every_torque(built, form):
    made, compiled = built(**FORMS[form])
    table, torques, phases = made.table, np.arange(-32768, 32768), [0, 21000, 40000, 49152]
    exact = compiled("commutate", phases, torques / 32768 * table.max_torque)
    counts = compiled("commutate_q15", phases, torques)
    assert np.abs(counts - exact / table.current_sq_lsb).max() < (2.1 if len(table.levels) == 1 else 12)
    amperes = compiled("currents_q15", phases, torques) * table.current_lsb
    assert np.abs(amperes - np.sqrt(counts * table.current_sq_lsb)).max() <= table.current_lsb


@pytest.mark.parametrize("form", quick(CURRENT_FORMS, "u8", "currents"))
def test_integer_currents_agree_with_the_float_ones_and_keep_the_stated_peak(built, form):
    made, compiled = built(**FORMS[form])
    table, torques, phases = made.table, np.arange(-32768, 32768), [0, 21000, 40000, 49152]
    exact = compiled("currents", phases, torques / 32768 * table.max_torque)
    amperes = compiled("currents_q15", phases, torques) * table.current_lsb
    assert np.abs(amperes - exact).max() < (5.1 if len(table.levels) == 1 else 12) * table.current_lsb
    squares = compiled("commutate_q15", phases, torques) * table.current_sq_lsb
    assert np.abs(squares - amperes**2).max() <= 0.501 * table.current_sq_lsb
    peak = compiled("currents_q15", PHASES, [32767, -32768]).max() * table.current_lsb
    assert peak <= made.figures.peak_current < 1.001 * peak


@pytest.mark.parametrize("form", quick(["u8", "f32", "coefficients", "currents"], "f32"))
def test_nan_gives_no_current_where_comparisons_do_not_tell_it(built, form):
    """As on TI's C28x, which compares NaN as infinity. Here the compiler is free to do the like."""
    _, compiled = built(flags=("-ffast-math",), **FORMS[form])
    assert compiled("commutate", PHASES[::257], [1.0]).any()
    assert not compiled("commutate", PHASES[::257], [np.nan, -np.nan]).any()


def test_the_form_of_currents_costs_the_reference_problem_little_ripple(built):
    _, compiled = built(export={"form": "currents", "max_bytes": 32})
    assert (
        oracles.sine_ripple(compiled("currents", PHASES, [1, -1]) ** 2, [1, -1], ANGLES, 5e-3)
        < 1.01 * 0.20171
    )


@pytest.mark.parametrize("form", quick([name for name in INTEGER_FORMS if "u8" in name], "u8", "currents"))
def test_u8_tables_give_the_same_where_an_entry_takes_16_bits(built, tmp_path, form):
    made, compiled = built(flags=wide_char_flags(tmp_path / "include"), **FORMS[form])
    expected = [made.table.currents_q15(PHASES, torque) for torque in (32767, -20001)]
    assert np.array_equal(compiled("currents_q15", PHASES, [32767, -20001]), expected)


@pytest.mark.parametrize("keys", [{}, {"type": "u8"}])
def test_max_bytes_is_true_where_a_char_has_16_bits(built, tmp_path, keys):
    made, compiled = built(export={"max_bytes": 40, "char_bits": 16, "source_file": True} | keys)
    assert 30 < data_bytes(compiled.folder, *wide_char_flags(tmp_path / "include")) == made.table.bytes <= 40


def test_reference_problem_in_32_bytes(built):
    _, compiled = built(export={"max_bytes": 32, "source_file": True})
    current_sq = compiled("commutate", PHASES, [1, -1])
    assert oracles.sine_ripple(current_sq, [1, -1], ANGLES, 5e-3) < 1.01 * 0.20171
    assert 0 < data_bytes(compiled.folder) <= 32


@pytest.mark.parametrize(
    "form", quick([name for name in FORMS if "coefficients" not in name], "u8", "currents")
)
def test_csv_is_what_the_c_interpolates(built, form):
    made, compiled = built(**FORMS[form])
    with (compiled.folder / "demo.csv").open() as stream:
        rows = [{key: float(value) for key, value in row.items()} for row in csv.DictReader(stream)]
    top = made.config.motor.max_torque_nm
    function, column, factor = ("commutate", "current_sq_a2_per_nm", top)
    if form in CURRENT_FORMS:
        function, column, factor = ("currents", "current_a_per_sqrt_nm", np.sqrt(top))
    for torque in (top, -top):
        for coil, found in enumerate(compiled(function, PHASES[::13], [torque])[0].T):
            own = [row for row in rows if row["coil"] == coil and row["direction"] * top == torque]
            own = [row for row in own if row.get("torque_nm", torque) == torque]
            angle, share = ([row[key] for row in own] for key in ("angle_elec_deg", column))
            expected = factor * np.interp(np.degrees(ANGLES[::13]), angle, share, period=360)
            np.testing.assert_allclose(found, expected, atol=1e-5 * found.max())


@pytest.mark.parametrize("model", [SINE, UNEVEN_SINE])
def test_csv_of_coefficients_is_what_the_c_sums(built, model):
    _, compiled = built(model=model, export={"form": "coefficients"})
    alpha = np.loadtxt(compiled.folder / "demo.csv", delimiter=",", skiprows=1)[:, -1].reshape(2, 3, 50)
    expected = np.maximum(oracles.matern(ANGLES[::13]) @ alpha.transpose(0, 2, 1), 0)
    np.testing.assert_allclose(compiled("commutate", PHASES[::13], [1, -1]), expected, atol=2e-5)


@pytest.mark.parametrize(("teeth", "counts"), [(131, 4000), (6, 4096), (7, 2**31 - 1), (8, 3)])
def test_encoder_helper_does_not_drift(built, teeth, counts):
    _, compiled = built(motor={"teeth": teeth}, drive={"encoder_counts": counts})
    readings = [
        0,
        1,
        -1,
        counts,
        2**31 - 1,
        -(2**31),
        *np.random.default_rng(0).integers(-(2**31), 2**31, 200),
    ]
    calls = [
        (int(one), offset, way) for one in readings for offset, way in ((0, 1), (1234, -1), (-(2**31), 1))
    ]
    body = "".join(f'printf("%u ", demo_phase_from_counts({a}LL, {b}LL, {c}));' for a, b, c in calls)
    source = f'#include <stdio.h>\n#include "demo.h"\nint main(void) {{ {body} }}'
    run("cc", *sanitizers(), "-I.", "-xc", "-", "-o", "encoder", input=source.encode(), cwd=compiled.folder)
    found = run(compiled.folder / "encoder", env={"ASAN_OPTIONS": "detect_leaks=0"}).split()
    for (reading, offset, way), phase in zip(calls, found, strict=True):
        exact = Fraction(way * (reading - offset) * teeth * 65536, counts)
        assert abs((int(phase) - exact + 32768) % 65536 - 32768) <= 0.5001


@pytest.mark.parametrize("source_file", [False, True])
def test_one_motor_in_two_files_links_from_c_and_cpp(built, source_file):
    need("c++")
    _, compiled = built(export={"source_file": source_file})
    call = "float out[DEMO_COILS]; demo_commutate(49152u, 1.0f, out);"
    files = {
        "one.c": f'#include "demo.h"\nfloat one(void) {{ {call} return out[0]; }}',
        "two.cpp": f'#include "demo.h"\nextern "C" float one();\n'
        f"int main() {{ {call} return !(out[0] > 0.9f && out[0] == one()); }}",
    }
    for name, text in files.items():
        (compiled.folder / name).write_text(text)
    run("cc", "-c", *compiled.folder.glob("*.c"), cwd=compiled.folder)
    run("c++", "two.cpp", *compiled.folder.glob("*.o"), "-o", "both", cwd=compiled.folder)
    assert run(compiled.folder / "both") == b""
    assert ("demo_data" in (compiled.folder / "demo.h").read_text()) != source_file


def test_storage_and_read_macros_are_used_for_every_read(built):
    flags = ("-DDEMO_STORAGE=__attribute__((aligned(64)))", "-DDEMO_READ(address)=(*(address) * 0u)")
    _, compiled = built(flags=flags)
    assert not compiled("commutate", PHASES[::99], [1]).any()
    assert not compiled("commutate_q15", PHASES[::99], [32767]).any()


def test_a_shifted_export_reads_the_table_ahead(built, tmp_path):
    made, compiled = built()
    straight = compiled("commutate", PHASES, [1, -1])
    made.export(tmp_path / "shifted", shift_elec_deg=22.5)
    compiled.folder = tmp_path / "shifted"
    assert np.array_equal(compiled("commutate", PHASES, [1, -1]), np.roll(straight, -4096, axis=1))
    assert "FOR IDENTIFICATION ONLY" in (compiled.folder / "demo.h").read_text()
