"""A motor whose field can be solved at any angles and currents."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool

import numpy as np
from numpy.typing import ArrayLike

from srmtool.config.geometry import Geometry
from srmtool.field.newton import NotConvergedError
from srmtool.field.sector import Position, Sector
from srmtool.field.steel import Steel
from srmtool.field.winding import Images, Solution, wind
from srmtool.support.arrays import Array, Integers
from srmtool.support.errors import SolverError
from srmtool.support.isolation import START_METHOD
from srmtool.support.messages import progress

_BATCH = 48  # the most points that start from each other, in one process
Batch = tuple[float, Array]


class Machine:
    """Angles are mechanical, in radians, and coil 0 is aligned at zero."""

    def __init__(self, geometry: Geometry, teeth: int, coils: int, steel: Steel) -> None:
        geometry.check_fit(teeth, coils)
        self.geometry, self.teeth, self.coils = geometry, teeth, coils
        self.sector = Sector(geometry, teeth, coils, steel)
        self.winding = wind(geometry, teeth, coils)

    def solve(
        self, angles: ArrayLike, currents: ArrayLike, processes: int = 1, label: str = "solving"
    ) -> Solution:
        """Solve points: angles (points,), and currents in A, (points, coils).

        Points at one angle, or at its images, are the quickest. The result does not depend on `processes`.
        """
        angles, currents, pitch = (
            np.asarray(angles, float),
            np.asarray(currents, float),
            2 * np.pi / self.teeth,
        )
        strokes_a_pole = self.teeth * self.coils // self.geometry.stator_poles
        images = Images(angles / pitch, currents @ self.winding, strokes_a_pole)
        groups = _groups(images)
        batches = [(images.pitches[rows[0]] * pitch, images.currents[rows]) for rows in groups]
        values = np.zeros((len(images.pitches), 1 + 2 * self.coils))
        solved = (row for batch in _solve_all(self.sector, batches, processes) for row in batch)
        order = [row for rows in groups for row in rows]
        for row, result in zip(order, progress(solved, label, len(order)), strict=True):
            values[row] = result
        by_pole = images.restore(Solution(values[:, 0], *np.hsplit(values[:, 1:], 2)))
        if (failed := np.flatnonzero(~np.isfinite(by_pole.torque))).size:
            raise _not_converged(angles[failed[0]], currents[failed[0]])
        return Solution(by_pole.torque, by_pole.flux @ self.winding.T, by_pole.force @ np.abs(self.winding.T))

    def potential(self, angle: float, currents: Array) -> tuple[Array, float]:
        """Return the sector's unknowns at one point, and the torque."""
        position = Position(self.sector, angle)
        source = currents @ self.winding @ self.sector.sources
        try:
            potential = position.equations.solve(source, np.zeros_like(source))
        except NotConvergedError:
            raise _not_converged(angle, currents) from None
        return potential, position.results(potential)[0]


def _not_converged(angle: float, currents: Array) -> SolverError:
    return SolverError(
        f"the field did not converge at {np.degrees(angle):g}° with currents of "
        f"{', '.join(f'{current:g}' for current in currents)} A.\n"
        "Check the currents, and that the curve of geometry.steel is smooth."
    )


def _groups(images: Images) -> list[Integers]:
    """Return batches of the points that have any current: at one angle, with the same poles on."""
    rows = np.flatnonzero(images.currents.any(axis=1))
    keys = np.column_stack([images.pitches, np.sign(images.currents)])[rows]
    kinds, kind = np.unique(keys, axis=0, return_inverse=True)
    alike = [rows[kind.ravel() == number] for number in range(len(kinds))]
    return [batch for group in alike for batch in np.array_split(group, -(-len(group) // _BATCH))]


def _path(currents: Array) -> Iterator[int]:
    """Go from no current through all rows, each time to the nearest that is left."""
    left, here = list(range(len(currents))), np.zeros(currents.shape[1])
    while left:
        row = left.pop(int(np.abs(currents[left] - here).sum(axis=1).argmin()))
        here = currents[row]
        yield row


class _Worker:
    """Solves batches, and keeps the last angle's equations for the next."""

    def __init__(self, sector: Sector) -> None:
        self._sector = sector
        self._position: Position | None = None

    def __call__(self, batch: Batch) -> Array:
        """Return a row of torque, fluxes and forces for each point, or NaN where it fails."""
        angle, currents = batch
        if self._position is None or self._position.angle != angle:
            self._position = Position(self._sector, angle)
        values = np.full((len(currents), 1 + 2 * currents.shape[1]), np.nan)
        rest: Array = np.zeros(self._sector.unknowns)
        potential = rest
        for row in _path(currents):
            source = currents[row] @ self._sector.sources
            try:
                potential = self._position.equations.solve(source, potential, follows=potential is not rest)
                values[row] = np.hstack(self._position.results(potential))
            except NotConvergedError:
                potential = rest
        return values


_workers: list[_Worker] = []  # in a child process, its own


def _start_worker(sector: Sector) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    _workers.append(_Worker(sector))


def _end_with_parent() -> None:
    """A pool's process would wait for ever on a parent that was killed."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _work(batch: Batch) -> Array:
    return _workers[0](batch)


def _solve_all(sector: Sector, batches: list[Batch], processes: int) -> Iterator[Array]:
    processes = min(processes, len(batches))
    if processes <= 1:
        yield from map(_Worker(sector), batches)
        return
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context(START_METHOD), _start_worker, (sector,))
    try:
        yield from pool.map(_work, batches)
    except BrokenProcessPool:
        raise SolverError(
            "a process that solved the field was stopped.\nCheck the free memory, or use fewer with --jobs."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)
