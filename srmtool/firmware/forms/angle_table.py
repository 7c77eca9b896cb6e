"""A table of firing angles and flat currents over torque and speed, and its lookup, bit for bit as in C."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from srmtool.config.export import EntryType
from srmtool.design.goal import PHASES
from srmtool.firmware.c_text import Stored, literal_lines, require
from srmtool.firmware.csv_file import Sheet
from srmtool.firmware.forms.form import FULL_SCALE
from srmtool.firmware.forms.over_speed import (
    ROOT_BITS,
    WEIGHT_BITS,
    OverSpeed,
    corner_weights,
    level_loads,
    level_place,
    level_rate,
    load_root,
)
from srmtool.firmware.part import Function, Macro, Probe
from srmtool.support.arrays import SIGNS, Array, Integers

# The two lowest bits of a cell's start. Where one is set, the cell is not blended with the next along that
# axis, because the two are pulses of different kinds and their mean is neither.
SNAP_SPEED, SNAP_LOAD = 1, 2
_PHASE_ARRAYS = "uint16_t on[{NAME}_COILS], uint16_t off[{NAME}_COILS]"
_ANGLE_FUNCTIONS = [
    Function(
        "angles_at",
        f"float torque_nm, float speed_rpm, {_PHASE_ARRAYS}",
        "The phases at which each coil is turned on and off, in the direction of travel.\n"
        "It returns the current in A that is held between them.",
        returns="float",
    ),
    Function(
        "angles_at_q15",
        f"int16_t torque, int16_t speed, {_PHASE_ARRAYS}",
        "The same in counts of {NAME}_CURRENT_LSB.",
        returns="uint16_t",
    ),
]


@dataclass(frozen=True, kw_only=True)
class AngleTable(OverSpeed):
    """entries: (stored signs, speeds, levels, 3): start, dwell, and current over the root of the load.

    Coil c conducts from origin + offsets[c] + start, as the phase rises, through dwell. The speeds are evenly
    spaced from top speed backward to top speed forward. origins: one a stored sign.
    """

    marker = "SPEEDS"
    template = "angle_table.c.j2"

    entries: Integers
    origins: Integers
    offsets: Integers

    @property
    def bytes(self) -> int:
        return 2 * (self.entries.size + self.origins.size + self.offsets.size)

    def pulse_q15(self, torque: int, speed: int) -> tuple[int, int, int]:
        """Return coil 0's start and dwell as phases, and the current in counts."""
        _, speeds, levels, _ = self.entries.shape
        mirrored = torque < 0 and self.mirror is not None
        sign, speed = int(torque < 0 and not mirrored), max(speed, 1 - FULL_SCALE)
        root = load_root(abs(torque)) >> (16 - ROOT_BITS)
        level, along_load = divmod(level_place(root, levels), 2**WEIGHT_BITS)
        place = (FULL_SCALE + (-speed if mirrored else speed)) * (speeds - 1) >> 16 - WEIGHT_BITS
        row, along_speed = divmod(place, 2**WEIGHT_BITS)
        corners = self.entries[sign, row : row + 2, level : level + 2]
        if corners[0, 0, 0] & SNAP_SPEED:
            along_speed = along_speed >> WEIGHT_BITS - 1 << WEIGHT_BITS
        if corners[0, 0, 0] & SNAP_LOAD:
            along_load = along_load >> WEIGHT_BITS - 1 << WEIGHT_BITS
        weights = corner_weights(along_speed, along_load)
        start, dwell, current = (np.tensordot(weights, corners) >> WEIGHT_BITS).tolist()
        start += int(self.origins[sign])
        if mirrored:
            start = (self.mirror or 0) - start - dwell + 1
        return (start - self.shift) & 0xFFFF, dwell, min(current * root >> ROOT_BITS, self.cap)

    def angles_at_q15(self, torque: int, speed: int) -> tuple[Integers, Integers, int]:
        """Return what NAME_angles_at_q15 gives: each coil's turn-on and turn-off phase, and the current."""
        start, dwell, current = self.pulse_q15(torque, speed)
        first = start + self.offsets
        on, off = (first + dwell - 1, first - 1) if speed < 0 else (first, first + dwell)
        return on & 0xFFFF, off & 0xFFFF, current

    def currents_at_q15(self, phase: ArrayLike, torque: int, speed: int) -> Integers:
        start, dwell, current = self.pulse_q15(torque, speed)
        since = np.atleast_1d(phase).astype(np.int64)[:, None] - start - self.offsets
        return np.asarray(((since & 0xFFFF) < dwell) * current)

    @classmethod
    def read(cls, stored: Stored) -> Self:
        fields, shape = cls.common_fields(stored), (stored.whole("SPEEDS"), stored.whole("LEVELS"), 3)
        entries, phases = (stored.array(name)[1].astype(np.int64) for name in ("data", "phases"))
        signs, coils = 2 if fields["mirror"] is None else 1, fields["coils"]
        require(min(shape) > 1 and len(phases) == coils + signs)
        return cls(
            entries=entries.reshape(signs, *shape), offsets=phases[:coils], origins=phases[coils:], **fields
        )

    @property
    def entry_type(self) -> EntryType:
        return "u16"

    @property
    def kind(self) -> str:
        return "firing angle"

    @property
    def angle_points(self) -> int:
        return 360

    @property
    def speed_points(self) -> Array:
        return np.linspace(-1, 1, self.entries.shape[1]) * self.top_speed

    @property
    def breaks(self) -> tuple[Array, Array]:
        """Both sides of the middle of each cell, where a pulse that is not blended gives way to the next."""
        paces, roots = (
            (axis[:-1, None] + np.diff(axis)[:, None] * [0.495, 0.505]).ravel()
            for axis in (self.speed_points / self.top_speed, np.sqrt(level_loads(self.entries.shape[2])))
        )
        return paces, np.append(roots**2, [0, 1])

    def describe(self) -> str:
        _, speeds, levels, _ = self.entries.shape
        mirrored = ", signs mirrored" * (self.mirror is not None)
        return f"{self.bytes:,} bytes: pulses at {levels} torque levels × {speeds} speeds{mirrored}"

    def sheet(self) -> Sheet:
        """List coil 0's pulse at each speed and torque level."""
        rows, loads = [], level_loads(self.entries.shape[2])
        for sign, speed, load in product(SIGNS, self.speed_points, loads):
            torque = sign * load * self.max_torque
            on, off, current = self.angles_at_q15(*self.counts(torque, speed))
            rows.append(
                [sign, speed, torque, on[0] * 360 / PHASES, off[0] * 360 / PHASES, current * self.current_lsb]
            )
        titles = ["direction", "speed_rpm", "torque_nm", "turn_on_elec_deg", "turn_off_elec_deg", "current_a"]
        return Sheet(titles, np.array(rows))

    def functions(self) -> list[Function]:
        return [*_ANGLE_FUNCTIONS, *super().functions()]

    def storage_macros(self) -> list[Macro]:
        return [
            Macro(
                "SPEEDS", f"{self.entries.shape[1]}u", "rows, from top speed backward to top speed forward"
            ),
            Macro("LEVELS", f"{self.entries.shape[2]}u", "over torque"),
            *super().storage_macros(),
        ]

    def template_values(self) -> dict[str, object]:
        rows = [
            (
                f"{self.curve_title(sign, 0, 1)}, {speed:.5g} rpm",
                literal_lines(self.entries[sign, row], "u16"),
            )
            for sign in range(len(self.entries))
            for row, speed in enumerate(self.speed_points)
        ]
        phases = [
            ("coils", literal_lines(self.offsets, "u16")),
            ("signs", literal_lines(self.origins, "u16")),
        ]
        own = {"rows": rows, "phase_rows": phases, "level_rate": level_rate(self.entries.shape[2])}
        return super().template_values() | own

    def probes(self) -> Iterator[Probe]:
        yield from super().probes()
        spare = f"(uint16_t[{self.coils}]){{0}}"
        for torque, speed, reals, words in self.probed_points():
            on, off, _ = self.angles_at_q15(torque, speed)
            yield Probe("angles_at_q15", f"{torque}, {speed}, out, {spare}", words, on[None])
            yield Probe("angles_at_q15", f"{torque}, {speed}, {spare}, out", words, off[None])
            current = np.array(
                [[self.angles_at_q15(max(torque, 1 - FULL_SCALE), speed)[2] * self.current_lsb]]
            )
            yield Probe(
                "angles_at",
                f"{reals}, {spare}, {spare}",
                words,
                current,
                1e-6 * self.peak_current,
                returns=True,
            )
