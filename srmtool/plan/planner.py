"""Choosing the design method that a config asks for, and running it within the time limit."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from srmtool.firmware.forms.form import Firmware
from srmtool.plan.brief import Brief, Design
from srmtool.plan.methods.matern import MaternMethod
from srmtool.plan.methods.method import Method
from srmtool.plan.methods.table import TableMethod
from srmtool.plan.methods.tsf import TsfMethod
from srmtool.support.errors import SolverError
from srmtool.support.isolation import run_isolated

Result = TypeVar("Result")


@dataclass(frozen=True)
class Planner(Brief):
    """A brief with its method."""

    @cached_property
    def method(self) -> Method[Any]:
        # The designs for a bus need more of scipy, which static ones should not wait for.
        if self.config.design.method == "angles":
            from srmtool.plan.methods.angles import AnglesMethod

            return AnglesMethod(self)
        if self.config.within_bus:
            from srmtool.plan.methods.bus import BusMethod

            return BusMethod(self)
        if self.config.design.method == "tsf":
            return TsfMethod(self)
        return TableMethod(self) if self.config.designs_table else MaternMethod(self)

    def design(self) -> Design[Any]:
        """Return the design, or refuse what the motor cannot do."""
        self.method.check()
        return self.method.design()

    def plan(self) -> tuple[Design[Any], Firmware]:
        """Return the design, made within the time limit, and what the driver holds."""
        design = self.limit_time(self.design)
        return design, self.method.firmware(design)[0]

    def limit_time(self, task: Callable[[], Result]) -> Result:
        """Run solves in a child process, which is stopped at design.time_limit_s."""
        seconds = self.config.design.time_limit_s
        if self.config.within_bus:
            # Loading the plant's compiled code takes a second, which a forked child is then spared.
            self.windings.flux(np.zeros(1), np.zeros((1, 1, self.model.coils)))
        try:
            return run_isolated(task, seconds)
        except TimeoutError:
            raise SolverError(
                f"design.time_limit_s: the design was stopped at its time limit of {seconds:g} s.\n"
                "Raise the limit, or use fewer coefficients, points or torque levels."
            ) from None
        except ChildProcessError:
            raise SolverError("the solver's process died.\nCheck the free memory, or ask for less.") from None
