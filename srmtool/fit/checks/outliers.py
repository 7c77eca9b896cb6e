"""Single samples that lie far from the fit."""

import numpy as np

from srmtool.fit.current_levels import level_rms
from srmtool.fit.gather import DataSet
from srmtool.support.arrays import Array, Integers
from srmtool.support.messages import count, log


def warn_of_outliers(data: DataSet, predicted: Array, level: Integers) -> None:
    """Name the worst sample, if a few are far beyond the usual misfit."""
    size = level_rms(predicted, level)
    misfit = np.abs(data.value - predicted) / np.maximum(size, 0.1 * size.max() + 1e-100)[level]
    far = (misfit > max(9 * np.median(misfit), 0.15)) & (data.line > 0)
    if 0 < far.sum() < 0.1 * len(far):
        worst = int(np.argmax(misfit * far))
        log.warning(
            f"{data.names[data.file[worst]]}, line {data.line[worst]}: {data.value[worst]:.4g} lies far "
            f"from the fit, which gives {predicted[worst]:.4g} there ({count(int(far.sum()), 'outlier')} in "
            "all). Outliers are kept; delete any that are wrong."
        )
