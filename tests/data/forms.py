"""One motor's data in the forms that labs and programs give them. Each is (content, keys)."""

import numpy as np

from tests.data.files import mat, mat73, npz, ods, true_flux, xls, xlsx
from tests.kit.samples import CURRENTS, DEGREES, as_text, long_rows, torque_map

ROWS, MAP = long_rows(), torque_map()
BY_CURRENT = ROWS[np.argsort(ROWS[:, 1], kind="stable")]
TITLES = "angle,current,torque"
KGF_CM, OZ_IN, LBF_IN = 9.80665e-2, 0.028349523125 * 9.80665 * 0.0254, 0.45359237 * 9.80665 * 0.0254
AMPERES = np.array([1.0, 2, 4, 6, 8])
FLUX = true_flux(np.radians(DEGREES)[:, None] * 6, AMPERES)
FLUX_ROWS = long_rows(DEGREES, AMPERES, FLUX)
COILS = np.stack([torque_map(DEGREES - 15 * coil) for coil in range(4)], axis=2)
ANGLE_GRID, CURRENT_GRID = np.meshgrid(DEGREES, CURRENTS, indexing="ij")
AS_FLUX = {"quantity": "flux"}
SIDE_LABELLED = [["Torque (lbf·in)", "", "Current (A)"], ["", "", *CURRENTS]] + [
    ["" if degrees else "Angle (deg)", degrees, *row / LBF_IN]
    for degrees, row in zip(DEGREES, MAP, strict=True)
]
CELLS = np.array(["Angle (deg)", "Current (A)", "Torque (Ncm)"], object)
FORMATTED = [TITLES.split(","), *(ROWS * [1, 1e3, 100]).tolist()]
FORMATS = ['0.0"°"', r"0\ \m\A", '0.0 "Ncm";-0.0 "Ncm"']


def table(titles, angle=1, current=1, torque=1, **style):
    """A long table. The factors are how many of each column's unit make a degree, an ampere and a N·m."""
    return as_text(ROWS * [angle, current, torque], titles, **style)


def matrix(head, factor=1, angles=DEGREES, values=MAP, **style):
    return as_text(np.c_[angles, values * factor], head, **style)


def blocks(head, heading, rows=None):
    rows = rows or [np.c_[DEGREES, column] for column in MAP.T]
    return head + "".join(
        as_text(own, heading.format(level, milli=round(1e3 * level)))
        for level, own in zip(CURRENTS, rows, strict=True)
    )


def literal(array):
    return "[" + ";\n".join(" ".join(f"{cell:.9g}" for cell in row) for row in array) + "]"


def written_once(rows, column):
    rows = rows.copy()
    rows[1:, column][np.diff(rows[:, column]) == 0] = np.nan
    return rows


def labelled(title, labels):
    return f"{title},{TITLES}\n" + "".join(as_text(ROWS, prefix=f"{label},") for label in labels)


TORQUE_TITLES = {
    1: "Torque (measured)|Torque (FEA)|Static_Torque []|T [N*m]|M [Nm]|Torque(θ,i)|Torque (A)"
    "|Torque_avg|Torque [J]"
    "|Torque (Phase A)|Moment, Н·м|Torque1.Torque/50 [NewtonMeter]|Torque (Nm per phase)|Cogging torque|Te",
    1e3: "Torque / mN m|Torque in mNm|Torque mNm|Torque_mNm_|TorquemNm|torque_mN_m|Torque, mNm"
    "|Torque: mNm|T/mNm"
    "|Torque (mNm, measured)|Torque (measured) [mN-m]|Torque (10^-3 Nm)|Torque (×10⁻³ N·m)|Torque [1e-3 Nm]"
    "|Torque (0.001 Nm)|TORQUE (MNM)|Torque [N·mm]|Torque {mNm}|Torque <mNm>|Torque (in mNm)|Torque-mNm"
    "|Torque (millinewton meter)|Torque_mNm_avg|Drehmoment in mNm|Момент (мН·м)|转矩（毫牛·米）|トルク[mN・m]"
    "|Torque [mJ]|mNm|Torque (mNm measured)|Couple (mN.m)",
    100: "Moment / Ncm|Torque (cNm)|Torque [N cm]",
    1 / KGF_CM: "Torque (kgcm)|Torque (kg-cm)|Torque [kgf·cm]|Torque kgf cm|M (kpcm)|Момент, кгс·см"
    "|Torque (cm-kg)",
    1e3 / KGF_CM: "Torque (gf·cm)|torque_gcm",
    1 / OZ_IN: "Torque (oz-in)|Torque (in-ozf)|Torque oz in|Torque (ounce-inches)",
    1 / LBF_IN: "Torque (in-lbf)|Torque in-lb|Torque (lbf·in)|Torque (in lbs)|Torque in lb"
    "|Torque [inch-pounds]",
    1 / LBF_IN / 12: "Torque (ft-lbf)|Torque (ft·lbs)",
    1e7: "Torque (dyn·cm)",
}
ANGLE_TITLES = {
    1: "θ (°)|Rotorlage / °|Угол, град|角度/度|Position [mech. deg]|theta_deg|Angle (degrees, mechanical)"
    "|Winkel [Grad]",
    6: "Winkel elektrisch [°]|Electrical angle|theta_e|Angle (°el)|Angle [deg elec]|电角度(°)"
    "|Угол, эл. град|angle_elec_deg",
    np.pi / 180: "angle_rad|thetaRad|Angle in radians|Winkel / rad|Угол (рад)",
    np.pi / 30: "Angle (elec. rad)",
    1 / 360: "Position (rev)|Position [turns]",
    60: "Angle [arcmin]",
    10: "Angle (0.1 deg)",
    10 / 9: "Winkel [gon]",
}
CURRENT_TITLES = {
    1: "Strom / A|I_A|Phase current (A)|Ток, А|电流/A|Motor current|I1 [A]|current_u_A|Current (A rms)"
    "|Current 1 (A)|Ia",
    1e3: "Strangstrom / mA|I_mA|Ток, мА|电流（毫安）|Current (milliamps)|currentmA|i [㎃]",
}
READ = {
    **{
        f"title {one}": (table(f'angle;current;"{one}"', torque=size, separator=";"), {})
        for size, many in TORQUE_TITLES.items()
        for one in many.split("|")
    },
    **{
        f"title {one}": (table(f"{one};current;torque", angle=size, separator=";"), {})
        for size, many in ANGLE_TITLES.items()
        for one in many.split("|")
    },
    **{
        f"title {one}": (table(f"angle;{one};torque", current=size, separator=";"), {})
        for size, many in CURRENT_TITLES.items()
        for one in many.split("|")
    },
    **{
        f"heading {heading}": (table(f"{heading}\n{TITLES}", *sizes), {})
        for heading, sizes in {
            "Torque unit: mN·m": (1, 1, 1e3),
            "# torque in kgf·cm": (1, 1, 1 / KGF_CM),
            "Units: rad, mA, Ncm": (np.pi / 180, 1e3, 100),
            "Static torque test; currents: mA": (1, 1e3, 1),
            "Torque against angle (mNm)": (1, 1, 1e3),
            "% angles are electrical": (6, 1, 1),
            "Electrical Engineering Dept, rated 500 mA": (1, 1, 1),
            "Torque measured in Delft by J. Smith (2024)": (1, 1, 1),
            "Torque vs. angle (motor 7), 1 mech deg = 6 elec deg": (1, 1, 1),
            "单位：mN·m": (1, 1, 1e3),
            "Model,TDS2024\nProbe gain,10,10\nOffset,0,0.5\n": (1, 1, 1),
            "90,3": (1, 1, 1),
            "deg,mA,Nm": (1, 1e3, 1),
        }.items()
    },
    **{
        f"encoding {encoding}": (table(titles, torque=1e3, separator=";").encode(encoding), {})
        for encoding, titles in {
            "gbk": "角度/°;电流/A;转矩/mN·m",
            "big5": "角度(度);電流(A);轉矩(mNm)",
            "shift_jis": "角度[度];電流[A];トルク[mNm]",
            "cp1251": "Угол, град;Ток, А;Момент, мН·м",
            "koi8_r": "Угол, град;Ток, А;Момент, мН·м",
            "cp850": "Winkel [°];Strom [A];Moment [mN·m]",
            "mac_roman": "Angle [°];Current [A];Torque [mN·m]",
            "utf-32": "θ [°];I [A];T [mN·m]",
        }.items()
    },
    "unit in a footnote": (table(TITLES, torque=1e3) + "\nAll torque values in mNm\n", {}),
    "three rows of titles": (table("Angle,Current,Torque\ndeg,mA,Nm\nencoder,shunt,sensor", current=1e3), {}),
    "unit row with a gap": (table("Angle,Current,Torque\n,,[kgf·cm]", torque=1 / KGF_CM), {}),
    "spaced titles with spaces": (
        table("Rotor angle (deg) Phase current (mA) Torque (mNm)", 1, 1e3, 1e3, separator=" "),
        {},
    ),
    "spaced unit row": (table("# angle current torque\n# deg mA mNm", 1, 1e3, 1e3, separator=" "), {}),
    "units in cells": (
        "".join(f"{a:g}deg,{i * 1e3:g}mA,{t * 1e3:.9g}mNewtonMeter\n" for a, i, t in ROWS),
        {},
    ),
    "units in spaced cells": ("".join(f"{a:g} deg {i:g} A {t * 1e3:.9g} mNm\n" for a, i, t in ROWS), {}),
    "mixed units in cells": (
        TITLES
        + "\n"
        + "".join(f"{a:g}°,{i:g} A,{f'{t:.9g}Nm' if t > 0 else f'{t * 1e3:.9g}mNm'}\n" for a, i, t in ROWS),
        {},
    ),
    "units in cells with commas": (
        "".join(f"{a:.1f} °;{i:g} A;{t * 1e3:.7f} mNm\n" for a, i, t in ROWS).replace(".", ","),
        {},
    ),
    "a column of units": (
        table(TITLES + ",unit", torque=1e3).replace("\n", ",mNm\n").replace("unit,mNm", "unit"),
        {},
    ),
    "other columns": (
        as_text(
            np.c_[ROWS[:, 0] / 6, ROWS, np.ones((90, 5))],
            f"t [s],{TITLES},Motor speed [rpm],Phase voltage (V),T (°C),Torque ripple [Nm],Temp (deg)",
        ),
        {},
    ),
    "a row counter called S/N": (as_text(np.c_[np.arange(90), ROWS], "S/N," + TITLES), {}),
    "a row of means": (table(TITLES) + "Mean,0.2,0\n", {}),
    "no title and no first angle": (table("")[1:], {}),
    "blocks under comments": (blocks("angle,torque\n", "# I = {} A"), {}),
    "blocks under text": (blocks("", "Current: {milli} mA\nangle,torque"), {}),
    "blocks under sentences": (blocks("angle,torque\n", "# Test 1, current {} A"), {}),
    "a long preamble": (table("# note\n" * 600 + TITLES), {}),
    "blocks under bare currents": (blocks("", "\n{} A").replace(",", " "), {}),
    "blocks under two cells": (blocks("", "Strom [A],{}\nWinkel,Moment"), {}),
    "blocks by angle": (
        "".join(
            as_text(np.c_[CURRENTS, row], f"θ = {angle:g}°\ncurrent,torque")
            for angle, row in zip(DEGREES, MAP, strict=True)
        ),
        {},
    ),
    "one block chosen": (blocks("", "I = {} A\nangle,torque"), {"rows": [35, 64]}),
    "current in a heading": (as_text(ROWS[2::3, ::2], "Static torque at 300 mA\nangle,torque"), {}),
    "current in a title": (as_text(ROWS[2::3, ::2], "angle,Torque [Nm] @ 0.3 A"), {}),
    "currents written once": (as_text(written_once(BY_CURRENT, 1), TITLES), {}),
    "merged angles": (xlsx(["A2:A4"], data=[TITLES.split(","), *written_once(ROWS, 0).tolist()]), {}),
    "blocks side by side": (
        as_text(
            np.hstack([np.c_[DEGREES, column] for column in MAP.T * 1e3]),
            "I = 0.1 A,,I = 0.2 A,,I = 0.3 A,\n" + ",".join(["angle,torque (mNm)"] * 3),
        ),
        {},
    ),
    "currents over the titles": (matrix(",100 mA,200 mA,300 mA\nangle,Torque,Torque,Torque"), {}),
    "only units as titles": (table("deg,A,mNm", torque=1e3), {}),
    "a sentence of three words": (table("# Torque vs. angle", separator=" "), {}),
    "a section's name": (table("[Data]\n" + TITLES) + "Test 5, 3 phases, 4 poles\n", {}),
    "titled ampere-turns": (matrix("angle,10 A·t,20 A turns,30At"), {"turns": 100}),
    "ampere-turns": (table("angle,MMF (A),torque", current=120), {"turns": 120}),
    "maxwell's coils in their own units": (
        as_text(
            np.c_[DEGREES, COILS[:, 2] * [1, 1e3, 1e3, 1]],
            "Position [deg],Torque(PhaseA) [NewtonMeter],Torque(PhaseB) [mNewtonMeter],"
            "Torque(PhaseC) [mNewtonMeter],Torque(PhaseD) [NewtonMeter]",
        ),
        {"current_a": 0.3},
    ),
    "coils under one title": (
        matrix("Angle,Torque (mNm),,,\n,A,B,C,D", 1e3, values=COILS[:, 2]),
        {"current_a": 0.3},
    ),
    "coils under a heading": (
        matrix(",Torque (mNm),,,\nAngle,A,B,C,D", 1e3, values=COILS[:, 2]),
        {"current_a": 0.3},
    ),
    "corner with units": (matrix("θ (rad) \\ I (mA),100,200,300", angles=np.radians(DEGREES)), {}),
    "corner with the value's unit": (matrix("Torque (mNm),0.1,0.2,0.3", 1e3), {}),
    "corner of several words": (matrix("Angle (deg) 0.1 0.2 0.3", separator=" "), {}),
    "matrix under two titles": (
        matrix("Torque (mNm)\nAngle (rad),Current (mA),,\n,100,200,300", 1e3, np.radians(DEGREES)),
        {},
    ),
    "matrix with a row of units": (matrix("Angle,0.1,0.2,0.3\ndeg,mNm,mNm,Nm", [1e3, 1e3, 1]), {}),
    "titled currents over units": (matrix("Angle,0.1 A,0.2 A,0.3 A\ndeg,mNm,mNm,mNm", 1e3), {}),
    "titled currents without a unit": (matrix("angle,I=0.1,I=0.2,I=0.3"), {}),
    "titled currents with p": (matrix("angle,T_0p1A,T_0p2A,T_0p3A"), {}),
    "titled currents among spaces": (matrix("angle 0.1A 0.2A 0.3A", separator=" "), {}),
    "titled currents and a fixed gap": (
        matrix(
            "x [deg]," + ",".join(f"Torque [mNewtonMeter] - gap='0.3mm' Ia='{i}A' Ib='0A'" for i in CURRENTS),
            1e3,
        ),
        {},
    ),
    "the angles last": (as_text(np.c_[MAP, DEGREES], "0.1A,0.2A,0.3A,angle"), {}),
    "a stray byte": (table("angle [°],current,torque").encode() + b"# \xff", {}),
    "titles with points": (
        "angle;0.1A;0.2A;0.3A\n" + matrix("", separator=";").replace(".", ","),
        {},
    ),
    "titled angles": (
        matrix("I (mA)," + ",".join(f"{a:g}°" for a in DEGREES), angles=CURRENTS * 1e3, values=MAP.T),
        {},
    ),
    "currents with units down the side": (
        ","
        + ",".join(f"{a:g}" for a in DEGREES)
        + "\n"
        + "".join(as_text([row], prefix=f"{i * 1e3:g}mA,") for i, row in zip(CURRENTS, MAP.T, strict=True)),
        {},
    ),
    "pairs of columns": (
        as_text(
            np.hstack([long_rows(DEGREES + i, [i])[:, ::2] for i in CURRENTS]),
            ",".join(f"Angle,Torque {i}A" for i in CURRENTS),
        ),
        {},
    ),
    "text cells with commas": (
        xlsx(data=[[f"{cell:.9g}".replace(".", ",") for cell in row] for row in ROWS]),
        {},
    ),
    "ods": (
        ods(
            [["Test"], ["", "angle", "current", "torque [mNm]"], *[["", *row] for row in ROWS * [1, 1, 1e3]]]
        ),
        {},
    ),
    "mat 7.3": (
        mat73(**{"run.T": MAP * 1e3, "run.theta": DEGREES, "run.I": CURRENTS, "torque_unit": "mNm"}),
        {},
    ),
    "mat meshgrid": (mat(Torque=MAP.T, theta_rad=np.radians(ANGLE_GRID.T), I_mA=CURRENT_GRID.T * 1e3), {}),
    "mat coils": (mat(torque=COILS, angle=DEGREES, current=CURRENTS), {}),
    "mat coils first": (mat(torque=COILS.T, angle=DEGREES, current=CURRENTS), {}),
    "mat torque and flux": (mat(torque=MAP, flux=FLUX, angle=DEGREES, current=CURRENTS), {}),
    "mat scalar current": (mat(torque=MAP[:, 2], angle=DEGREES, I_mA=300), {}),
    "npz": (npz(angle=DEGREES, current=CURRENTS, torque_Ncm=MAP * 100, notes=np.array([{}])), {}),
    "npz records": (npz(run=np.rec.fromarrays(ROWS.T, names=TITLES)), {}),
    "script": (
        f"clear; % synthetic\ntheta = 0:2:58;\nI = linspace(100, 300, 3); % mA\n%{{\nT = 0;\n%}}\n"
        f"T = ...\n{literal(MAP.T * 1e3)}'; % in mNm\nsurf(I, theta, T); title('T = f(x)')\n",
        {"file": "map.m"},
    ),
    "script with a long table": (
        f"% current angle torque\nd = {literal(ROWS[:, [1, 0, 2]])};",
        {"file": "map.m"},
    ),
    **{
        f"blocks headed {heading}": (blocks("", heading), {})
        for heading in ("# Run 14, I={}A, Temp=25C", "# I = {} A, T = 25 C", "Run: 3, I={milli}mA, n = 0 rpm")
    },
    **{
        f"setting {setting}": (table(f"{setting}\n{TITLES}"), {})
        for setting in ("Torque resolution: 0.001 Nm", "Rated torque: 0.3 Nm", "Angle step (elec. deg),12")
    },
    "a setting beside the units": (
        table(f"Units: deg, A, Ncm\nRated torque: 300 mNm\n{TITLES}", torque=100),
        {},
    ),
    "LabVIEW": (table("Y_Unit_Label,deg,A,Ncm\nX0,,,\nAngle,Current,Torque", torque=100), {}),
    "JSON in a comment": (table(f'# {{"torque_unit": "Ncm", "operator": "A"}}\n{TITLES}', torque=100), {}),
    "Motor-CAD": (table("Position [MDeg],Current [A],Torque [Nm]"), {}),
    "blocks with a date": (blocks("", "# I = {} A, 03/03/2025 10:15 AM"), {}),
    "blocks with a limit": (blocks("", "# I_set = {} A (limit 8 A)"), {}),
    "titles in a cell array": (mat(data=ROWS * [1, 1, 100], colheaders=CELLS), {}),
    "titles in a cell array of 7.3": (mat73(data=ROWS * [1, 1, 100], colheaders=CELLS), {}),
    "the name of the rows beside them": (xlsx(Sheet=SIDE_LABELLED, merged=["A3:A32"]), {}),
    "a title beside the matrix": (
        xlsx(Sheet=[SIDE_LABELLED[0], *(["", *row[1:]] for row in SIDE_LABELLED[1:])]),
        {},
    ),
    "units in number formats": (xlsx(formats=FORMATS, Sheet=FORMATTED), {}),
    "units in number formats of xls": (xls(FORMATTED, FORMATS), {}),
    "a number format that shows thousands": (
        xlsx(formats=["", "", '0.0,"kNm"'], Sheet=[TITLES.split(","), *ROWS.tolist()]),
        {},
    ),
    "flux with a coil's letter": (
        as_text(FLUX_ROWS * [1, 1, 1e3], "Position[deg],Current(A)[A],Flux(A)[mWb]"),
        AS_FLUX,
    ),
    "flux in volt-seconds": (as_text(FLUX_ROWS * [1, 1, 1e3], "Winkel,Strom,Flussverkettung / mVs"), AS_FLUX),
    "flux under a row of units": (matrix("Angle,1,2,4,6,8\ndeg,Wb,Wb,Wb,Wb,Wb", values=FLUX), AS_FLUX),
    "flux with a zero in the corner": (matrix("0,1,2,4,6,8", values=FLUX), AS_FLUX),
    "inductance": (
        as_text(np.c_[FLUX_ROWS[:, :2], 1e6 * FLUX_ROWS[:, 2] / FLUX_ROWS[:, 1]], "θ,I,L (µH)"),
        {"quantity": "inductance"},
    ),
}
MOTORS = {
    "serial numbers": (labelled("Serial No.", ["A-101", "A-102", "101A"]), {}),
    "labels with a hash": (labelled("Motor", ["#1", "#2", "#3"]), {}),
    "labels min, nom and max": (labelled("Motor", ["min", "nom", "max"]), {}),
    "labels written once": (
        f"motor,{TITLES}\n" + "".join(label + as_text(ROWS, prefix=",") for label in "XYZ"),
        {},
    ),
    "blocks by motor": ("".join(table(f"Motor {label}\n{TITLES}") for label in "123"), {}),
    "layers": (mat(torque=np.dstack([MAP] * 3), angle=ANGLE_GRID, current=CURRENT_GRID), {"layers": "motor"}),
}
