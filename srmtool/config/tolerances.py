"""The [tolerances] table: how motors and their drives differ from the model."""

from pydantic import Field

from srmtool.config.section import NonNegative, Section


class Tolerances(Section):
    gain: float = Field(
        default=0.0, ge=0, le=0.5, description="Relative gain of each coil, one standard deviation."
    )
    coil_angle_elec_deg: float = Field(default=0.0, ge=0, le=45, description="Angle of each coil on its own.")
    sensor_angle_elec_deg: float = Field(default=0.0, ge=0, le=45, description="Angle of all coils together.")
    current_gain: float = Field(
        default=0.0, ge=0, le=0.3, description="Relative gain of each current sensor."
    )
    current_zero_a: NonNegative = Field(default=0.0, description="Zero of each current sensor.")
    bus: float = Field(
        default=0.0, ge=0, le=0.3, description="The bus voltage against the drive's reading of it, relative."
    )
    coupling: float = Field(
        default=0.0,
        ge=0,
        le=10,
        description="Design for this many times the typical coupling between coils, where no data give it.",
    )

    @property
    def of_drive(self) -> bool:
        """Whether any is the drive's. Only then does a design count the encoder's steps too."""
        return bool(self.current_gain or self.current_zero_a or self.bus)
