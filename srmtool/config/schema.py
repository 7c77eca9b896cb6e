"""The config as a whole, and the tables that say what to make of the motor."""

import re
from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from srmtool.config.drive import Drive
from srmtool.config.export import Export
from srmtool.config.geometry import Geometry
from srmtool.config.section import NonNegative, Positive, Section
from srmtool.config.sensor import Sensor
from srmtool.config.sources import DataFile, Fit, TypedModel
from srmtool.config.tolerances import Tolerances
from srmtool.support import sizes

Shape = Literal["linear", "sinusoidal", "cubic", "exponential"]
Shift = Annotated[float, Field(ge=-80, le=80)]


class Motor(Section):
    name: str = Field(description="File stem and C prefix.")
    teeth: int = Field(ge=1, le=sizes.TEETH, description="Rotor teeth.")
    coils: int = Field(ge=1, le=sizes.COILS, description="Coils (phases).")
    max_torque_nm: Positive = Field(
        default=1.0, description="Full scale of the generated functions and the limits."
    )
    max_current_a: Positive | None = Field(default=None, description="Hard limit on each coil's current.")
    resistance_ohm: NonNegative | None = Field(default=None, description="Resistance of one coil, hot.")
    unaligned_inductance_h: Positive | None = Field(
        default=None, description="A coil's least inductance, where the data hold no flux."
    )

    @field_validator("name")
    @classmethod
    def _is_c_identifier(cls, name: str) -> str:
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,63}", name):
            raise ValueError(
                f"{name[:70]!r} is no C identifier that can serve as a prefix.\n"
                "Use up to 64 ASCII letters, digits and underscores, starting with a letter."
            )
        if name.lower() in ("math", "stdint", "stdio", "stdlib", "string", "features"):
            raise ValueError(f"{name}.h would hide the C library's header.\nChoose another name.")
        return name


class Design(Section):
    method: Literal["robust", "tsf", "angles"] = Field(
        default="robust", description="Convex design, torque sharing, or firing angles."
    )
    basis: Literal["matern", "table"] | None = Field(default=None, description="What is optimised.")
    coefficients: int = Field(
        default=50, ge=3, le=sizes.COEFFICIENTS, description="Matérn coefficients a coil."
    )
    length_scale: float = Field(default=0.3, ge=1e-3, le=100, description="Matérn length scale ℓ.")
    smoothness: int = Field(default=3, ge=0, le=100, description="Matérn smoothness μ.")
    grid: int | None = Field(
        default=None, ge=6, le=sizes.GRID, description="Angles at which the cost is taken."
    )
    torque_levels: int | None = Field(
        default=None, ge=2, le=sizes.TORQUE_LEVELS, description="Rows over torque."
    )
    speed_levels: int | None = Field(default=None, ge=2, le=16, description="Rows over speed.")
    objective: Literal["ripple", "tracking", "loss"] = Field(
        default="ripple", description="What is kept low."
    )
    ripple_weight: float = Field(default=1e-3, ge=1e-6, le=1e3, description="Ripple cost kept when tracking.")
    loss_weight: float = Field(
        default=0.0, ge=0, le=1, description="Cost of loss relative to the least possible."
    )
    max_loss_ratio: float | None = Field(
        default=None, ge=1, le=1e3, description="Hard cap on that relative loss."
    )
    ripple_margin: float | None = Field(
        default=None, ge=0, le=1, description="Share by which ripple may rise, for smoother, cooler currents."
    )
    unit_gain: bool = Field(default=False, description="Hold the mean torque at the demand.")
    sampling_ripple: bool = Field(
        default=False, description="Count the ripple from hold and delay at top speed."
    )
    time_limit_s: float = Field(
        default=300.0, gt=0, le=86_400, description="Time after which a design is stopped."
    )

    @model_validator(mode="after")
    def _keys_suit_method(self) -> Self:
        if self.method == "tsf" and (self.unit_gain or self.loss_weight or self.objective != "ripple"):
            self.refuse("unit_gain", "loss_weight", "objective", unless='method = "robust"')
        if self.method != "robust":
            self.refuse("ripple_margin", unless='method = "robust"')
        if self.method == "tsf":
            self.refuse("speed_levels", unless='method = "robust" or "angles"')
        if self.method == "angles":
            self.refuse("basis", "loss_weight", unless='method = "robust"')
        elif self.objective == "loss":
            raise ValueError(
                'objective = "loss" is for method = "angles".\nSet that, or use loss_weight or ripple_margin.'
            )
        return self


class Tsf(Section):
    shape: Shape = Field(default="cubic", description="How torque passes from coil to coil.")
    turn_on_elec_deg: float | None = Field(
        default=None, ge=-90, le=180, description="From the unaligned position."
    )
    overlap_elec_deg: float | None = Field(default=None, gt=0, le=180, description="Length of the hand-over.")
    max_inverse_gain_a2_per_nm: Positive | None = Field(default=None, description="Saturation of 1/g.")


class Loop(Section):
    inertia_kg_m2: Positive = Field(default=1.0, description="Inertia of rotor and load.")
    damping_nm_s_per_rad: NonNegative = Field(default=1.0, description="Viscous friction.")
    load_nm: NonNegative = Field(default=0.0, description="Constant load, against the direction of travel.")
    bandwidth_hz: Positive = Field(default=20.0, description="Crossover frequency of the position loop.")
    speeds_teeth_per_s: list[Positive] = Field(
        default=[0.3], min_length=1, max_length=16, description="Speeds."
    )


class Simulate(Section):
    motors: int = Field(default=100, ge=1, le=sizes.MOTORS, description="Sampled motors.")
    vary: Literal["motors", "teeth"] = Field(
        default="motors", description="Many motors, or one whose teeth differ."
    )
    travel_teeth: float = Field(default=5.0, ge=2, le=sizes.TEETH, description="Length of a run.")
    measured_teeth: float = Field(
        default=2.0, ge=1, description="The end of the run over which error is taken."
    )
    variance_scales: list[NonNegative] = Field(
        default=[1.0], min_length=1, max_length=32, description="λ to sweep."
    )
    seed: int = Field(default=0, ge=0, description="Seed of the sampled motors.")
    log_shifts_elec_deg: list[Shift] = Field(
        default=[-25.0, 0.0, 25.0], min_length=1, max_length=16, description="Commutation shifts for --logs."
    )

    @model_validator(mode="after")
    def _window_fits(self) -> Self:
        if self.measured_teeth > self.travel_teeth:
            raise ValueError("measured_teeth exceeds travel_teeth.\nMeasure less, or travel further.")
        return self


class Verify(Section):
    max_ripple: Positive | None = Field(default=None, description="Limit on the ripple at the worst load.")
    max_drive_error: Positive | None = Field(
        default=None, description="Limit on the drive error over the plane of torque and speed."
    )
    max_ripple_increase: NonNegative = Field(
        default=0.05, description="Allowed rise over --baseline, relative."
    )
    max_peak_current_increase: NonNegative = Field(default=0.05, description="The same for peak current.")
    max_loss_increase: NonNegative = Field(default=0.05, description="The same for copper loss.")
    max_bytes_increase: NonNegative | None = Field(default=None, description="The same for table bytes.")
    max_current_change_a: NonNegative | None = Field(
        default=None, description="Allowed change of any current."
    )


class Config(Section):
    """A config for srmtool."""

    motor: Motor
    geometry: Geometry | None = None
    model: TypedModel | None = None
    data: list[DataFile] = Field(default=[], max_length=sizes.MOTORS)
    fit: Fit = Field(default_factory=Fit.model_construct)
    tolerances: Tolerances = Field(default_factory=Tolerances.model_construct)
    design: Design = Field(default_factory=Design.model_construct)
    tsf: Tsf | None = None
    drive: Drive = Field(default_factory=Drive.model_construct)
    sensor: Sensor | None = None
    loop: Loop = Field(default_factory=Loop.model_construct)
    simulate: Simulate | None = None
    export: Export = Field(default_factory=Export.model_construct)
    verify: Verify = Field(default_factory=Verify.model_construct)

    def with_keys(self, table: str, **keys: object) -> Self:
        """Return the config with some keys of one table changed."""
        return self.model_copy(update={table: getattr(self, table).model_copy(update=keys)})

    @property
    def target_ripple(self) -> float | None:
        """The ripple limit, where it stands alone and so decides the table's size."""
        sized = self.export.points or self.export.max_bytes or self.export.form == "coefficients"
        return None if sized else self.verify.max_ripple

    @property
    def target_drive_error(self) -> float | None:
        """The same for the limit on the drive error."""
        return None if self.export.points or self.export.max_bytes else self.verify.max_drive_error

    @property
    def has_plane(self) -> bool:
        """Whether a bus and a top speed are given, so that there is a drive error."""
        return bool(self.drive.bus_voltage_v and self.drive.top_speed_rpm)

    @property
    def within_bus(self) -> bool:
        """Whether the design is made for the bus."""
        return self.has_plane and self.design.method != "tsf"

    def without_bus(self) -> Self:
        """Return the config of the static design, in which currents follow their set points at once."""
        config = self.with_keys("drive", bus_voltage_v=None).with_keys("verify", max_drive_error=None)
        config = config.with_keys("export", flux=False, current_loop=False)
        config = config.with_keys("design", speed_levels=None)
        if self.design.method == "angles":
            return config.with_keys("design", method="robust", objective="ripple")
        return config

    @property
    def designs_table(self) -> bool:
        """Whether the table's own entries are optimised."""
        implied = self.export.max_bytes or self.target_ripple or self.design.torque_levels
        basis = self.design.basis or ("table" if implied else "matern")
        return self.design.method == "robust" and basis == "table"

    @property
    def pitches_per_sample(self) -> float | None:
        """How far the rotor moves between two samples at top speed."""
        if self.drive.bus_voltage_v and not self.drive.given("sample_rate_hz"):
            return None  # the top speed is there for the bus
        speed = self.drive.top_speed_rpm
        return speed and speed / 60 * self.motor.teeth / self.drive.sample_rate_hz

    @model_validator(mode="before")
    @classmethod
    def _simulate_the_exported_loop(cls, tables: object) -> object:
        if not isinstance(tables, dict):
            return tables
        export, drive = tables.get("export"), tables.get("drive")
        exported = isinstance(export, dict) and export.get("current_loop") is True
        if exported and isinstance(drive, dict) and {"bus_voltage_v", "top_speed_rpm"} <= drive.keys():
            return tables | {"drive": {"current_control": "flux"} | drive}
        return tables

    def _check_description(self) -> None:
        if self.geometry and not (self.model or self.data):
            raise ValueError(
                "[geometry] alone gives this command no torque.\n"
                "Run `srmtool field CONFIG -o field.csv`, and add the [[data]] table that it prints."
            )
        if (self.model is None) == (not self.data):
            raise ValueError("a motor is described either by [model] or by [[data]].\nGive exactly one.")

    @model_validator(mode="after")
    def _tables_agree(self) -> Self:
        if self.geometry:
            self.geometry.check_fit(self.motor.teeth, self.motor.coils)
        self._check_description()
        if self.model and self.fit.settings():
            raise ValueError("[fit] has no effect on a typed [model].\nRemove it.")
        if self.export.form == "coefficients" and (
            self.design.method == "tsf" or self.design.basis == "table" or self.design.torque_levels
        ):
            raise ValueError(
                'export.form = "coefficients" holds only a robust Matérn design without torque_levels.\n'
                'Set export.form = "table".'
            )
        if self.design.sampling_ripple and len(self.drive.given("top_speed_rpm", "sample_rate_hz")) < 2:
            raise ValueError(
                "design.sampling_ripple holds at a speed.\nAdd drive.top_speed_rpm and drive.sample_rate_hz."
            )
        if (self.pitches_per_sample or 0) > 0.25:
            raise ValueError(
                f"at drive.top_speed_rpm the rotor moves {self.pitches_per_sample:.3g} tooth pitches "
                "a sample, and no table can follow more than 0.25.\nCheck the speed and drive.sample_rate_hz."
            )
        return self

    @model_validator(mode="after")
    def _bus_has_what_it_needs(self) -> Self:
        if self.drive.bus_voltage_v and self.motor.resistance_ohm is None:
            raise ValueError(
                "drive.bus_voltage_v: part of the bus is lost in the coil's resistance, which is missing.\n"
                "Add motor.resistance_ohm."
            )
        needs_plane = {
            "design.speed_levels": self.design.speed_levels,
            'design.method = "angles"': self.design.method == "angles",
            "export.flux": self.export.flux,
            "export.current_loop": self.export.current_loop,
            "[sensor]": self.sensor,
            "verify.max_drive_error": self.verify.max_drive_error,
        }
        if not self.has_plane and (key := _first(needs_plane)):
            missing = [name for name in ("bus_voltage_v", "top_speed_rpm") if not getattr(self.drive, name)]
            raise ValueError(f"{key} needs a bus and a top speed.\nAdd drive.{' and drive.'.join(missing)}.")
        robust_only = {"export.flux": self.export.flux, "export.current_loop": self.export.current_loop}
        if self.design.method != "robust" and (key := _first(robust_only)):
            raise ValueError(f'{key} is for design.method = "robust".\nRemove one of the two.')
        if self.export.current_loop:
            self.drive.check_generated_loop()
        if self.sensor:
            self.sensor.check_against(self.drive, self.motor.teeth)
        static_only = {
            'design.basis = "matern"': self.design.basis == "matern",
            'design.objective = "tracking"': self.design.objective == "tracking",
            "design.max_loss_ratio": self.design.max_loss_ratio,
            "drive.max_slew_a_per_s": self.drive.max_slew_a_per_s,
            'export.form = "coefficients"': self.export.form == "coefficients",
            'export.type = "f32"': self.export.type == "f32",
        }
        if self.design.method == "angles":
            static_only |= {
                "export.points": self.export.points,
                'export.type = "u8"': self.export.type == "u8",
            }
        if self.within_bus and (key := _first(static_only)):
            raise ValueError(
                f"{key} does not apply to this design within a bus voltage.\n"
                "Remove it, or remove drive.top_speed_rpm for a static design."
            )
        return self


class FieldConfig(Config):
    """A config as `srmtool field` needs it: with a geometry, and perhaps no data yet."""

    def _check_description(self) -> None:
        if not self.geometry:
            raise ValueError(
                "there is no [geometry] to solve.\n"
                "Add one; `srmtool init --geometry` writes a typical one to edit."
            )


def _first(conditions: Mapping[str, object]) -> str | None:
    return next((key for key, holds in conditions.items() if holds), None)
