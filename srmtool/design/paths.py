"""Placing a table's levels among candidates, by dynamic programming."""

from srmtool.support.arrays import Array


def cheapest_path(cost: Array, steps: int) -> list[int]:
    """Return where each of so many steps from the first candidate to the last ends. cost: (from, to)."""
    total, origins = cost[0], []
    for _ in range(steps - 1):
        paths = total[:, None] + cost
        total = paths.min(axis=0)
        origins.append(paths.argmin(axis=0))
    chosen = [len(cost) - 1]
    for origin in reversed(origins):
        chosen.append(int(origin[chosen[-1]]))
    return chosen[::-1]
