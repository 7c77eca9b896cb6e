"""What every output form answers. Writing, reading back and verifying know no more of a form than this."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from srmtool.config.export import EntryType, Export
from srmtool.design.commutation import Commutation
from srmtool.design.goal import PHASES
from srmtool.firmware.c_text import Stored, c_float, require
from srmtool.firmware.csv_file import Sheet
from srmtool.firmware.forms.current_map import CurrentMap, grid_of
from srmtool.firmware.part import Function, Macro, Part, Probe
from srmtool.support import sizes
from srmtool.support.arrays import Array, Integers, nearest_point, periodic_grid

FULL_SCALE = 32768
PROBED_TORQUES = (32767, -32768, 19001, -19001, 2500, -2500, 0)
# Relative to the largest value: far above what another BLAS changes, and far below what a motor shows.
SAME = 2e-5

FLOAT_FUNCTIONS = [
    Function(
        "commutate",
        "uint16_t phase, float torque_nm, float current_sq[{NAME}_COILS]",
        "Squared currents in A^2.",
    ),
    Function("currents", "uint16_t phase, float torque_nm, float current[{NAME}_COILS]", "Currents in A."),
]
INTEGER_FUNCTIONS = [
    Function(
        "commutate_q15",
        "uint16_t phase, int16_t torque, uint16_t current_sq[{NAME}_COILS]",
        "Squared currents in counts of {NAME}_CURRENT_SQ_LSB, without float or division.\n"
        "A torque of 32768 is {NAME}_MAX_TORQUE_NM.",
    ),
    Function(
        "currents_q15",
        "uint16_t phase, int16_t torque, uint16_t current[{NAME}_COILS]",
        "The same as currents, in counts of {NAME}_CURRENT_LSB.",
    ),
]


def to_phase(angle: Array) -> Integers:
    """Return the nearest 16-bit phases."""
    return nearest_point(angle, PHASES)


def entry_bytes(entry_type: EntryType, char_bits: int) -> int:
    """Return the 8-bit bytes that an entry takes, which is at least a char."""
    return max({"u8": 8, "u16": 16, "f32": 32}[entry_type], char_bits) // 8


@dataclass(frozen=True, kw_only=True)
class Firmware(Commutation, Part):
    """A function as the driver holds it.

    mirror: a phase; see Layout. shift: a phase that is added first, for experiments.
    char_bits: of the target. marker: a macro by which read_back.py knows the form's headers.
    """

    marker: ClassVar[str]

    coils: int
    max_torque: float
    mirror: int | None
    shift: int = 0
    char_bits: int = 8

    @classmethod
    @abstractmethod
    def read(cls, stored: Stored) -> Self:
        """Return what generated C holds. Raises UnreadableError, or ValueError where the numbers disagree."""

    @property
    @abstractmethod
    def entry_type(self) -> EntryType:
        """The type that NAME_READ reads."""

    @property
    @abstractmethod
    def kind(self) -> str:
        """A word or two for the data, such as 'u8'. Two exports of one config have the same."""

    @property
    @abstractmethod
    def bytes(self) -> int:
        """The size of the constant data, those of all parts included."""

    @property
    @abstractmethod
    def angle_points(self) -> int:
        """How many values a pitch is made of."""

    @abstractmethod
    def describe(self) -> str:
        """Give the bytes, and what makes them few."""

    @abstractmethod
    def sheet(self) -> Sheet:
        """List the stored values in physical units, with symmetry and left-out zeros written out."""

    @property
    def parts(self) -> list[Part]:
        """The form and what is attached to it, in the order of their C."""
        return [self]

    @property
    def load_levels(self) -> tuple[int, ...]:
        """The torques between which f is a straight line, or very nearly, 32768 to full scale."""
        return (FULL_SCALE,)

    @property
    def speed_points(self) -> Array:
        """The speeds in rpm at which the data hold, or 0 alone where speed plays no part."""
        return np.zeros(1)

    @property
    def noise(self) -> float:
        """How far the C's single-precision sums can stray, relative to the largest f."""
        return 0.0

    def shifted(self, degrees: float) -> Self:
        """Return the function read so many electrical degrees ahead."""
        return replace(self, shift=round(degrees / 360 * PHASES) % PHASES)

    def current_map(self, keys: Export) -> CurrentMap:
        """Return the currents for export.also."""
        degrees, torque = grid_of(keys, self.angle_points, self.max_torque)
        current = np.sqrt(self.current_sq(np.radians(degrees), torque)).swapaxes(0, 1)
        return CurrentMap({"angle_elec_deg": degrees, "torque_nm": torque}, current)

    def functions(self) -> list[Function]:
        return FLOAT_FUNCTIONS

    def storage_macros(self) -> list[Macro]:
        macros = []
        if self.mirror is not None:
            macros += [
                Macro("MIRROR_PHASE", f"{self.mirror}u", "negative torque reads at this minus the phase")
            ]
        if self.shift:
            macros += [Macro("PHASE_SHIFT", f"{self.shift}u", "added to the phase, for identification")]
        if self.char_bits != 8:
            macros += [Macro("CHAR_BITS", self.char_bits, "of the target whose bytes were counted")]
        return macros

    def probes(self) -> Iterator[Probe]:
        torques = np.array(PROBED_TORQUES) / FULL_SCALE * self.max_torque
        wanted = self.current_sq(periodic_grid(PHASES), torques)
        slack = float(wanted.max()) * (2e-6 + self.noise)
        for torque, squares in zip(torques, wanted, strict=True):
            arguments, demand = f"phase, {c_float(torque)}, out", f"{torque:.4g} N·m"
            yield Probe("commutate", arguments, demand, squares, slack)
            yield Probe("currents", arguments, demand, squares, slack, power=2)

    def mismatch(self, held: "Firmware") -> str | None:
        """Say where an export of the same kind strays from this fresh design, if it does.

        Currents are compared, not stored numbers: α is ill-conditioned, but its function is not.
        """
        angle, torque = meeting_points(held, self)
        theirs, ours = (one.current_sq(angle, torque) for one in (held, self))
        size = np.abs(torque)[:, None, None]
        difference = np.abs(theirs - ours) / size
        if difference.max() <= (SAME + self.noise) * (ours / size).max() + self.rounding_step:
            return None
        index, place = name_place(difference, angle, torque)
        return f"{place} gets {theirs[index]:.6g} A², but the config gives {ours[index]:.6g} A²"

    @property
    def rounding_step(self) -> float:
        """The most that one count of an entry changes f. A value near a half may round either way."""
        return 0.0

    @staticmethod
    def common_fields(stored: Stored) -> dict[str, Any]:
        """Return the fields of this class, for `read`."""
        coils, max_torque = stored.whole("COILS"), stored.real("MAX_TORQUE_NM")
        require(1 <= coils <= sizes.COILS and 0 < max_torque < 1e30)
        return {
            "coils": coils,
            "max_torque": max_torque,
            "mirror": stored.phase("MIRROR_PHASE"),
            "shift": stored.phase("PHASE_SHIFT") or 0,
            "char_bits": stored.whole("CHAR_BITS") if "CHAR_BITS" in stored.macros else 8,
        }

    def curve_title(self, sign: int, curve: int, curves: int) -> str:
        """Return the comment above a stored curve in the C."""
        signs = "both signs" if self.mirror is not None else ("positive torque", "negative torque")[sign]
        return f"{signs}, " + (f"coil {curve}" if curves > 1 else "every coil")


def meeting_points(*forms: Firmware) -> tuple[Array, Array]:
    """Return angles and torques that meet every entry of the forms."""
    loads = np.maximum(sorted({level for form in forms for level in form.load_levels}), 64) / FULL_SCALE
    points = max(form.angle_points for form in forms)
    count = min(PHASES, 2 ** int(np.ceil(np.log2(16 * points))))
    torque = loads * max(form.max_torque for form in forms)
    return periodic_grid(count), np.concatenate([torque, -torque])


def name_place(difference: Array, angle: Array, torque: Array) -> tuple[tuple[np.intp, ...], str]:
    """Return where an array of (torques, angles, coils) is largest: as an index, and in words."""
    index = np.unravel_index(difference.argmax(), difference.shape)
    return (
        index,
        f"coil {index[2]} at {np.degrees(angle[index[1]]):.1f}° electrical and {torque[index[0]]:.4g} N·m",
    )
