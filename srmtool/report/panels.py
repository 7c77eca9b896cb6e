"""What all the report's figures share: colours, frames and labels."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from srmtool.support.arrays import Array

# The Okabe-Ito palette, which stays distinct for colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")


def plain(panel: Any) -> None:
    panel.grid(alpha=0.25)
    panel.spines[["top", "right"]].set_visible(False)


def legend_of_all(figure: Figure, panel: Any, columns: int) -> None:
    """Put one panel's legend under the whole figure."""
    figure.legend(
        *panel.get_legend_handles_labels(), loc="outside lower center", ncols=columns, frameon=False
    )


def row_of_panels(count: int, sharey: bool = False) -> tuple[Figure, list[Any]]:
    figure = Figure(figsize=(9.6, 3.5), layout="constrained")
    panels = list(figure.subplots(1, count, sharey=sharey, squeeze=False)[0])
    for panel in panels:
        plain(panel)
    return figure, panels


def band(panel: Any, degrees: Array, columns: Array, colour: str, label: str | None) -> None:
    mean, width = columns[:, 0], 2 * np.linalg.norm(columns[:, 1:], axis=1)
    panel.fill_between(degrees, mean - width, mean + width, color=colour, alpha=0.25, lw=0)
    panel.plot(degrees, mean, color=colour, label=label, lw=1.3)


def over_angle(panel: Any, title: str, quantity: str) -> None:
    panel.set(xlabel="electrical angle (°)", ylabel=quantity, xlim=(0, 360), xticks=range(0, 361, 60))
    panel.set_title(title, fontsize="medium")


def legend_below(panel: Any, columns: int = 4) -> None:
    panel.legend(
        loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=columns, frameon=False, columnspacing=1
    )
