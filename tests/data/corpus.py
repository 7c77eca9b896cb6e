"""A generated corpus: one synthetic 8/6 motor in many layouts, titles, languages, units and encodings.

Some of its words and units are unknown on purpose, so not every file can be read.
"""

# ruff: noqa: SIM905

from typing import NamedTuple

import numpy as np

from tests.data.files import mat, mat73, npz, ods, sample_error, true_flux, xls, xlsx
from tests.kit.samples import DEGREES, long_rows, torque_map

MOTOR = {"teeth": 6, "coils": 4, "max_torque_nm": 0.1}
CURRENTS = np.array([0.5, 1, 2, 3.5, 5])
KGF_CM, OZ_IN, LBF_IN = 9.80665e-2, 0.028349523125 * 9.80665 * 0.0254, 0.45359237 * 9.80665 * 0.0254
# Angle, current, torque and flux.
LANGUAGES = [
    names.split("|")
    for names in (
        "angle|current|torque|flux",
        "Angle|Current|Torque|Flux",
        "Rotor position|Phase current|Static Torque|Flux linkage",
        "theta|I|T|psi",
        "θ|i|Te|ψ",
        "pos|amps|trq|lambda",
        "Moving1.Position|Iph|Moving1.Torque|Psi",
        "Winkel|Strom|Drehmoment|Flussverkettung",
        "Rotorlage|Strangstrom|M|Fluss",
        "Angle|Courant|Couple|Flux",
        "Ángulo|Corriente|Par|Flujo",
        "Kąt|Prąd|Moment|Strumień",
        "Açı|Akım|Tork|Akı",
        "Угол|Ток|Момент|Потокосцепление",
        "角度|电流|转矩|磁链",
        "角度|電流|トルク|磁束",
        "각도|전류|토크|자속",
        "Kulma|Virta|Vääntö|Vuo",
        "Γωνία|Ρεύμα|Ροπή|Ροή",
        "x|y|z|z",
        "angle|current|Load cell|Search coil output",
        "angle|current|t|value",
    )
]
# The last four of each are rare or unknown.
UNITS = {
    "angle": {"deg": 1, "°": 1, "град": 1, "rad": 180 / np.pi, "elec deg": 1 / 6, "°el": 1 / 6}
    | {"rev": 360, "arcmin": 1 / 60, "counts": 360 / 4096, "Strich": 360 / 6400},
    "current": {"A": 1, "mA": 1e-3, "мА": 1e-3, "毫安": 1e-3, "kA": 1e3, "amps": 1, "cA": 0.01}
    | {"pu": 5, "%": 0.05, "LSB": 0.004, "A-turns": 0.01},
    "torque": {"Nm": 1, "N·m": 1, "mNm": 1e-3, "mN m": 1e-3, "Ncm": 0.01, "мН·м": 1e-3, "mNewtonMeter": 1e-3}
    | {"kgf·cm": KGF_CM, "kgcm": KGF_CM, "oz-in": OZ_IN, "in-lbf": LBF_IN, "10^-3 Nm": 1e-3, "daNm": 10}
    | {"p.u.": 0.3, "zorks": 7, "mV": 2e-3, "公斤厘米": KGF_CM, "Nm/10": 0.1},
    "flux": {"Wb": 1, "mWb": 1e-3, "mWb-turn": 1e-3, "mVs": 1e-3, "µWb": 1e-6, "мВб": 1e-3, "V·s": 1}
    | {"kMx": 1e-5, "lines": 1e-8, "p.u.": 0.1, "zorks": 7},
}
SPELLINGS = "{} [{}]|{} ({})|{}({})|{} / {}|{}/{}|{}, {}|{} in {}|{}_{}|{} {}|{}（{}）".split("|")
REMARKS = (
    "FE|cal|hot|HBM|est|LEM|true|1 kHz|Kistler|T40B|25 °C|rev B|"
    "2D|as built|w/o skew|measured|run 3|FEA, fine"
    "|100 rpm|PA|gemessen|mesuré|no load|Altair Flux|v2|corrected|ch1|DMM|min|AC|s/n 12|Fluke 87|1st|Ph A|EJ"
).split("|")
WORDS = (
    "Coenergy {}|Constant {}|Power supply {}|{} ripple-free|Net {}|{}_final|"
    "{}_fe|{} Kistler|Test {}|{} 1"
    "|{}_meas|Sensor {}|{} (Lorentz force)|Low speed {}"
    "|{} at constant speed|Time-averaged {}|{}.1|{} #2|my_{}"
).split("|")
EXTRAS = (
    "MMF [At]|Ph|Speed [rpm]|Temp|T (°C)|Voltage [V]"
    "|time|id|Run|Force [N]|Excitation|Loss [W]|Date|tau|Strang"
    "|Gap [mm]|Note|Machine|Zahn|Step|Lastmoment|Stellung|R [Ohm]"
).split("|")
CLUTTER = (
    "Bench 3|# exported 2024-03-01|Operator: J. Smith (lab)|SRM 8/6, rated 750 W||# Torque test (HBM)"
    "|Static torque, constant current, locked rotor|% mesh: 12000 elements [fine]|# Sensor: T40B (5 Nm)"
    "|Prüfstand 2 (Halle B)|# Motor: prototype 2|# phase A at 25 C|Flux (Altair) 2022|# I max = 5 A|试验记录"
).split("|")
BETWEEN = [
    "# pause",
    "# sensor re-zeroed",
    "# angle = 30 deg reached",
    "# I = 5 A limit",
    "% 10:15",
    "# Motor 2",
]
ENCODINGS = "utf-8 utf-8-sig utf-16 utf-16-be cp1252 gbk cp1251 shift_jis cp949 cp850 cp1250 cp1254".split()


class Case(NamedTuple):
    """keys: of its [[data]] table, without the file."""

    name: str
    file: str
    content: bytes
    keys: dict

    def is_right(self, samples):
        return len(samples.angle) == DEGREES.size * CURRENTS.size and sample_error(samples) < 1e-5


def corpus(count, seed=0):
    return (case(seed, number) for number in range(count))


def case(seed, number):
    file = _RandomFile([seed, number])
    content, suffix = file.content()
    return Case(f"{seed}-{number}", f"data.{suffix}", content, file.keys)


class _RandomFile:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        quantity = self.pick(["torque", "torque", "flux"])
        self.keys, roles = {"quantity": quantity}, ["angle", "current", quantity]
        language = self.pick(LANGUAGES[: 4 if self.chance(0.4) else None])
        self.names = [*language[:2], language[2 + (quantity == "flux")]]
        self.units = [
            self.pick(list(UNITS[role])[: 2 if self.chance(0.5) else -4 if self.chance(0.7) else None])
            for role in roles
        ]
        self.has_units = self.chance(0.55)
        sizes = [
            UNITS[role][unit] if self.has_units else 1 for role, unit in zip(roles, self.units, strict=True)
        ]
        self.titles = self._titles(language)
        if self.chance(0.08):  # a key says what no title does, or says it again
            self.keys |= {"value_unit": "mNm" if quantity == "torque" else "mWb"}
            sizes[2] = 1e-3
        elif not self.has_units and self.chance(0.08):
            self.keys, sizes[0] = self.keys | {"angle_scale": 1.5}, 1.5
        flux = true_flux(np.radians(DEGREES)[:, None] * 6, CURRENTS)
        values = flux if quantity == "flux" else torque_map(currents=CURRENTS)
        self.angles, self.currents, self.values = DEGREES / sizes[0], CURRENTS / sizes[1], values / sizes[2]

    def pick(self, options):
        return options[self.rng.integers(len(options))]

    def chance(self, share):
        return self.rng.random() < share

    def _titles(self, language):
        odd = self.rng.integers(3)
        if self.chance(0.25):
            self.names[odd] = self.pick(WORDS).format(self.names[odd])
        titles = list(self.names)
        if self.chance(0.4):
            titles[odd] += f" ({self.pick(REMARKS)})"
        # Without brackets, an unknown name and an unknown unit are just any two words.
        spelling = self.pick(
            SPELLINGS if language in LANGUAGES[:8] and titles == language[:3] else SPELLINGS[:3]
        )
        return (
            [spelling.format(*pair) for pair in zip(titles, self.units, strict=True)]
            if self.has_units
            else titles
        )

    def content(self):
        layout = self.pick(
            [self.long] * 5 + [self.matrix, self.titled_matrix, self.listed_matrix, self.blocks, None]
        )
        if layout is None:
            arrays = dict(zip(self.titles, (self.angles, self.currents, self.values), strict=True))
            is_plain = "".join(arrays).replace("_", "").isalnum() and "".join(arrays).isascii()
            save = self.pick([mat, mat, mat73]) if is_plain else npz
            return save(**arrays), "npz" if save is npz else "mat"
        rows = [[self.pick(CLUTTER)] for _ in range(self.rng.integers(3))] + layout()
        if self.chance(0.1):
            rows.insert(-20, [self.pick(BETWEEN)])
        if self.chance(0.1):
            rows.append([self.pick(CLUTTER)])
        suffix = self.pick(["csv"] * 17 + ["xls", "ods", "xlsx"])
        return {"csv": self.text, "xls": xls, "ods": ods, "xlsx": lambda rows: xlsx(data=rows)}[suffix](
            rows
        ), suffix

    def long(self):
        place = self.pick(["titles"] * 4 + ["row", "heading", "cells"] * self.has_units)
        head = {"titles": [self.titles], "row": [self.names, self.units]}.get(place, [self.names])
        rows = long_rows(self.angles, self.currents, self.values).tolist()
        if place == "cells":
            rows = [
                [f"{cell:.9g} {unit}" for cell, unit in zip(row, self.units, strict=True)] for row in rows
            ]
        if self.chance(0.3):
            title = self.pick(EXTRAS)
            head = [[*head[0], title], *([*row, ""] for row in head[1:])]
            rows = [
                [*row, number if title in ("id", "time", "Step") else 1.0] for number, row in enumerate(rows)
            ]
        order = self.rng.permutation(len(rows[0])) if self.chance(0.3) else range(len(rows[0]))
        if self.chance(0.08):
            self.keys["columns"] = {
                role: list(order).index(at) + 1 for at, role in enumerate(("angle", "current", "value"))
            }
        above = [[title] for title in self.titles] if place == "heading" else []
        return above + [[row[column] for column in order] for row in head + rows]

    def matrix(self):
        left, top, values, (down, across) = self.angles, self.currents, self.values, self.titles[:2]
        if self.chance(0.5):
            left, top, values, down, across = top, left, values.T, across, down
        heads = [
            [[self.titles[2]], [f"{down} \\ {across}", *top]],
            [[self.titles[2]], [down, across], ["", *top]],
            [[down], [across], [self.titles[2], *top]],
        ]
        return self.pick(heads) + np.c_[left, values].tolist()

    def titled_matrix(self):
        forms = ["{value} - {name}='{level:g}{unit}'", "{value} @ {level:g} {unit}"]
        words = {
            "value": self.titles[2],
            "name": self.names[1],
            "unit": self.units[1] if self.has_units else "A",
        }
        form = self.pick(forms + ["{level:g}{unit}"] * (not self.has_units))
        titles = [form.format(level=level, **words) for level in self.currents]
        return [[self.titles[0], *titles], *np.c_[self.angles, self.values].tolist()]

    def listed_matrix(self):
        self.keys["currents"] = CURRENTS.tolist()
        form = self.pick(["{1} {0}", "{1}: Case{0}"] + ["t{0}", "c{0}", "Series{0}"] * (not self.has_units))
        titles = [form.format(number + 1, self.titles[2]) for number in range(len(CURRENTS))]
        return [[self.titles[0], *titles], *np.c_[self.angles, self.values].tolist()]

    def blocks(self):
        mark, unit, rows = self.pick(["", "# "]), self.units[1] if self.has_units else "A", []
        for level, column in zip(self.currents, self.values.T, strict=True):
            rows += [[f"{mark}{self.names[1]} = {level:g} {unit}"], self.titles[::2]]
            rows += np.c_[self.angles, column].tolist()
        return rows

    def text(self, rows):
        separator, decimal = self.pick([",.", ",.", ";.", ";,", "\t.", "\t,", "|.", ("   ", ".")])

        def written(cell):
            if not isinstance(cell, str):
                return f"{cell:.9g}".replace(".", decimal)
            return f'"{cell}"' if separator in cell and cell[0] not in "#%" else cell

        text = self.pick(["\n", "\r\n"]).join(separator.join(map(written, row)) for row in rows)
        fitting = [name for name in ENCODINGS if text.encode(name, "replace").decode(name) == text]
        return text.encode(self.pick(fitting))
