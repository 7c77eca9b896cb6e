"""What every design method answers."""

from abc import ABC, abstractmethod
from typing import Generic

from srmtool.firmware.forms.form import Firmware
from srmtool.plan.brief import Brief, Design, Held
from srmtool.plan.sizing import Rung


class Method(ABC, Generic[Held]):
    """One way from a brief to what the driver holds. An instance keeps what it has worked out."""

    def __init__(self, brief: Brief) -> None:
        self.brief = brief

    @property
    def depends_on_export(self) -> bool:
        """Whether [export] shapes the design, which can otherwise be exported in any form afterwards."""
        return True

    @abstractmethod
    def check(self) -> None:
        """Refuse what the motor cannot do."""

    @abstractmethod
    def design(self) -> Design[Held]:
        """Return the design, whose rounded form keeps every hard limit."""

    @abstractmethod
    def firmware(self, design: Design[Held]) -> tuple[Firmware, list[Rung]]:
        """Round a design to what the driver holds, and return the sizes among which it was chosen."""

    @abstractmethod
    def survey(self, firmware: Firmware) -> list[Rung]:
        """Return a ladder of sizes around an exported function's."""
