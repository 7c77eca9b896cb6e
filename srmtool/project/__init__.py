"""One config and everything that follows from it. The commands and the Python API both go through here."""

from srmtool.project.outputs import Project

__all__ = ["Project"]
