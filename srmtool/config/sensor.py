"""The [sensor] table: optical or Hall sensors in place of an encoder."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from srmtool.config.drive import Drive
from srmtool.config.section import Section

Angle = Annotated[float, Field(ge=-720, le=720)]
_NARROWEST_DEG = 10.0


class Sensor(Section):
    rising_elec_deg: list[Angle] = Field(
        min_length=2,
        max_length=8,
        description="For each sensor, the phase at which it goes high as the phase rises.",
    )
    falling_elec_deg: list[Angle] | None = Field(
        default=None, description="The phase at which each goes low; default: 180° later."
    )
    timer_hz: float = Field(
        default=1e6, ge=1e3, le=1e9, description="Rate of the timer that captures the edges."
    )
    timer_bits: Literal[16, 32] = Field(default=16, description="Width of that timer, which runs freely.")
    spread_elec_deg: float = Field(
        default=0.0,
        ge=0,
        le=10,
        description="Of each edge in the sampled drives, one standard deviation; they share one draw.",
    )

    @property
    def count(self) -> int:
        return len(self.rising_elec_deg)

    @property
    def edges_deg(self) -> list[float]:
        """Each sensor's rising and falling edge in turn, from 0° to under 360°."""
        falling = self.falling_elec_deg or [angle + 180 for angle in self.rising_elec_deg]
        return [angle % 360 for both in zip(self.rising_elec_deg, falling, strict=True) for angle in both]

    @property
    def order(self) -> list[int]:
        """The edges as the rising phase meets them. Each begins a sector."""
        return sorted(range(2 * self.count), key=self.edges_deg.__getitem__)

    @property
    def widths_deg(self) -> list[float]:
        """The width of each sector."""
        starts = sorted(self.edges_deg)
        return [end - start for start, end in zip(starts, [*starts[1:], starts[0] + 360], strict=True)]

    @property
    def levels(self) -> list[int]:
        """What the sensors read in each sector, with sensor n as bit n."""
        rising, falling = self.edges_deg[::2], self.edges_deg[1::2]
        return [
            sum(((start - rising[n]) % 360 < (falling[n] - rising[n]) % 360) << n for n in range(self.count))
            for start in sorted(self.edges_deg)
        ]

    @model_validator(mode="after")
    def _sectors_can_be_told_apart(self) -> Self:
        if self.falling_elec_deg is not None and len(self.falling_elec_deg) != self.count:
            raise ValueError(
                "falling_elec_deg and rising_elec_deg differ in length.\nGive one a sensor in each."
            )
        if (narrowest := min(self.widths_deg)) < _NARROWEST_DEG:
            raise ValueError(
                f"two edges lie {narrowest:g}° apart, and the tracker needs {_NARROWEST_DEG:g}°.\n"
                "Give electrical degrees, and leave out a sensor that only mirrors another."
            )
        if len(set(self.levels)) < 2 * self.count or max(self.widths_deg) > 150:
            raise ValueError(
                "these sensors read the same over too much of a pitch to give the phase.\n"
                "Check the angles: each sensor must be high for about half a pitch."
            )
        return self

    def check_against(self, drive: Drive, teeth: int) -> None:
        """Refuse a drive whose samples or timer are too coarse for the tracker."""
        pitches_per_sample = (drive.top_speed_rpm or 0.0) / 60 * teeth / drive.sample_rate_hz
        if 360 * pitches_per_sample > 0.8 * min(self.widths_deg):
            raise ValueError(
                f"sensor: at top speed the rotor moves {360 * pitches_per_sample:.0f}° electrical a sample, "
                f"and could skip a sector of {min(self.widths_deg):g}°.\nRaise drive.sample_rate_hz."
            )
        ticks = self.timer_hz / drive.sample_rate_hz
        if ticks < 1 or ticks / pitches_per_sample < 256:
            raise ValueError(
                "sensor.timer_hz: the timer is too slow to time a pitch at top speed.\nRaise it."
            )
        if ticks > 2**self.timer_bits / 4 or ticks / pitches_per_sample > 2**23:
            raise ValueError(
                "sensor.timer_hz: the timer is too fast to count a sample, or a slow pitch.\nLower it."
            )
