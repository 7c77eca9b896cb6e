"""One piece of a header: some macros, some functions, and the template that defines them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from srmtool.support.arrays import Array, Integers


class Macro(NamedTuple):
    """The name is without the motor's prefix."""

    name: str
    value: object
    meaning: str = ""


class Function(NamedTuple):
    """A public function. In its parameters and comment, `{NAME}` and `{name}` stand for the prefix."""

    name: str
    parameters: str
    comment: str
    returns: str = "void"


@dataclass(frozen=True)
class Probe:
    """One call that `verify --compile` makes, and what it must give.

    arguments: C that may use `phase` and the array `out`. demand: the other inputs, in words.
    wanted: a row of `out` for each phase from 0. Integers stand for uint16_t, and floats for float.
    slack: how far `out`, raised to `power`, may be off. returns: whether the result is out[0].
    before: C that sets up a function with state, with NAME for the prefix. Its rows are then samples, `row`.
    """

    function: str
    arguments: str
    demand: str
    wanted: Array | Integers
    slack: float = 0.0
    power: int = 1
    returns: bool = False
    before: str = ""


class Part(ABC):
    """An output form, or something that a header holds beside one."""

    template: ClassVar[str]
    types_template: ClassVar[str | None] = None  # for the types that its public functions take

    def macros(self) -> list[Macro]:
        """Return the macros that are the user's to use."""
        return []

    def storage_macros(self) -> list[Macro]:
        """Return the macros that describe how the data are stored."""
        return []

    @abstractmethod
    def functions(self) -> list[Function]:
        """Return the public functions."""

    @abstractmethod
    def template_values(self) -> dict[str, object]:
        """Return what the template needs besides `name`, `NAME`, `api`, `firmware` and `part`."""

    def notes(self) -> list[str]:
        """Return lines for the header's banner."""
        return []

    def probes(self) -> Iterator[Probe]:
        """Yield the calls by which the compiled C is checked."""
        yield from ()
