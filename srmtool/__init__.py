"""Robust commutation tables for switched reluctance motors. docs/python.md describes the API."""

from typing import TYPE_CHECKING, Any

from srmtool.support.errors import InputError, LimitError, SolverError, SrmtoolError

if TYPE_CHECKING:
    from srmtool.project import Project

__version__ = "0.3.0"
__all__ = ["InputError", "LimitError", "Project", "SolverError", "SrmtoolError", "__version__"]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `srmtool --help` loads no numerics.
    if name == "Project":
        from srmtool.project import Project

        return Project
    raise AttributeError(f"module 'srmtool' has no attribute {name!r}")
