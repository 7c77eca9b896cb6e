"""Judging an unedited table of another release by what it gives, since today's design may differ.

It is clearly worse only if it falls far behind both what its own banner states and a fresh design. A table
that keeps its word is not made wrong by a better solver.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from srmtool.design.goal import PHASES
from srmtool.firmware.files.label import Label
from srmtool.firmware.forms.form import Firmware
from srmtool.fit.checks.at_loads import untouched_model
from srmtool.fit.inputs import MotorInputs
from srmtool.plan.brief import Brief
from srmtool.plan.planner import Planner
from srmtool.support.arrays import PITCH, wrap
from srmtool.support.messages import percent
from srmtool.verify.checks import check_export
from srmtool.verify.format_1 import has_edited_numbers
from srmtool.verify.on_disk import AGAIN, OnDisk
from srmtool.verify.verdict import Check

if TYPE_CHECKING:
    from srmtool.judge.plane import Plane

_SHARE = 0.25
_POINTS_OVER_FRESH, _POINTS_OVER_STATED = 0.02, 0.005
_NO_TORQUE = 0.035  # of the peak, which a sine has 2° from its zero
_NEW_IN_FORMAT_3 = {"fine structure": "structure finer than the fit counts as doubt"}
_NEW_IN_FORMAT_2 = {
    "unseen currents": "the model is continued to the currents that the data lack",
    "unseen angles": "coarse angles count as doubt",
    "noise": "noise in the data counts as doubt",
    "files": "the step between the data files counts as doubt",
}


@dataclass(frozen=True)
class EarlierTable:
    """fresh: today's design, or None where it cannot be made."""

    found: OnDisk
    fresh: Firmware | None
    brief: Brief
    inputs: MotorInputs
    label: Label

    def check_export(self) -> list[Check]:
        """Check the files as today's are. Where only their values differ, judge what those give."""
        found = self.found
        checks = check_export(found, self.fresh, self.label)
        if all(check.passed for check in checks) and not self.brief.config.within_bus:
            return checks
        if found.aligned not in (None, self.label.aligned):
            as_made = check_export(found, self.fresh, replace(self.label, aligned=found.aligned))
        else:
            as_made = checks
        if not all(check.passed or check.name == "values" for check in as_made) or self._was_edited():
            return checks
        return [self._check_values() if check.name == "values" else check for check in as_made]

    def explained(self, limit: Check) -> Check:
        """Add to the message of a broken limit what has changed since the table kept it."""
        return limit if limit.passed else replace(limit, message=limit.message + self._corrections)

    def check_at_speed(self, plane: "Plane") -> Check:
        """Compare the worst drive error."""
        best = self.brief.plane(self.fresh).worst if self.fresh else None
        as_stated = _within(plane.worst, self.found.banner.drive_error, _POINTS_OVER_STATED)
        return self._verdict("drive", "worst drive error", plane.worst, best, as_stated)

    def _was_edited(self) -> bool:
        """A checksum has told already, except in format 1."""
        if not self.found.has_format_1:
            return False
        config = self.brief.config
        model = untouched_model(self.inputs.stored, config)
        known_then = tuple(source for source in model.fitted if source.name not in _NEW_IN_FORMAT_2)
        return has_edited_numbers(self.found, Planner(config, replace(model, fitted=known_then)))

    def _check_values(self) -> Check:
        """Compare the ripple, and the aligned phase by which users zero their sensor."""
        held, aligned, where = self.found.firmware, self.found.aligned or 0, self.found.data_file
        motor = self.brief.config.motor
        same_torque = np.isclose(held.max_torque, motor.max_torque_nm, rtol=1e-6, atol=0)
        if held.shift or held.coils != motor.coils or not same_torque:
            cause = "it is shifted, or its coils or its full torque are not those of the config"
            return Check("values", False, f"{where}: {cause}. {AGAIN}")
        if not self._holds_rotor_at(aligned):
            cause = f"it has coil 0 aligned at phase {aligned}, which is corrected to {self.label.aligned}"
            return Check("values", False, f"{where}: {cause}. Export again, and check the sensor's zero.")
        figures = self.brief.judge(held)
        best = self.brief.judge(self.fresh).worst_ripple if self.fresh else None
        as_stated = _within(figures.ripple, self.found.banner.ripple, _POINTS_OVER_STATED)
        return self._verdict("values", "ripple at the worst load", figures.worst_ripple, best, as_stated)

    def _holds_rotor_at(self, phase: int) -> bool:
        """Where g is flat about the aligned position, any phase in that stretch will do."""
        model, apart = self.brief.model, wrap((phase - self.label.aligned) * PITCH / PHASES)
        between = model.aligned + apart * np.linspace(0, 1, 50)
        return bool(np.abs(model.gain(between)[:, 0]).max() <= _NO_TORQUE * model.peak_gain)

    @property
    def _corrections(self) -> str:
        """Name what today's model has that the table's cannot have had, in a sentence."""
        model, found = self.brief.model, self.found
        causes = [_first_sentence(one) for one in self.label.warnings if not found.banner.warns_of(one)]
        if not causes:
            new_doubts = _NEW_IN_FORMAT_3 | (_NEW_IN_FORMAT_2 if found.has_format_1 else {})
            causes = [new_doubts[source.name] for source in model.fitted if source.name in new_doubts]
        if found.has_format_1 and model.saturates and self.inputs.stored.mild_saturation:
            causes.append("saturation of less than 10 % is no longer left out")
        if self.inputs.fit and self.inputs.fit.fitted.change_is_noise:
            causes.append("noise in the data is no longer taken for saturation")
        other = "the fit of the data" if self.inputs.fit else "how the table is designed and judged"
        return f" Corrected since it was made: {'; '.join(causes) or other}."

    def _verdict(self, check: str, figure: str, own: float, best: float | None, as_stated: bool) -> Check:
        finding = f"on today's model its {figure} is {percent(own)}"
        finding += "" if best is None else f", and a fresh design's is {percent(best)}"
        if as_stated or _within(own, best, _POINTS_OVER_FRESH):
            return Check(check, True, f"the table stems from another release and is sound: {finding}")
        message = f"{self.found.data_file}: it stems from another release, and {finding}."
        return Check(check, False, f"{message}{self._corrections} {AGAIN}")


def _within(own: float, bound: float | None, points: float) -> bool:
    return bound is not None and own <= (1 + _SHARE) * bound + points


def _first_sentence(text: str) -> str:
    return text.split(". ")[0].rstrip(".")
