"""Every form under strict compilers, under MISRA C:2012, and with what a 16-bit char leaves of <stdint.h>."""

import re
from dataclasses import replace

import pytest

from srmtool import Project
from srmtool.config.export import Export
from srmtool.firmware.files.arrays_files import render_arrays
from srmtool.firmware.files.c_files import render_c
from srmtool.firmware.files.label import label_for
from tests.kit.configs import FORMS as STATIC_FORMS
from tests.kit.configs import ROOT, SPEED_FORMS, write_config
from tests.kit.host import WARNINGS, need, run
from tests.kit.targets import AVR, M0, wide_char_flags

pytestmark = pytest.mark.long

FORMS = STATIC_FORMS | SPEED_FORMS
MANUAL = (ROOT / "docs" / "firmware.md").read_text(encoding="utf-8")
LISTED_RULES = set(re.findall(r"^\| (\d+\.\d+) \|", MANUAL, re.MULTILINE))
# Those of the advisory rules that cppcheck's addon can report.
ADVISORY = (
    "1.2 2.3 2.4 2.5 2.6 2.7 4.2 5.9 8.7 8.9 8.11 10.5 11.4 11.5 12.1 12.3 12.4 13.3 13.4 15.1 15.4 15.5"
)
ADVISORY += " 17.8 18.4 18.5 19.2 20.1 20.5 20.10 21.12"
C2000 = """<?xml version="1.0"?>
<platform>
  <char_bit>16</char_bit><default-sign>signed</default-sign>
  <sizeof>
    <bool>1</bool><short>1</short><int>1</int><long>2</long><long-long>4</long-long><float>2</float>
    <double>2</double><long-double>4</long-double><pointer>2</pointer><size_t>2</size_t><wchar_t>1</wchar_t>
  </sizeof>
</platform>
"""


@pytest.fixture(scope="module")
def exports(tmp_path_factory, speed_export):
    """A folder with each form as a header alone and as a pair, and all.c, which includes every header."""
    folder = tmp_path_factory.mktemp("forms")
    for number, (form, tables) in enumerate(FORMS.items()):
        made = speed_export(form)[0] if form in SPEED_FORMS else Project(write_config(folder, **tables))
        for name, pair in ((f"alone{number}", False), (f"pair{number}", True)):
            label = replace(label_for(made.config, made.motor_inputs, 0.01), name=name, source_file=pair)
            files = render_c(made.table.shifted(10 * (number % 2) * pair), label)
            if number == 1:
                keys = Export(also=["arrays"], also_points=4, also_torque_levels=1)
                files |= render_arrays(made.table.current_map(keys), label, shifted=False)
            for file, text in files.items():
                (folder / file).write_text(text)
    included = "".join(f'#include "{path.name}"\n' for path in sorted(folder.glob("*.h")) * 2)
    uses = "".join(f"alone{number}_currents(phase, torque, out);" for number in range(len(FORMS)))
    (folder / "all.c").write_text(
        f"{included}void use(uint16_t phase, float torque, float *out) {{ {uses} }}\n"
    )
    return folder


@pytest.mark.parametrize("compiler", ["gcc", "clang", "arm-none-eabi-gcc", "avr-gcc"])
def test_every_form_compiles_without_a_warning(exports, compiler):
    need(compiler)
    target = {"arm-none-eabi-gcc": M0, "avr-gcc": AVR}.get(compiler, [])
    for language in (["-xc", "-std=c99"], ["-xc++", "-std=c++11"]):
        assert not run(compiler, *target, *WARNINGS, *language, "-c", *exports.glob("*.c"), cwd=exports)


def test_every_form_compiles_without_8_bit_types_and_with_a_16_bit_int(exports, tmp_path):
    need("avr-gcc")
    flags = [*AVR, "-U__AVR__", *wide_char_flags(tmp_path), *WARNINGS, "-std=c99", "-fsyntax-only"]
    (tmp_path / "math.h").write_text("float sqrtf(float); float sinf(float); float expf(float);\n")
    assert not run("avr-gcc", *flags, *exports.glob("*.c"))


def test_gnuc_alone_brings_in_no_builtin(exports):
    """TI's compilers define __GNUC__ on request, and lack many of GCC's functions."""
    need("gcc")
    flags = ["-E", "-P", "-w", "-U__has_builtin", "-D__GNUC__=4"]
    code = run("gcc", *flags, exports / "all.c").decode()
    assert "sqrtf(" in code and not re.search("__builtin_(sqrt|sin|exp)", code)


def test_no_c_library_is_needed_where_the_compiler_has_builtins(exports):
    need("clang")
    flags = ["--target=thumbv6m-none-eabi", "-ffreestanding", "-nostdlibinc", "-fsyntax-only"]
    assert not run("clang", *flags, exports / "all.c")


def test_the_documented_macros_serve_in_conditions_and_sizes(exports):
    need("cc")
    source = """#include "alone1.h"
    #if ALONE1_COILS != 3 || ALONE1_TEETH != 131 || ALONE1_ENCODER_COUNTS != 4000 || !ALONE1_DATA_BYTES
    #error
    #endif
    char sized[ALONE1_COILS][ALONE1_DATA_BYTES + ALONE1_ALIGNED_PHASE];
    """
    assert not run("cc", "-fsyntax-only", "-I", exports, "-xc", "-", input=source.encode())


def misra_findings(folder, file, platform="unix32"):
    """Return each finding of cppcheck and its addon as the rule, or the check's name, and the place."""
    need("cppcheck")
    (folder / "c2000.xml").write_text(C2000)
    flags = ["-q", "--addon=misra", "--enable=style", "--std=c99", f"--platform={platform}", "-DONE_CONFIG"]
    run("cppcheck", *flags, "--template={id} {file}:{line}", "--output-file=found", file, cwd=folder)
    return [
        line.split(" ", 1) for line in (folder / "found").read_text().replace("misra-c2012-", "").splitlines()
    ]


def test_the_addon_runs_and_the_manual_excuses_advisory_rules_only(tmp_path):
    (tmp_path / "bad.c").write_text("void bad(int count);\nvoid bad(int count) { while (count) {} }\n")
    assert ["14.4", "bad.c:2"] in misra_findings(tmp_path, "bad.c")
    assert set(ADVISORY.split()) >= LISTED_RULES


def unlisted_findings(folder, path, platform):
    (folder / "unit.c").write_text(f'#include "{path}"\n')
    return [one for one in misra_findings(folder, "unit.c", platform) if one[0] not in LISTED_RULES]


@pytest.mark.parametrize("form", FORMS)
def test_misra_finds_only_the_rules_that_the_manual_lists(exports, tmp_path, form):
    assert not unlisted_findings(tmp_path, exports / f"alone{list(FORMS).index(form)}.h", "unix32")


@pytest.mark.parametrize("form", ["u16", "coefficients", "uneven over torque", "loop"])
def test_misra_finds_no_more_in_a_pair_with_the_types_of_a_c2000(exports, tmp_path, form):
    assert not unlisted_findings(tmp_path, exports / f"pair{list(FORMS).index(form)}.c", "c2000.xml")


@pytest.mark.parametrize("file", ["alone1_arrays.h", "pair1_arrays.c"])
def test_misra_finds_no_more_in_the_plain_arrays(exports, tmp_path, file):
    assert not unlisted_findings(tmp_path, exports / file, "unix32")
