"""The table of currents as C and as CSV, and the way back."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from srmtool.config.export import EntryType
from srmtool.design.goal import PHASES
from srmtool.firmware.c_text import Stored, literal_lines, require
from srmtool.firmware.csv_file import Sheet
from srmtool.firmware.forms.current_lookup import LEAST_LIMIT, MAP_LENGTH, CurrentLookup
from srmtool.firmware.forms.flux_map import FluxMap
from srmtool.firmware.forms.form import FULL_SCALE
from srmtool.firmware.forms.over_speed import WEIGHT_BITS, level_loads, level_rate
from srmtool.firmware.loop.settings import LoopSettings
from srmtool.firmware.part import Function, Macro, Part, Probe
from srmtool.support.arrays import SIGNS, Array, periodic_grid

_SHAPE_MACROS = ("ROWS", "CURVES", "POINTS", "LEVELS")
_LIMIT_FUNCTIONS = [
    Function(
        "limited_torque_at",
        "float torque_nm, float speed_rpm",
        "The torque that a demand is cut to at a speed. Hold a speed loop's integrator to it.",
        returns="float",
    ),
    Function(
        "limited_torque_at_q15", "int16_t torque, int16_t speed", "The same in integers.", returns="int16_t"
    ),
]


@dataclass(frozen=True, kw_only=True)
class CurrentTable(CurrentLookup):
    marker = "ROWS"
    template = "current_table.c.j2"

    @classmethod
    def read(cls, stored: Stored) -> Self:
        fields, (entry_type, entries) = cls.common_fields(stored), stored.array("data")
        signs, ways = 2 if fields["mirror"] is None else 1, stored.whole("WAYS")
        rows, curves, points, levels = map(stored.whole, _SHAPE_MACROS)
        maps = (stored.array("speeds")[1] if rows > 1 else np.zeros(0)).astype(np.int64)
        places, pairs = maps[:MAP_LENGTH], maps[MAP_LENGTH:]
        limits = pairs.reshape(signs, ways, 2, MAP_LENGTH * bool(pairs.size))[:, :, 0]
        require(entry_type != "f32" and ways in (1, 2) and curves in (1, fields["coils"]))
        require(len(places) == MAP_LENGTH * (rows > 1) and np.all(limits >= LEAST_LIMIT))
        require(np.all(places >> WEIGHT_BITS < (rows // 2 if ways == 2 else rows - 1)))
        closed = entries.astype(np.int64).reshape(signs, rows, curves, points + 1, levels)
        require(points and np.array_equal(closed[..., 0, :], closed[..., -1, :]))
        flux = FluxMap.read(stored, fields["coils"], fields["cap"]) if "FLUX_LSB" in stored.macros else None
        loop = LoopSettings.read(stored, fields["coils"]) if "BUS_LSB" in stored.macros else None
        require(not loop or (flux and flux.serves_loop))
        return cls(
            type="u8" if entry_type == "u8" else "u16",
            entries=closed[..., :-1, :],
            step=stored.whole("COIL_STEP") % points,
            places=places,
            limits=limits,
            flux=flux,
            loop=loop,
            **fields,
        )

    @property
    def entry_type(self) -> EntryType:
        return self.type

    @property
    def kind(self) -> str:
        return "speed table" if self.places.size else "current table"

    @property
    def angle_points(self) -> int:
        return self.points

    @property
    def parts(self) -> list[Part]:
        return [self, self.flux] if self.flux else [self]

    @property
    def breaks(self) -> tuple[Array, Array] | None:
        """The corners of the envelope."""
        return (np.linspace(-1, 1, 2 * MAP_LENGTH - 1), np.ones(1)) if self.places.size else None

    @property
    def speed_points(self) -> Array:
        """Those of the rows. The slowest holds at all speeds below its own."""
        if not self.places.size:
            return np.array([-self.top_speed, self.top_speed])
        rows = np.rint(self.places / 2**WEIGHT_BITS)
        on_row = np.abs(self.places - rows * 2**WEIGHT_BITS) <= 1
        steps = np.flatnonzero(on_row & (np.diff(self.places, append=np.inf) > 0))
        return np.concatenate([-steps[::-1], steps]) * self.top_speed / (MAP_LENGTH - 1)

    def describe(self) -> str:
        _, rows, curves, points, levels = self.entries.shape
        axes = [
            f"{points} points",
            *[f"{levels} torque levels"] * (levels > 1),
            *[f"{rows // 2 + 1} speeds each way" if self.limits.size else f"{rows} speeds"] * (rows > 1),
        ]
        parts = [" × ".join(axes), f"{self.type} currents", *["coils shared"] * (curves == 1)]
        parts += ["signs mirrored"] * (self.mirror is not None) + ["a flux map"] * bool(self.flux)
        parts += ["the current loop"] * bool(self.loop)
        return f"{self.bytes:,} bytes: {', '.join(parts)}"

    def sheet(self) -> Sheet:
        """List what the lookup gives at each row, level and angle."""
        over_speed, angle = bool(self.places.size), periodic_grid(self.points)
        blocks = []
        for sign in SIGNS:
            for speed in self.speed_points if over_speed else [0.0]:
                most = self.limited_torque_at(sign * self.max_torque, speed)
                for torque in most * level_loads(self.entries.shape[-1]):
                    values = [self.currents_at(angle, torque, speed).T]
                    values += [self.flux_at(angle, torque, speed).T] if self.flux else []
                    place = (sign, np.arange(self.coils)[:, None], speed, torque, np.degrees(angle))
                    blocks.append(np.stack(np.broadcast_arrays(*place, *values), axis=-1))
        titles = ["direction", "coil", "speed_rpm", "torque_nm", "angle_elec_deg", "current_a"]
        sheet = Sheet(
            titles + ["flux_wb"] * bool(self.flux), np.concatenate(blocks).reshape(-1, blocks[0].shape[-1])
        )
        if over_speed:
            return sheet
        return Sheet(
            [title for title in sheet.titles if title != "speed_rpm"], np.delete(sheet.rows, 2, axis=1)
        )

    def functions(self) -> list[Function]:
        return [*super().functions(), *_LIMIT_FUNCTIONS]

    def notes(self) -> list[str]:
        least = int(self.limits.min(initial=FULL_SCALE)) ** 2 >> 15
        falls = (
            f"         The most torque falls with speed, to {least / FULL_SCALE * self.max_torque:.3g} N m."
        )
        return super().notes() + [falls] * (least < FULL_SCALE)

    def storage_macros(self) -> list[Macro]:
        meanings = ("over speed", "1 where the coils are shifted copies", "entries a pitch", "over torque")
        shape = zip(_SHAPE_MACROS, self.entries.shape[1:], meanings, strict=True)
        return [
            *(Macro(name, f"{size}u", meaning) for name, size, meaning in shape),
            Macro("WAYS", f"{self.ways}u", "1 where the rows serve both ways of turning"),
            Macro("COIL_STEP", f"{self.step}u", "from coil to coil, in entries"),
            *super().storage_macros(),
        ]

    def template_values(self) -> dict[str, object]:
        signs, rows, curves, points, levels = self.entries.shape
        titles = (
            (sign, row, curve, self.curve_title(sign, curve, curves) + f", row {row}" * (rows > 1))
            for sign, row, curve in np.ndindex(signs, rows, curves)
        )
        map_titles = ["rows from the slowest, with 12 fraction bits"]
        map_titles += ["the root of the limit, 32768 to full scale", "its inverse, 4096 to one"] * 4
        return super().template_values() | {
            "rows": [(title, literal_lines(self.closed[tuple(at)], self.type)) for *at, title in titles],
            "speed_rows": [
                (title, literal_lines(values, "u16"))
                for title, values in zip(map_titles, self.speed_maps.reshape(-1, MAP_LENGTH), strict=False)
            ],
            "over_speed": rows > 1,
            "over_torque": levels > 1,
            "level_rate": level_rate(levels),
            "curves": curves,
            "levels": levels,
            "curve_size": (points + 1) * levels,
            "row_size": curves * (points + 1) * levels,
        }

    def probes(self) -> Iterator[Probe]:
        yield from super().probes()
        if self.flux:
            yield from self.probes_of("flux", self.flux_at_q15, self.flux.lsb)
        for torque, speed, reals, words in self.probed_points():
            cut = np.array([[self.limited_torque_at_q15(torque, speed)]])
            yield Probe("limited_torque_at_q15", f"{torque}, {speed}", words, cut % PHASES, returns=True)
            wanted = cut * (self.max_torque / FULL_SCALE)
            yield Probe("limited_torque_at", reals, words, wanted, 1e-6 * self.max_torque, returns=True)
