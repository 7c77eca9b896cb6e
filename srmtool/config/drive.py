"""The [drive] table: the electronics between the table and the coils."""

from typing import Literal, Self

from pydantic import Field, model_validator

from srmtool.config.section import NonNegative, Positive, Section

# These describe the drive that `srmtool drive` simulates. They shape no table but for the generated loop.
SIMULATION_KEYS = (
    "current_control",
    "pwm",
    "chopping",
    "feed_forward",
    "proportional_gain_v_per_a",
    "integral_gain_v_per_a_s",
    "hysteresis_band_a",
    "hysteresis_sampled",
    "sampled_motors",
)


class Drive(Section):
    sample_rate_hz: Positive = Field(default=5000.0, description="Rate at which the currents are updated.")
    delay_samples: int = Field(
        default=0,
        ge=0,
        le=100,
        description="Samples from reading the angle and the currents to acting. If it is not given, a PI "
        "loop and the generated loop have 1. The generated loop serves 0, 1 or 2.",
    )
    top_speed_rpm: Positive | None = Field(
        default=None, description="Speed for the bus, slew and sampling ripple."
    )
    max_slew_a_per_s: Positive | None = Field(
        default=None, description="Hard limit on current slew at top speed."
    )
    encoder_counts: int | None = Field(default=None, ge=2, le=2**31, description="Encoder counts a turn.")
    bus_voltage_v: Positive | None = Field(default=None, description="The lowest bus voltage under load.")
    voltage_margin: float = Field(
        default=0.05, ge=0, le=0.9, description="The share of the bus that is left to the current loop."
    )
    current_control: Literal["ideal", "pi", "hysteresis", "flux"] = Field(
        default="ideal",
        description='The current loop that is simulated. "flux" is the generated loop, and the default with '
        "export.current_loop.",
    )
    pwm: bool = Field(
        default=True,
        description="Of the generated loop. If false, a coil is on, off or freewheeling for a whole period.",
    )
    chopping: Literal["hard", "soft"] | None = Field(
        default=None, description="Whether a coil freewheels between pulses (soft) or is reversed (hard)."
    )
    feed_forward: bool | None = Field(
        default=None, description="Whether the PI loop feeds the flux forward; default: export.flux."
    )
    proportional_gain_v_per_a: Positive | None = Field(default=None, description="Of the PI loop.")
    integral_gain_v_per_a_s: NonNegative | None = Field(default=None, description="Of the PI loop.")
    hysteresis_band_a: Positive | None = Field(
        default=None, description="How far the current may stray to either side."
    )
    hysteresis_sampled: bool = Field(
        default=False, description="Compare once a sample, and not with a comparator."
    )
    sampled_motors: int = Field(default=10, ge=0, le=200, description="Motors drawn by `srmtool drive`.")

    @property
    def generated_delay(self) -> int:
        """That of the generated loop and of a PI loop, whose duty seldom acts before the next period."""
        return self.delay_samples if self.given("delay_samples") else 1

    @property
    def loop_delay(self) -> int:
        """That of the simulated loop."""
        return self.generated_delay if self.current_control in ("pi", "flux") else self.delay_samples

    def check_generated_loop(self) -> None:
        """Refuse what the generated loop cannot be made for."""
        if self.delay_samples > 2:
            raise ValueError(
                "the generated loop serves a delay of 0, 1 or 2 samples.\n"
                "Lower drive.delay_samples, or use a current loop of your own."
            )
        if len(self.given("top_speed_rpm", "sample_rate_hz")) < 2:
            raise ValueError(
                "the generated loop is made for one period and one range of speed.\n"
                "Give both drive.sample_rate_hz and drive.top_speed_rpm."
            )

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.max_slew_a_per_s and len(self.given("top_speed_rpm", "sample_rate_hz")) < 2:
            raise ValueError("max_slew_a_per_s holds at a speed.\nAdd top_speed_rpm and sample_rate_hz.")
        if not self.bus_voltage_v:
            self.refuse("voltage_margin", *SIMULATION_KEYS, unless="bus_voltage_v is set")
        if self.current_control == "flux":
            self.check_generated_loop()
        return self
