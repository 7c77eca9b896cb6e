"""The tables that say what the motor does: [model], or [[data]] with [fit]."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from srmtool.config.section import Matrix, NonNegative, Number, Positive, Section
from srmtool.support import sizes

Quantity = Literal["torque", "flux", "inductance", "log", "pulse", "coupled"]
Unit = Annotated[str, Field(min_length=1, max_length=100)]
Position = Annotated[int, Field(ge=1)]
Column = Position | str
Span = Annotated[list[Position], Field(min_length=1, max_length=2)]


class BasisKeys(Section):
    basis: Literal["fourier", "rbf"] = Field(
        default="fourier", description="Functions of angle that make up g."
    )
    harmonics: int | None = Field(
        default=None, ge=1, le=sizes.HARMONICS, description="Highest Fourier harmonic."
    )
    centres: int | None = Field(
        default=None, ge=3, le=sizes.CENTRES, description="Radial basis functions a coil."
    )
    width_elec_deg: float | None = Field(
        default=None, ge=1, le=180, description="Width of a radial basis function."
    )

    @model_validator(mode="after")
    def _keys_suit_basis(self) -> Self:
        if self.basis == "fourier":
            self.refuse("centres", "width_elec_deg", unless='basis = "rbf"')
        else:
            self.refuse("harmonics", unless='basis = "fourier" (a radial basis takes centres)')
        return self


class TypedModel(BasisKeys):
    amplitude: Positive | None = Field(default=None, description="Peak g of the sine model, in N·m/A².")
    mean: Matrix | None = Field(default=None, description="Parameters of g, one row a coil, in N·m/A².")
    variance: NonNegative = Field(default=0.0, description="Variance of each parameter, in (N·m/A²)².")
    covariance: Matrix | str | None = Field(
        default=None, description="Covariance of the parameters, or its file."
    )

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        self.at_most_one("amplitude", "mean")
        self.at_most_one("variance", "covariance")
        if self.amplitude is None and self.mean is None:
            raise ValueError("the model has no size.\nGive amplitude for the sine model, or mean.")
        return self


class Columns(Section):
    angle: Column | list[Column] | None = Field(
        default=None, description="Rotor angle. In a matrix, each column of values may have its own."
    )
    current: Column | list[Column] | None = Field(
        default=None, description="Current; in a log or coupled data, one a coil."
    )
    value: Column | list[Column] | None = Field(
        default=None, description="The quantity, or one column a coil; a matrix's cells; coupled torque."
    )
    flux: Column | list[Column] | None = Field(
        default=None, description="Each coil's flux in coupled data, or the flux beside a matrix of currents."
    )
    time: Column | None = Field(default=None, description="Time, in a pulse.")
    voltage: Column | None = Field(default=None, description="The coil's voltage, in a pulse.")
    direction: Column | None = Field(default=None, description="Direction of a log's run, +1 or −1.")
    coil: Column | None = Field(default=None, description="Which coil a row belongs to.")
    motor: Column | None = Field(default=None, description="Which motor a row belongs to.")
    tooth: Column | None = Field(default=None, description="Which tooth a row belongs to.")
    units: list[Column] | None = Field(
        default=None, description="Columns that give each row's unit for the column to their left."
    )


class Block(Section):
    row: Position = Field(description="The row from which this holds, until a later block changes it.")
    angle: Number | None = Field(default=None, description="Angle, in angle_unit.")
    current: Number | None = Field(default=None, description="Current, in current_unit.")
    coil: str | None = Field(default=None, description="Label of the coil.")
    motor: str | None = Field(default=None, description="Label of the motor.")


class Axis(Section):
    first: Number = Field(description="First value of an evenly spaced axis.")
    last: Number = Field(description="Its last value.")


class DataFile(Section):
    file: str = Field(min_length=1, description="Path, relative to the config.")
    quantity: Quantity = Field(default="torque", description="What the file holds.")
    encoding: str | None = Field(
        default=None, description="Of text, such as utf-8, cp1252 or gbk. A byte-order mark overrides it."
    )
    separator: str | None = Field(
        default=None, min_length=1, max_length=1, description="Between cells; a space means any run of them."
    )
    decimal: Literal[".", ","] | None = Field(
        default=None, description="Decimal mark; the other groups digits."
    )
    comment_marks: list[str] = Field(
        default=["#", "%", "//", "!"], description="A row that starts with one of these is passed over."
    )
    sheet: Column | None = Field(default=None, description="Sheet of a workbook: name, or position from 1.")
    variable: str | None = Field(default=None, description="Variable of a .mat, .m or .npz file.")
    rows: Span | None = Field(
        default=None, description="First and last row to read, from 1; or the first alone, to read on."
    )
    skip_rows: list[Position] | None = Field(default=None, description="Rows to leave out, from 1.")
    column_range: Span | None = Field(default=None, description="First and last column to read, from 1.")
    layout: Literal["long", "matrix", "grid"] | None = Field(
        default=None,
        description="One sample a row, a matrix, or a variable with meshgrids or layers. With this, rows, "
        "columns by position and the units, no title or comment is looked at.",
    )
    columns: Columns | None = Field(default=None, description="Columns by role: titles, or positions from 1.")
    fill_down: list[Literal["angle", "current", "coil", "motor"]] | None = Field(
        default=None, description="Columns whose empty cells repeat the one above, as merged cells do."
    )
    blocks: list[Block] | None = Field(
        default=None, description="What holds for runs of rows, where no column says it."
    )
    matrix_rows: Literal["angle", "current", "flux"] | None = Field(
        default=None, description="What a matrix's rows are."
    )
    matrix_values: Literal["flux", "current"] | None = Field(
        default=None, description="Whether a matrix holds flux, or current against flux."
    )
    layers: Literal["coil", "motor"] = Field(default="coil", description="What a 3-D array's third axis is.")
    angles: list[Number] | Axis | str | None = Field(default=None, description="Angle axis of a bare matrix.")
    currents: list[Number] | Axis | str | None = Field(
        default=None, description="Current axis of a bare matrix."
    )
    fluxes: list[Number] | Axis | str | None = Field(
        default=None, description="Flux axis of a bare matrix of currents."
    )
    angle_unit: Unit | None = Field(
        default=None, description="Unit of the angles: deg, rad, elec_deg, elec_rad, or another such as rev."
    )
    current_unit: Unit | list[Unit] | None = Field(
        default=None, description="Unit of the currents, such as A, mA or kA; or one a column."
    )
    value_unit: Unit | list[Unit] | None = Field(
        default=None, description="Unit of the values, such as mNm, mWb, mH or 0.25 Nm; or one a column."
    )
    flux_unit: Unit | list[Unit] | None = Field(
        default=None, description="Unit of the fluxes in coupled data; or one a column."
    )
    time_unit: Unit | None = Field(default=None, description="Unit of a pulse's times, such as s, ms or us.")
    turns: Positive | None = Field(default=None, description="A coil's turns, for a file in ampere-turns.")
    current_scale: Number = Field(default=1.0, description="Multiplies the currents, after their unit.")
    angle_scale: Number = Field(default=1.0, description="Multiplies the file's angles; −1 reverses them.")
    value_scale: Number = Field(default=1.0, description="Multiplies the values, after their unit.")
    aligned_at: Number | None = Field(
        default=None, description="Coil 0's aligned angle, in the file's numbers."
    )
    current_a: Positive | None = Field(default=None, description="The current, where the file has none.")
    coil: int | None = Field(default=None, ge=0, description="The coil that the file describes.")
    motor: int | str | None = Field(default=None, description="Label of the motor that the file describes.")
    load_nm: Positive | None = Field(default=None, description="The constant load T₀ during a log.")
    angle_deg: Number | None = Field(default=None, description="A pulse's angle, where the file has none.")
    resistance_ohm: NonNegative | None = Field(
        default=None, description="The coil's resistance during a pulse; default: estimated."
    )
    sample_rate_hz: Positive | None = Field(default=None, description="For a pulse without times.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        matrix_keys = ("matrix_rows", "matrix_values", "angles", "currents", "fluxes")
        if self.quantity in ("log", "pulse", "coupled") and self.layout != "long":
            self.refuse("layout", unless="the quantity is torque, flux or inductance")
        if self.quantity == "log":
            self.refuse("current_a", "coil", "value_unit", "value_scale", *matrix_keys, unless="it is no log")
        else:
            self.refuse("load_nm", unless='quantity = "log"')
        if self.quantity == "coupled":
            self.refuse("current_a", "coil", *matrix_keys, unless="the data are of one coil at a time")
        else:
            self.refuse("flux_unit", unless='quantity = "coupled"')
            if self.columns and self.layout != "matrix":
                self.columns.refuse("flux", unless='quantity = "coupled" or layout = "matrix"')
        if self.quantity == "pulse":
            self.refuse("current_a", "turns", *matrix_keys, unless="it is no pulse")
        else:
            pulse_keys = ("angle_deg", "resistance_ohm", "sample_rate_hz", "time_unit")
            self.refuse(*pulse_keys, unless='quantity = "pulse"')
            if self.columns:
                self.columns.refuse("time", "voltage", unless='quantity = "pulse"')
        if self.quantity != "flux":
            self.refuse("matrix_values", "fluxes", unless='quantity = "flux"')
            if self.matrix_rows == "flux":
                self.refuse("matrix_rows", unless='quantity = "flux"')
        self.at_most_one("currents", "fluxes")
        self.at_most_one("angle_deg", "angle_unit")
        self.at_most_one("sample_rate_hz", "time_unit")
        if self.layout == "long" or (self.columns and not self.layout):
            self.refuse(*matrix_keys, unless='layout = "matrix", or columns is left out')
        elif self.layout:
            self.refuse("fill_down", "blocks", unless='layout = "long"')
        for key in ("angle_scale", "current_scale", "value_scale"):
            if abs(getattr(self, key)) < 1e-12:
                raise ValueError(f"{key} is zero.\nGive the factor, or remove the key.")
        for key, span in (("rows", self.rows), ("column_range", self.column_range)):
            if span and span[0] > span[-1]:
                raise ValueError(f"{key} ends before it starts.\nWrite it as [first, last].")
        return self

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str) -> str:
        try:
            b"0000".decode(name, "replace")
        except (LookupError, ValueError):
            raise ValueError("this encoding is unknown.\nGive one such as utf-8, cp1252 or gbk.") from None
        return name

    @field_validator("separator")
    @classmethod
    def _parts_cells(cls, mark: str) -> str:
        if mark.isalnum() or mark in '.+-"\r\n\0':
            raise ValueError('this character cannot part cells.\nGive one such as ",", ";", "\\t" or " ".')
        return mark


class Fit(BasisKeys):
    max_current_a: Positive | None = Field(default=None, description="Use the rows up to this current.")
    saturation: bool | None = Field(
        default=None, description="Whether g depends on current; default: from the data."
    )
