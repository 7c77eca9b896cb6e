"""The [geometry] table: the drawing from which `srmtool field` solves the motor."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from srmtool.config.section import NonNegative, Section
from srmtool.support import sizes

Length = Annotated[float, Field(ge=1e-3, le=1e5)]
Arc = Annotated[float, Field(ge=0.01, lt=180)]
Taper = Annotated[float, Field(ge=-30, le=45)]

GENERIC_STEELS = ("generic-silicon", "generic-cobalt")
# Beyond these, as shares of the bore's diameter, a gap is a slip of the unit and cannot be meshed.
_GAP_SHARES = (1e-4, 0.1)
_THINNEST = 1e-3  # of the bore's diameter, for any other part


def _deviation(key: str) -> float:
    return Field(default=0.0, description=f"Standard deviation of `{key}`.")


class Spread(Section):
    motors: int = Field(default=12, ge=2, le=sizes.MOTORS, description="Sampled motors.")
    seed: int = Field(default=0, ge=0, description="Seed of the sample.")
    outer_diameter_mm: NonNegative = _deviation("outer_diameter_mm")
    slot_bottom_diameter_mm: NonNegative = _deviation("slot_bottom_diameter_mm")
    bore_diameter_mm: NonNegative = _deviation("bore_diameter_mm")
    air_gap_mm: NonNegative = _deviation("air_gap_mm")
    rotor_root_diameter_mm: NonNegative = _deviation("rotor_root_diameter_mm")
    shaft_diameter_mm: NonNegative = _deviation("shaft_diameter_mm")
    stack_length_mm: NonNegative = _deviation("stack_length_mm")
    stator_pole_arc_deg: NonNegative = _deviation("stator_pole_arc_deg")
    rotor_pole_arc_deg: NonNegative = _deviation("rotor_pole_arc_deg")
    stator_taper_deg: NonNegative = _deviation("stator_taper_deg")
    rotor_taper_deg: NonNegative = _deviation("rotor_taper_deg")
    coil_clearance_mm: NonNegative = _deviation("coil_clearance_mm")
    stacking_factor: NonNegative = _deviation("stacking_factor")

    @property
    def deviations(self) -> dict[str, float]:
        """The standard deviation of each key of [geometry] that varies."""
        return self.settings("motors", "seed")

    @model_validator(mode="after")
    def _something_varies(self) -> Self:
        if not self.deviations:
            raise ValueError(
                "nothing varies.\nGive a standard deviation, such as air_gap_mm = 0.02, or remove the table."
            )
        return self


class Geometry(Section):
    stator_poles: int = Field(ge=2, le=240, description="Stator poles, an even number a coil.")
    outer_diameter_mm: Length = Field(description="Outside of the stator's iron.")
    slot_bottom_diameter_mm: Length = Field(description="Inside of the stator's yoke.")
    bore_diameter_mm: Length = Field(description="Across the faces of the stator's poles.")
    air_gap_mm: Length = Field(description="Radial gap, on one side.")
    rotor_root_diameter_mm: Length = Field(description="Outside of the rotor's yoke.")
    shaft_diameter_mm: NonNegative = Field(
        default=0.0, description="The shaft, which carries no flux; 0 for one that does."
    )
    stack_length_mm: Length = Field(description="Axial length of the iron.")
    stator_pole_arc_deg: Arc = Field(description="Mechanical angle of a stator pole's face.")
    rotor_pole_arc_deg: Arc = Field(description="Mechanical angle of a rotor tooth's face.")
    stator_taper_deg: Taper = Field(
        default=0.0, description="Angle of each flank to the pole's axis; it widens away from the gap."
    )
    rotor_taper_deg: Taper = Field(default=0.0, description="The same for a rotor tooth.")
    coil_clearance_mm: NonNegative = Field(
        default=0.0, description="From the bore to the coil, whose side fills the rest of half a slot."
    )
    turns_per_pole: int = Field(ge=1, le=1_000_000, description="Turns around one stator pole.")
    parallel_paths: int = Field(
        default=1, ge=1, description="Branches that share a coil's current equally; 1 is all poles in series."
    )
    polarity: list[Literal[1, -1]] | None = Field(
        default=None,
        description="1 or −1 for the first pole of each coil; by default they alternate. "
        "A coil's own poles always do.",
    )
    stacking_factor: float = Field(
        default=1.0, ge=0.5, le=1, description="Share of the stack's length that is steel."
    )
    steel: str = Field(
        default=GENERIC_STEELS[0],
        min_length=1,
        description='A file with columns `H [A/m]` and `B [T]`, or "generic-silicon" or "generic-cobalt".',
    )
    mesh_fineness: float = Field(
        default=1.0, ge=0.4, le=4, description="2 halves the size of the elements, to check a result."
    )
    spread: Spread | None = None

    @property
    def rotor_diameter_mm(self) -> float:
        return self.bore_diameter_mm - 2 * self.air_gap_mm

    @property
    def stator_root_arc_deg(self) -> float:
        """The angle that a pole takes up where it meets the yoke."""
        return self.stator_arc_at(self.slot_bottom_diameter_mm)

    @property
    def rotor_root_arc_deg(self) -> float:
        """The same for a rotor tooth."""
        face = (self.rotor_diameter_mm, self.rotor_pole_arc_deg)
        return _arc_at(self.rotor_root_diameter_mm, *face, -self.rotor_taper_deg)

    def stator_arc_at(self, diameter_mm: float) -> float:
        """Return the angle in degrees that a stator pole takes up at a diameter."""
        return _arc_at(diameter_mm, self.bore_diameter_mm, self.stator_pole_arc_deg, self.stator_taper_deg)

    @model_validator(mode="after")
    def _parts_nest(self) -> Self:
        bore, gap = self.bore_diameter_mm, self.air_gap_mm
        if not _GAP_SHARES[0] <= gap / bore <= _GAP_SHARES[1]:
            raise ValueError(
                f"air_gap_mm = {gap:g} is out of proportion to bore_diameter_mm = {bore:g}.\n"
                "Give both in millimetres."
            )
        if self.stack_length_mm < 2 * gap:
            raise ValueError(
                f"stack_length_mm = {self.stack_length_mm:g} is hardly longer than the air gap.\n"
                "Give it in millimetres."
            )
        coil = bore + 2 * self.coil_clearance_mm
        nested = (
            ("shaft_diameter_mm", "rotor_root_diameter_mm", "the rotor no yoke"),
            ("rotor_root_diameter_mm", "bore_diameter_mm less twice air_gap_mm", "the rotor no teeth"),
            ("bore_diameter_mm", "slot_bottom_diameter_mm", "the stator no slots"),
            ("bore_diameter_mm plus twice coil_clearance_mm", "slot_bottom_diameter_mm", "a coil no room"),
            ("slot_bottom_diameter_mm", "outer_diameter_mm", "the stator no yoke"),
        )
        size = dict(self) | {nested[1][1]: self.rotor_diameter_mm, nested[3][0]: coil}
        for inner, outer, lack in nested:
            if size[outer] - size[inner] < _THINNEST * bore:
                raise ValueError(
                    f"{inner} ({size[inner]:g}) must be less than {outer} ({size[outer]:g}), "
                    f"or it leaves {lack}.\nCheck both: they are diameters, not radii."
                )
        return self

    def check_fit(self, teeth: int, coils: int) -> None:
        """Raise ValueError unless this is a conventional motor of so many teeth and coils."""
        poles = self.stator_poles
        if not is_conventional(poles, teeth, coils):
            suited = [str(count) for count in range(2, 3 * teeth + 1) if is_conventional(count, teeth, coils)]
            raise ValueError(
                f"geometry.stator_poles: {poles} poles, {teeth} teeth and {coils} coils are no conventional "
                "motor, in which each coil has an even number of poles that align at once, and the coils "
                "align in turn.\nCheck motor.teeth and motor.coils"
                + (f"; these suit {' or '.join(suited[-3:])} poles." if suited else ".")
            )
        if (poles // coils) % self.parallel_paths:
            raise ValueError(
                f"geometry.parallel_paths: a coil's {poles // coils} poles do not divide into "
                f"{self.parallel_paths} equal paths.\nGive a divisor of {poles // coils}."
            )
        if self.polarity is not None and len(self.polarity) != coils:
            raise ValueError(
                f"geometry.polarity: there are {len(self.polarity)} signs for {coils} coils.\n"
                "Give one for each coil."
            )
        _check_arcs("stator", self.stator_pole_arc_deg, self.stator_root_arc_deg, poles, "slot_bottom")
        _check_arcs("rotor", self.rotor_pole_arc_deg, self.rotor_root_arc_deg, teeth, "rotor_root")


def is_conventional(poles: int, teeth: int, coils: int) -> bool:
    """Whether each coil has an even number of poles that align at once, and the coils align in turn."""
    if poles % (2 * coils) or teeth * coils % poles:
        return False
    return math.gcd(teeth * coils // poles, coils) == 1


def _arc_at(diameter: float, face_diameter: float, face_arc: float, flank: float) -> float:
    """Return the angle between straight flanks at a diameter, or infinity if they do not reach it."""
    sine = face_diameter / diameter * math.sin(math.radians(face_arc / 2 - flank))
    return 2 * (flank + math.degrees(math.asin(sine))) if abs(sine) < 1 else math.inf


def _check_arcs(part: str, face: float, root: float, count: int, root_key: str) -> None:
    pitch = 360 / count
    if not 0.02 * pitch < face < 0.98 * pitch:
        raise ValueError(
            f"geometry.{part}_pole_arc_deg: {count} poles of {face:g}° do not suit their pitch of "
            f"{pitch:.4g}°.\nGive the mechanical angle of one pole's face, in degrees."
        )
    if not 0.01 * pitch < root < 0.995 * pitch:
        fault = "run into each other" if root > pitch / 2 else "narrow to nothing"
        raise ValueError(
            f"geometry.{part}_taper_deg: the {part}'s poles {fault} before they reach the yoke.\n"
            f"Check it, {part}_pole_arc_deg and {root_key}_diameter_mm."
        )
