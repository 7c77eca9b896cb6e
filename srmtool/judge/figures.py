"""The figures of any commutation function on any model."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from srmtool.design.commutation import Commutation
from srmtool.design.goal import PHASES, Goal
from srmtool.design.margin import roughness
from srmtool.design.pointwise import best_currents, least_loss
from srmtool.firmware.forms.coefficients import Coefficients
from srmtool.firmware.forms.form import FULL_SCALE, to_phase
from srmtool.firmware.forms.over_speed import OverSpeed
from srmtool.firmware.forms.table import Table
from srmtool.judge.slew import largest_change
from srmtool.model.coupling import Coupling
from srmtool.model.fleet import draw_fleet
from srmtool.model.motor import Model
from srmtool.model.section import Section
from srmtool.model.shifts import has_shifts
from srmtool.support.arrays import PITCH, SIGNS, Array, periodic_grid

LIGHTEST_LOAD = 0.1
_ONE_DEGREE = PHASES // 360
_FIRST_ORDER_TRUSTED = 0.05  # the relative error of the ripple, at any load


def both_signs(torque: Array) -> Array:
    """Return the torques, followed by their negatives."""
    return np.concatenate([torque, -torque])


def fine_percent(ripple: float) -> str:
    """Return a ripple in per cent, with the digits that tell two designs apart."""
    return f"{100 * ripple:.3f} %"


@dataclass(frozen=True)
class Judge:
    """A model and a goal on the dense grid that every figure uses. over_load: whether load matters.

    coupling: the model's, or else the typical one, whose doubt is stated although no design counts it.
    """

    model: Model
    goal: Goal
    over_load: bool
    coupling: Coupling

    @cached_property
    def section(self) -> Section:
        # A prime number of angles falls evenly between the entries of any table.
        angle = to_phase(periodic_grid(509 if self.over_load else 2039)) * (PITCH / PHASES)
        return self.goal.expectation(self.model).at(angle)

    @cached_property
    def exact(self) -> "Judge":
        """The judge that takes angle tolerances exactly; this one, if it does or there are none."""
        if self.goal.exact_shifts or not has_shifts(self.model):
            return self
        return replace(self, goal=replace(self.goal, exact_shifts=True))

    @cached_property
    def demand(self) -> Array:
        """The torques over which ripple is averaged."""
        return both_signs(
            self.goal.max_torque * (np.linspace(LIGHTEST_LOAD, 1, 10) if self.over_load else np.ones(1))
        )

    @cached_property
    def least_error(self) -> Array:
        """The least E[ε²] at each demand and angle, without limits but within the data's currents."""
        top = self.model.currents.knots[-1] if self.model.saturates else np.inf
        return best_currents(self.section, self.demand, top)[1]

    @cached_property
    def least_loss(self) -> Array:
        nominal = self.model.nominal().at(self.section.angle)
        return least_loss(nominal, both_signs(np.array([self.goal.max_torque])))

    @cached_property
    def _correlated(self) -> Section:
        return self.goal.expectation(self.model).at(periodic_grid(509), pointwise=False)

    def tracking_power(self, commutation: Commutation, demand: Array) -> Array:
        """Return the power of the error with its harmonics weighted as the loop passes them, by demand."""
        section, tracking = self._correlated, self.goal.tracking
        assert tracking
        error = section.error(commutation.current_sq(section.angle, demand), demand)
        power = np.sum(np.abs(np.fft.rfft(error, axis=1) / len(section.angle)) ** 2, axis=-1)
        return np.asarray(2 * power @ tracking.weights(len(section.angle)))

    def as_designed(self, commutation: Commutation) -> "Figures":
        """Return the figures as the goal sees them, by which tables are ranked."""
        return Figures(self, commutation)

    def __call__(self, commutation: Commutation) -> "Figures":
        """Return the figures to state: the exact ones, wherever first order in angle would mislead."""
        own, exact = self.as_designed(commutation), self.exact.as_designed(commutation)
        if self.exact is self:
            return own
        ours, true = (np.sqrt(np.sum(one.error**2, axis=-1).mean(axis=-1)) for one in (own, exact))
        return own if np.allclose(ours, true, rtol=_FIRST_ORDER_TRUSTED, atol=0) else exact


@dataclass(frozen=True)
class Figures:
    """Each figure is computed when it is first asked for."""

    judge: Judge
    commutation: Commutation

    @cached_property
    def current_sq(self) -> Array:
        return self.commutation.current_sq(self.judge.section.angle, self.judge.demand)

    @cached_property
    def error(self) -> Array:
        """The relative torque error, (demands, angles, columns): the bias, then each mode's part."""
        return self.judge.section.error(self.current_sq, self.judge.demand)

    @cached_property
    def ripple(self) -> float:
        """√E[ε²], over angle, both signs and, where it matters, loads from 10 % to 100 %."""
        return float(np.sqrt(np.sum(self.error**2, axis=-1).mean()))

    @cached_property
    def floor(self) -> float:
        """The least ripple of any commutation function; with saturation, the least that was found."""
        least = self.judge.least_error
        if self.judge.model.saturates or self.judge.section.coupled:
            least = np.minimum(least, np.sum(self.error**2, axis=-1))
        return float(np.sqrt(least.mean()))

    @cached_property
    def by_load(self) -> tuple[Array, Array]:
        """Loads, among them some midway between any two levels, and the ripple at each."""
        if not self.judge.over_load:
            return np.ones(1), np.array([self.ripple])
        levels = np.array(self.commutation.levels if isinstance(self.commutation, Table) else []) / FULL_SCALE
        loads = np.union1d(np.linspace(LIGHTEST_LOAD, 1, 19), (levels[1:] + levels[:-1]) / 2)
        loads = loads[loads >= LIGHTEST_LOAD]
        section, demand = self.judge.section, both_signs(self.judge.goal.max_torque * loads)
        power = np.sum(
            section.error(self.commutation.current_sq(section.angle, demand), demand) ** 2, axis=-1
        )
        return loads, np.sqrt(power.reshape(2, len(loads), -1).mean(axis=(0, 2)))

    @property
    def worst_ripple(self) -> float:
        return float(self.by_load[1].max())

    @cached_property
    def coupling_doubts(self) -> tuple[Array, Array]:
        """Loads, and at each the RMS torque error that unknown coupling may add."""
        judge = self.judge
        section = judge.coupling.at(judge.section.angle[:: 2 if judge.over_load else 8])
        current = np.sqrt(self.commutation.current_sq(section.angle, judge.demand))
        power = np.mean((section.doubt(current)[0] / judge.demand[:, None]) ** 2, axis=-1).reshape(2, -1)
        return judge.demand[: power.shape[1]] / judge.goal.max_torque, np.sqrt(power.mean(axis=0))

    @property
    def coupling_doubt(self) -> float:
        return float(self.coupling_doubts[1].max())

    @property
    def mean_gain(self) -> float:
        """The nominal motor's mean torque over the demand."""
        return float(1 + self.error[..., 0].mean())

    @cached_property
    def roughness(self) -> float:
        """Σ|Δi| / (2·peak) over a pitch, for the roughest coil and load. One hump is 1."""
        current_sq = self.commutation.current_sq(periodic_grid(2048), self.judge.demand)
        return float(roughness(np.sqrt(np.maximum(current_sq, 0))).max())

    @cached_property
    def shares(self) -> dict[str, float]:
        """Each source's part of the squared ripple; 'nominal' is the error on the nominal motor."""
        power, names = np.mean(self.error**2, axis=(0, 1)), np.array(self.judge.section.names)
        return {
            str(name): float(power[names == name].sum() / (power.sum() or 1)) for name in dict.fromkeys(names)
        }

    @cached_property
    def _loss_by_sign(self) -> Array:
        return np.asarray(self.current_sq.sum(axis=-1).mean(axis=-1).reshape(2, -1)[:, -1])

    @property
    def loss(self) -> float:
        """The mean Σi² at full torque in A², which is the copper loss in W for each ohm of a coil."""
        return float(self._loss_by_sign.mean())

    @property
    def loss_ratio(self) -> float:
        """The loss over the least with which full torque can be had, for the worse sign."""
        return float(np.max(self._loss_by_sign / self.judge.least_loss))

    @cached_property
    def peak_current(self) -> float:
        """The highest current of any coil at any angle and torque, in A, rounding in the driver included."""
        commutation = self.commutation
        if isinstance(commutation, OverSpeed):
            return commutation.peak_current
        if isinstance(commutation, Table):
            return float(np.sqrt(commutation.peak_current_sq))
        if isinstance(commutation, Coefficients) and "current" in self.judge.goal.limits:
            every_phase = commutation.current_sq(periodic_grid(PHASES), self.judge.demand)
            return float(np.sqrt(every_phase.max() * (1 + commutation.noise)))
        return float(np.sqrt(self.current_sq.max()))

    @cached_property
    def slew(self) -> float:
        """The largest change of a current: in A/s at top speed or, without one, in A an electrical degree."""
        goal = self.judge.goal
        change = largest_change(
            self.commutation, goal.phase_step or _ONE_DEGREE, goal.max_torque, "slew" in goal.limits
        )
        return change * (goal.sample_rate if goal.phase_step else 1)

    def limited(self, name: str) -> float:
        """Return the figure that one of the goal's limits bounds."""
        return self.peak_current if name == "current" else self.slew if name == "slew" else self.loss_ratio

    @property
    def broken_limits(self) -> dict[str, float]:
        """The figure for each hard limit that is exceeded."""
        limits = self.judge.goal.limits
        return {name: value for name, limit in limits.items() if (value := self.limited(name)) > limit}

    @property
    def objective(self) -> float:
        """What the design minimises, by which tables of different sizes are ranked."""
        goal = self.judge.goal
        cost = self.ripple**2
        if goal.tracking:
            weighted = float(self.judge.tracking_power(self.commutation, self.judge.demand).mean())
            cost = weighted + goal.tracking.ripple_weight * cost
        return cost + (goal.loss_weight * self.loss_ratio if goal.loss_weight else 0)

    def summary(self) -> dict[str, float]:
        """Return the main figures under the names that files and JSON use."""
        return {
            "ripple": self.ripple,
            "worst_load_ripple": self.worst_ripple,
            "floor": self.floor,
            "mean_gain": self.mean_gain,
            "peak_current_a": self.peak_current,
            "loss_a2": self.loss,
            "loss_ratio": self.loss_ratio,
            "roughness": self.roughness,
            "coupling_doubt": self.coupling_doubt,
        } | ({"slew_a_per_s": self.slew} if self.judge.goal.phase_step else {})

    def sampled_ripple(self, motors: int, seed: int) -> Array:
        """Return the RMS torque error of each of some motors drawn with exact gains and shifts."""
        fleet = draw_fleet(self.judge.model, motors, seed)
        angle, current_sq = self.judge.section.angle[::4], self.current_sq[:, ::4]
        errors = fleet.torque(angle, current_sq) / self.judge.demand[:, None] - 1
        return np.asarray(np.sqrt(np.mean(errors**2, axis=(1, 2))))


def paper_cost(model: Model, commutation: Commutation, grid: int) -> float:
    """Return the paper's cost: E[ε²] at full torque, summed over its grid and both signs."""
    section, demand = model.at(periodic_grid(grid)), commutation.max_torque * np.array(SIGNS)
    return float(np.sum(section.error(commutation.current_sq(section.angle, demand), demand) ** 2))
