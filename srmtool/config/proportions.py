"""A geometry of typical proportions, as a start for a user's own."""

import math

from srmtool.config.geometry import Geometry, is_conventional

_MU_0 = 4e-7 * math.pi
# What the top current would drive across the aligned gap if steel did not saturate.
_UNSATURATED_TESLA = 4.0


def usual_poles(teeth: int, coils: int) -> int | None:
    """Return the usual number of stator poles, or None if no conventional motor has such teeth and coils."""
    suited = [poles for poles in range(2, 3 * teeth + 1) if is_conventional(poles, teeth, coils)]
    return min(suited, key=lambda poles: (not teeth <= poles <= 2 * teeth, abs(poles - teeth)), default=None)


def typical_geometry(
    poles: int, teeth: int, coils: int, outer_diameter_mm: float = 120.0, max_current_a: float = 10.0
) -> Geometry:
    """Return a motor of that size whose poles saturate well at that current."""
    poles_a_coil = poles // coils
    bore = outer_diameter_mm * min(0.48 + 0.03 * poles_a_coil + 0.01 * (coils - 3), 0.75)
    gap = _rounded(0.1 + outer_diameter_mm / 550, 2)
    stroke, tooth_pitch = 360 / (teeth * coils), 360 / teeth
    stator_arc = min(max(1.03 * stroke, 0.35 * tooth_pitch), 0.45 * tooth_pitch, 0.55 * 360 / poles, 45)
    pole_width = bore * math.sin(math.radians(stator_arc / 2))
    yoke = min(0.7 * pole_width, 0.22 * (outer_diameter_mm - bore))
    root = bore - 2 * gap - min(1.5 * pole_width, 0.32 * bore)
    root = max(root, 1.2 * pole_width / math.sin(math.pi / max(teeth, 2)))  # where the teeth stay apart
    return Geometry(
        stator_poles=poles,
        outer_diameter_mm=outer_diameter_mm,
        slot_bottom_diameter_mm=_rounded(outer_diameter_mm - 2 * yoke),
        bore_diameter_mm=_rounded(bore),
        air_gap_mm=gap,
        rotor_root_diameter_mm=_rounded(root),
        shaft_diameter_mm=_rounded(max(root - 2.6 * yoke, 0.3 * root), 2),
        stack_length_mm=_rounded(0.6 * outer_diameter_mm, 2),
        stator_pole_arc_deg=_rounded(stator_arc),
        rotor_pole_arc_deg=_rounded(1.07 * stator_arc),
        stator_taper_deg=0.0,
        rotor_taper_deg=0.0,
        coil_clearance_mm=_rounded(outer_diameter_mm / 120, 1),
        turns_per_pole=max(round(_UNSATURATED_TESLA * gap * 1e-3 / (_MU_0 * max_current_a)), 1),
        stacking_factor=0.96,
        steel="generic-silicon",
    )


def _rounded(value: float, digits: int = 3) -> float:
    return float(f"{value:.{digits}g}")
