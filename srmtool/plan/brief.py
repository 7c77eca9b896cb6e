"""What a design method is given, and what it returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Generic, TypeVar

from srmtool.config.export import EntryType
from srmtool.config.schema import Config
from srmtool.design.commutation import Commutation
from srmtool.design.goal import Goal, goal_from
from srmtool.judge.figures import Judge
from srmtool.model.detail import with_detail
from srmtool.model.motor import Model
from srmtool.model.symmetry import Symmetry, find_symmetry
from srmtool.model.tolerances import coupling_of
from srmtool.plan.sizing import Rung

if TYPE_CHECKING:
    from srmtool.circuit.windings import Windings
    from srmtool.judge.plane import Plane
    from srmtool.model.flux import Flux

Held = TypeVar("Held", bound=Commutation)


@dataclass(frozen=True)
class Brief:
    """A config and a model, and what follows from them before anything is designed.

    What only a bus needs is imported when it is first asked for.
    """

    config: Config
    model: Model

    @cached_property
    def goal(self) -> Goal:
        return goal_from(self.config, self.model)

    @cached_property
    def judge(self) -> Judge:
        model = self.model
        over_load = model.saturates or bool(self.config.design.torque_levels or model.scatter.current_zero)
        return Judge(model, self.goal, over_load, coupling_of(model, self.config))

    @cached_property
    def symmetry(self) -> Symmetry:
        return find_symmetry(self.model)

    @cached_property
    def driven_model(self) -> Model:
        """The motor that is simulated on the bus."""
        return with_detail(self.model, self.config.motor.teeth)

    @cached_property
    def flux(self) -> "Flux":
        from srmtool.model.flux import flux_of

        return flux_of(self.driven_model, self.config.motor.teeth, self.config.motor.unaligned_inductance_h)

    @cached_property
    def windings(self) -> "Windings":
        from srmtool.circuit.windings import windings_of

        motor, bus = self.config.motor, self.config.drive.bus_voltage_v or 0.0
        return windings_of(self.driven_model, self.flux, motor.teeth, motor.resistance_ohm or 0.0, bus)

    def plane(self, commutation: Commutation) -> "Plane":
        """Return the drive error over torque and speed. The config must have a bus and a top speed."""
        from srmtool.judge.plane import judge_plane

        mirrored = self.symmetry.mirror is not None and getattr(commutation, "mirror", None) is not None
        return judge_plane(self.windings, commutation, self.config.drive.top_speed_rpm or 0.0, mirrored)


@dataclass(frozen=True)
class Design(Generic[Held]):
    """curves: Matérn curves, a table before it is rounded to `entry_type`, or a finished table.

    method: how it was made, in words. cost: the paper's, for a Matérn design.
    ripple_without: for each limit that binds, the ripple of the same design without it.
    """

    curves: Held
    method: str
    entry_type: EntryType | None = None
    cost: float | None = None
    ladder: list[Rung] = field(default_factory=list)
    ripple_without: dict[str, float] = field(default_factory=dict)
