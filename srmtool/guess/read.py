"""Data files in, samples out."""

from pathlib import Path

import numpy as np

from srmtool.config.sources import DataFile
from srmtool.data.read import read_files, read_table
from srmtool.support.arrays import Array

__all__ = ["read_covariance", "read_files"]


def read_covariance(path: Path) -> Array:
    """Return a file's whole matrix of numbers."""
    table, _ = read_table(path, DataFile(file=path.name or "."))
    matrix = np.column_stack([table.column(column) for column in table.filled])
    if (empty := np.isnan(matrix).any(axis=1)).any():
        table.refuse("a cell of the covariance is empty.", "Give the whole matrix.", table.lines[empty][0])
    return matrix
