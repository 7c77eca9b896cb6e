"""The [export] table: the form and the size of what the driver holds."""

from typing import Literal, Self

from pydantic import Field, model_validator

from srmtool.config.section import Section
from srmtool.support import sizes

EntryType = Literal["u8", "u16", "f32"]


class Export(Section):
    form: Literal["table", "currents", "coefficients"] = Field(
        default="table", description="What the header holds."
    )
    points: int | None = Field(default=None, ge=4, le=sizes.POINTS, description="Table points a pitch.")
    type: EntryType | None = Field(default=None, description="Type of the entries.")
    max_bytes: int | None = Field(
        default=None, ge=1, le=sizes.TABLE_BYTES, description="Best table within this."
    )
    char_bits: Literal[8, 16] = Field(default=8, description="Bits of the target's char; 16 on TI's C2000.")
    flux: bool = Field(default=False, description="Add flux set points, for voltage feed-forward.")
    current_loop: bool = Field(
        default=False,
        description="Add the generated current loop and its flux map, within max_bytes. It needs "
        "drive.bus_voltage_v, top_speed_rpm and sample_rate_hz.",
    )
    source_file: bool = Field(default=False, description="Write a .h/.c pair with one copy of the data.")

    also: list[Literal["mat", "arrays"]] = Field(
        default=[], description="More files, with currents on a grid."
    )
    also_points: int | None = Field(default=None, ge=4, le=sizes.POINTS, description="Their steps a pitch.")
    also_torque_levels: int = Field(default=24, ge=1, le=64, description="Their steps of torque, each sign.")
    also_speed_levels: int = Field(default=16, ge=1, le=64, description="Their steps of speed, each way.")

    @model_validator(mode="after")
    def _keys_suit_form(self) -> Self:
        self.at_most_one("points", "max_bytes")
        if self.form == "coefficients":
            self.refuse("max_bytes", unless='form = "table" or "currents"')
        if self.form == "currents" and self.type == "f32":
            raise ValueError('form = "currents" is for integer types.\nSet type = "u16", or form = "table".')
        if not self.also:
            self.refuse("also_points", "also_torque_levels", "also_speed_levels", unless="also names a file")
        return self
