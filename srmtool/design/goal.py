"""What a design is asked to reach: its cost terms and its hard limits."""

from dataclasses import dataclass, field

import numpy as np

from srmtool.config.schema import Config
from srmtool.design.loop import Loop, loop_from
from srmtool.model.motor import Model
from srmtool.model.shifts import with_exact_shifts
from srmtool.support.arrays import PITCH, Array

PHASES = 65536
LIMIT_KEYS = {
    "current": "motor.max_current_a",
    "slew": "drive.max_slew_a_per_s",
    "loss": "design.max_loss_ratio",
}


@dataclass(frozen=True)
class Tracking:
    """The loop whose position error is kept low, at speeds in teeth a second."""

    loop: Loop
    speeds: tuple[float, ...]
    ripple_weight: float

    def weights(self, angles: int) -> Array:
        """Return the weight of each harmonic 0 … angles/2 of the torque error. Speeds count equally."""
        harmonic = np.arange(1, angles // 2 + 1)
        frequency = np.outer(self.speeds, harmonic)
        audible = frequency < 0.5 / self.loop.period
        power = np.zeros(frequency.shape)
        power[audible] = self.loop.process_sensitivity(frequency[audible]) ** 2
        # The integrator removes a constant error, so harmonic 0 costs nothing.
        return np.concatenate([[0.0], (power / power.max(axis=1, keepdims=True)).mean(axis=0)])


@dataclass(frozen=True)
class Weights:
    """The cost, in E[ε²], of the mean of (df/dx)² and of f, with f relative to the least that will do."""

    slope: float = 0.0
    loss: float = 0.0


@dataclass(frozen=True)
class Goal:
    """limits: by the names in LIMIT_KEYS; current in A, slew in A/s, and loss over the least possible.

    phase_step: how far the phase moves in a sample at top speed, rounded up.
    exact_shifts: whether angle tolerances are taken exactly, and not to first order.
    smoothing: further costs, for each stored sign and torque level.
    """

    max_torque: float
    limits: dict[str, float] = field(hash=False)
    phase_step: int | None = None
    sample_rate: float = 1.0
    loss_weight: float = 0.0
    unit_gain: bool = False
    tracking: Tracking | None = None
    exact_shifts: bool = False
    smoothing: tuple[tuple[Weights, ...], ...] = ()

    @property
    def angle_step(self) -> float:
        return (self.phase_step or 0) * PITCH / PHASES

    def expectation(self, model: Model) -> Model:
        """Return the model whose sections give the E[ε²] that the design minimises."""
        return with_exact_shifts(model) if self.exact_shifts else model


def goal_from(config: Config, model: Model) -> Goal:
    """Collect the goal. The data's top current limits a saturating model, which says nothing beyond it."""
    design, drive, current = config.design, config.drive, config.motor.max_current_a
    if model.saturates:
        current = min(current or np.inf, float(model.currents.knots[-1]))
    limits = {"current": current, "slew": drive.max_slew_a_per_s, "loss": design.max_loss_ratio}
    tracking = None
    if design.objective == "tracking":
        tracking = Tracking(loop_from(config), tuple(config.loop.speeds_teeth_per_s), design.ripple_weight)
    travel = config.pitches_per_sample
    return Goal(
        config.motor.max_torque_nm,
        {name: limit for name, limit in limits.items() if limit},
        phase_step=int(np.ceil(travel * PHASES)) if travel else None,
        sample_rate=drive.sample_rate_hz,
        loss_weight=design.loss_weight,
        unit_gain=design.unit_gain or tracking is not None,
        tracking=tracking,
        exact_shifts=design.ripple_margin is not None or config.within_bus,
    )
