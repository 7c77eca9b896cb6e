"""One motor in random layouts, units, spellings and encodings, some of them unknown. None is misread."""

import os
from collections import Counter

import numpy as np

from srmtool.support.errors import InputError
from tests.data.files import mat, mat73, npz, ods, read, sample_error, true_flux, xls, xlsx
from tests.data.forms import KGF_CM, LBF_IN, OZ_IN
from tests.kit.samples import DEGREES, long_rows, torque_map

ROUNDS = 20 * int(os.environ.get("SRMTOOL_DAMAGE_ROUNDS", 20))
CURRENTS = np.array([0.5, 1, 2, 3.5, 5])
# The last names and units of each quantity are ones that the reader does not know.
NAMES = {
    "angle": ["angle", "Rotor position", "θ", "Winkel", "Угол", "角度", "Moving1.Position", "Kulma", "각도"],
    "current": ["current", "Phase current", "I", "Strangstrom", "Ток", "电流", "Iph", "Virta", "전류"],
    "torque": [
        "torque",
        "Static Torque",
        "T",
        "Drehmoment",
        "Момент",
        "转矩",
        "Moving1.Torque",
        "Vääntö",
        "토크",
    ],
    "flux": ["flux", "Flux linkage", "ψ", "Flussverkettung", "Потокосцепление", "磁链", "Psi", "Vuo", "자속"],
}
UNITS = {
    "angle": {
        "deg": 1,
        "°": 1,
        "град": 1,
        "rad": 180 / np.pi,
        "elec deg": 1 / 6,
        "°el": 1 / 6,
        "mrad": 0.18 / np.pi,
    }
    | {"rev": 360, "arcmin": 1 / 60, "counts": 360 / 4096, "Strich": 360 / 6400},
    "current": {"A": 1, "mA": 1e-3, "мА": 1e-3, "毫安": 1e-3, "kA": 1e3, "amps": 1, "cA": 0.01}
    | {"pu": 5, "%": 0.05, "LSB": 0.004, "A-turns": 0.01},
    "torque": {"Nm": 1, "N·m": 1, "mNm": 1e-3, "mN m": 1e-3, "Ncm": 0.01, "мН·м": 1e-3, "mNewtonMeter": 1e-3}
    | {"kgf·cm": KGF_CM, "kgcm": KGF_CM, "oz-in": OZ_IN, "in-lbf": LBF_IN, "10^-3 Nm": 1e-3, "daNm": 10}
    | {"p.u.": 0.3, "zorks": 7, "mV": 2e-3, "公斤厘米": KGF_CM, "Nm/10": 0.1},
    "flux": {"Wb": 1, "mWb": 1e-3, "mWb-turn": 1e-3, "mVs": 1e-3, "µWb": 1e-6, "мВб": 1e-3, "V·s": 1}
    | {"kMx": 1e-5, "lines": 1e-8, "p.u.": 0.1, "zorks": 7},
}
SPELLINGS = [
    "{} [{}]",
    "{} ({})",
    "{}({})",
    "{} / {}",
    "{}/{}",
    "{}, {}",
    "{} in {}",
    "{}_{}",
    "{} {}",
    "{}（{}）",
]
ENCODINGS = [
    "utf-8",
    "utf-8-sig",
    "utf-16",
    "utf-16-be",
    "cp1252",
    "gbk",
    "cp1251",
    "shift_jis",
    "cp949",
    "cp850",
]
CLUTTER = ["Bench 3", "# exported 2024-03-01", "Operator: J. Smith (lab)", "SRM 8/6, rated 750 W", ""]


class RandomFile:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.quantity = self.pick(["torque", "torque", "flux"])
        self.roles = ["angle", "current", self.quantity]
        language = self.rng.integers(len(NAMES["angle"]))
        self.names = [NAMES[role][language] for role in self.roles]
        self.units = [
            self.pick(list(UNITS[role])[: -4 if self.rng.random() < 0.6 else None]) for role in self.roles
        ]
        # Without brackets, an unknown name and an unknown unit are just any two words.
        spelling = self.pick(SPELLINGS if language < len(NAMES["angle"]) - 2 else SPELLINGS[:3])
        self.titles = [spelling.format(*pair) for pair in zip(self.names, self.units, strict=True)]
        is_flux = self.quantity == "flux"
        values = (
            true_flux(np.radians(DEGREES)[:, None] * 6, CURRENTS)
            if is_flux
            else torque_map(currents=CURRENTS)
        )
        sizes = [UNITS[role][unit] for role, unit in zip(self.roles, self.units, strict=True)]
        self.angles, self.currents, self.values = DEGREES / sizes[0], CURRENTS / sizes[1], values / sizes[2]
        self.rows = long_rows(self.angles, self.currents, self.values).tolist()

    def pick(self, options):
        return options[self.rng.integers(len(options))]

    def content(self):
        layout = self.pick([self.long, self.long, self.matrix, self.titled_matrix, self.blocks, None])
        if layout is None:
            arrays = dict(zip(self.titles, (self.angles, self.currents, self.values), strict=True))
            save = self.pick([npz, mat, mat73]) if "".join(arrays).replace("_", "").isalnum() else npz
            return (save if "".join(arrays).isascii() else npz)(**arrays)
        rows = [[self.pick(CLUTTER)] for _ in range(self.rng.integers(3))] + layout()
        return self.pick([self.text] * 6 + [xls, ods, lambda rows: xlsx(data=rows)])(rows)

    def long(self):
        place = self.pick(["titles", "titles", "row", "heading", "cells"])
        head = {"titles": [self.titles], "row": [self.names, self.units]}.get(place, [self.names])
        rows = self.rows
        if place == "cells":
            rows = [
                [f"{cell:.9g} {unit}" for cell, unit in zip(row, self.units, strict=True)] for row in rows
            ]
        order = self.rng.permutation(3) if self.rng.random() < 0.3 else range(3)
        above = [[title] for title in self.titles] if place == "heading" else []
        return above + [[row[column] for column in order] for row in head + rows]

    def matrix(self):
        left, top, values, (down, across) = self.angles, self.currents, self.values, self.titles[:2]
        if self.rng.random() < 0.5:
            left, top, values, down, across = top, left, values.T, across, down
        heads = [
            [[self.titles[2]], [f"{down} \\ {across}", *top]],
            [[self.titles[2]], [down, across], ["", *top]],
            [[down], [across], [self.titles[2], *top]],
        ]
        return self.pick(heads) + np.c_[left, values].tolist()

    def titled_matrix(self):
        form = self.pick(["{value} - {name}='{level:g}{unit}'", "{value} @ {level:g} {unit}"])
        words = {"value": self.titles[2], "name": self.names[1], "unit": self.units[1]}
        titles = [form.format(level=level, **words) for level in self.currents]
        return [[self.titles[0], *titles], *np.c_[self.angles, self.values].tolist()]

    def blocks(self):
        mark, rows = self.pick(["", "# "]), []
        for level, column in zip(self.currents, self.values.T, strict=True):
            rows += [[f"{mark}{self.names[1]} = {level:g} {self.units[1]}"], self.titles[::2]]
            rows += np.c_[self.angles, column].tolist()
        return rows

    def text(self, rows):
        delimiter, decimal = self.pick([",.", ";.", ";,", "\t.", "\t,", "|.", ("   ", ".")])

        def written(cell):
            if not isinstance(cell, str):
                return f"{cell:.9g}".replace(".", decimal)
            return f'"{cell}"' if delimiter in cell else cell

        text = self.pick(["\n", "\r\n"]).join(delimiter.join(map(written, row)) for row in rows)
        fitting = [name for name in ENCODINGS if text.encode(name, "replace").decode(name) == text]
        return text.encode(self.pick(fitting))


def test_no_random_file_is_misread_in_silence(data_config, warned):
    outcomes, misread = Counter(), []
    for seed in range(ROUNDS):
        file = RandomFile(seed)
        try:
            ((samples, _),) = read(data_config(file.content(), quantity=file.quantity))
        except InputError:
            samples = None
        said = warned()
        is_true = samples and sample_error(samples) < 1e-5 and len(samples.angle) == len(file.rows)
        outcomes["refused" if samples is None else "read" if is_true else "warned of"] += 1
        if samples and not is_true and not said:
            misread.append(seed)
    assert misread == []
    # Refusing, or warning of, everything would pass too. Half of the files hold something unknown.
    assert outcomes["read"] > 0.5 * ROUNDS and outcomes["warned of"] < 0.1 * ROUNDS, outcomes
